#include <fmt/format.h>

#include <cmath>

#include "app/scenario/parts.hpp"
#include "app/scenario/shape.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

std::vector<double> read_range(const Field& field, std::uint64_t max_count,
                               const std::function<double(const Field&)>& read_end) {
  const Section range = Field(field.json(), field.path(), shape::range).section();
  const double from = read_end(range.required("from"));
  const double to = read_end(range.required("to"));
  const std::uint64_t count = range.required("count").count(1, max_count);
  const bool logarithmic = range.get("scale").choice() == 1;
  if (logarithmic && (from <= 0 || to <= 0))
    range.required(from <= 0 ? "from" : "to").must_be("above 0 on a log scale");
  if (count == 1 && from != to) range.required("count").must_be("at least 2 to reach from one end to the other");

  std::vector<double> values{from};
  for (std::uint64_t i = 1; i + 1 < count; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(count - 1);
    const double value =
        logarithmic ? std::exp(std::lerp(std::log(from), std::log(to), share)) : std::lerp(from, to, share);
    // Rounded, so that a step lands on 0.3 or 8 and not beside it.
    values.push_back(parse_number(fmt::format("{:.14g}", value)).value_or(value));
  }
  if (count > 1) values.push_back(to);
  return values;
}

}  // namespace quorumsim::input
