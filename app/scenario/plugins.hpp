#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sim/protocol/policy.hpp"

namespace quorumsim::input {

/// A policy that a scenario can name. One that was read from an output folder has no factory, and cannot be run.
struct KnownPolicy : policy::Definition {
  /// This is the digest of the file that holds its code. It is part of the digest of each point that uses the policy.
  std::string plugin;
};

/// Returns the policies that this process has registered so far.
std::vector<KnownPolicy> registered_policies();

/// Registers a policy of the running program. Throws InputError if it is ill-formed, or its name is taken.
void register_policy(const policy::Definition& definition);

/// Loads a shared library, and registers its policies. Throws InputError if it is not a plugin for this program. Only
/// the user's own option may lead here, and never the content of a file.
void load_plugin(const std::filesystem::path& file);

}  // namespace quorumsim::input
