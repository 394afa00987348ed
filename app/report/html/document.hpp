#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "sim/support/json.hpp"

/// Reading a JSON result, which may come from an older release or another program, and so lack any optional field.
namespace quorumsim::report::html {

enum class Kind { run, tune, fit };

/// Throws InputError, with the place and the cause, unless every field that the report reads has the right type.
Kind checked_kind(const Json& document);

/// A missing list or text is empty.
const Json::Array& items_of(const Json& list);
std::string text_of(const Json& text, std::string_view fallback = {});
std::string unit_of(const Json& document);

/// To four digits, or "unknown".
std::string figure(std::optional<double> value);

/// "1 point", "1,000 points"
std::string counted(std::size_t count, std::string_view noun);

struct NamedFigure {
  std::string_view key;
  std::string_view name;
};

inline constexpr std::array<NamedFigure, 4> latency_figures{
    {{"mean", "mean"}, {"p50", "p50"}, {"p99", "p99"}, {"p999", "p99.9"}}};

}  // namespace quorumsim::report::html
