#pragma once

#include <optional>
#include <string_view>

/// The settings of Cassandra, Riak and similar stores, which users write in place of a scenario's own. Many are one
/// letter from a key that means something else, so they must not be taken for misspellings.
namespace quorumsim::input {

/// Each says what to write instead, or that it is not modelled.
std::optional<std::string_view> advice_on_key(std::string_view key);
std::optional<std::string_view> advice_on_level(std::string_view level);

}  // namespace quorumsim::input
