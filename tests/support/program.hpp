#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "sim/support/json.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {

struct Outcome {
  /// The exit status, or 128 + the signal.
  int status = 0;
  std::string out;
  std::string err;
  /// Those lines of standard error, kept apart since they depend on the speed of the machine.
  std::string progress;

  Json json() const { return Json::parse(out, "standard output", 128); }
};

/// Runs the built program, with extra "NAME=value" variables.
Outcome run_program(const std::vector<std::string>& arguments, const std::filesystem::path& folder = source_dir(),
                    const std::vector<std::string>& environment = {});

/// Runs a bash command line, with the built program on its PATH as `quorumsim`.
Outcome run_shell(const std::string& command, const std::filesystem::path& folder = source_dir());

}  // namespace quorumsim::test
