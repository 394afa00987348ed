#include <fmt/format.h>

#include <algorithm>

#include "analysis/plan/default_times.hpp"
#include "app/scenario/parts.hpp"
#include "sim/model/limits.hpp"

namespace quorumsim::input {

std::vector<double> read_times(const Section& root, const Scenario& scenario) {
  if (!root.find("times")) root.get("times", plan::default_times(scenario));
  const Field field = root.required("times");
  const auto read_time = [&scenario](const Field& time) { return time.duration(scenario.time_unit); };
  if (field.json().is_object()) field.rewrite(read_range(field, limits::times, read_time));
  if (field.json().is_null() || field.json().is_bool()) field.must_be(R"(a list, or a range {"from", "to", "count"})");
  const std::vector<Field> listed = field.one_or_more();
  if (listed.size() > limits::times)
    field.fail(fmt::format("has {} entries, above the limit of {}", listed.size(), limits::times));
  std::vector<double> times(listed.size());
  std::ranges::transform(listed, times.begin(), read_time);
  return times;
}

}  // namespace quorumsim::input
