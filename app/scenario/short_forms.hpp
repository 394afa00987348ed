#pragma once

#include <string_view>

#include "sim/support/json.hpp"

/// Ways to write a value that need fewer quotes and braces than JSON, for the command line.
namespace quorumsim::input {

/// Reads JSON, or a list without quotes such as `[1ms, 5ms]`, or else a string. Every value in the result gets `place`.
Json read_loosely(std::string_view text, const Place& place);

/// If the value is text such as `exponential(mean=1ms)`, makes it the delay object that this is short for.
void expand_delay(Json& value);

}  // namespace quorumsim::input
