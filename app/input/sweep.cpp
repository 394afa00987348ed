#include "app/input/sweep.hpp"
#include "app/input/parts.hpp"

#include <fmt/format.h>

#include "app/input/units.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// The ends of a range may be numbers, or both be durations, rates, sizes or bandwidths with units.
Json::Array read_swept_range(const Field& field, TimeUnit unit) {
  // With its unit, a duration or a rate stays right inside a delay that has a unit of its own.
  std::string suffix;
  const std::vector<double> numbers = read_range(field, limits::points, [&](const Field& end) {
    if (!end.json().is_string()) return end.number();
    if (parse_bytes(end.text())) return end.bytes();
    if (parse_bandwidth(end.text())) return end.bandwidth();
    if (trim(end.text()).ends_with('%')) return end.probability();
    const bool is_rate = !parse_duration(end.text(), unit) && parse_rate(end.text(), unit);
    const std::string own = (is_rate ? "/" : "") + std::string(unit.name);
    if (!suffix.empty() && suffix != own) field.fail("runs between a duration and a rate");
    suffix = own;
    return is_rate ? end.rate(unit) : end.duration(unit);
  });
  Json::Array values;
  for (const double number : numbers) {
    values.push_back(suffix.empty() ? Json(number) : Json(fmt::format("{}{}", number, suffix)));
    values.back().place = field.json().place;
  }
  return values;
}

}  // namespace

Sweep::Sweep(const Section& root) {
  const auto sweep = root.find("sweep");
  if (!sweep) return;
  if (!sweep->json().is_object()) sweep->must_be(R"(an object such as {"quorum.w": [1, 2]})");
  constexpr std::size_t most_paths = 1000;
  if (sweep->json().members().size() > most_paths)
    sweep->fail(fmt::format("has more paths than the limit of {}", most_paths));
  const auto unit = root.find("time_unit");
  for (Json::Member& member : sweep->json().members()) {
    const Field field(member.value, "sweep." + member.key);
    Axis axis{Path(member.key, member.key_place), {}};
    for (const std::string_view fixed : {"$schema", "version", "name", "description", "time_unit", "sweep"}) {
      if (axis.path.first() == fixed) field.fail("cannot be swept: all points share it");
    }
    for (const Axis& earlier : axes_) {
      if (axis.path.covers(earlier.path)) field.fail("would overwrite the swept " + quote(earlier.path.text()));
    }
    if (member.value.is_object()) {
      axis.values = read_swept_range(field, unit ? unit->time_unit() : milliseconds);
    } else if (member.value.is_array() && !member.value.items().empty()) {
      axis.values = member.value.items();
    } else {
      field.must_be(R"(a list of values, or a range {"from", "to", "count"})");
    }
    size_ *= axis.values.size();
    if (size_ > limits::points) sweep->fail(fmt::format("has more points than the limit of {}", limits::points));
    axes_.push_back(std::move(axis));
  }
}

Json Sweep::apply(std::uint64_t point, Json& document) const {
  Json parameters = Json::object();
  std::uint64_t stride = size_;
  for (const Axis& axis : axes_) {
    stride /= axis.values.size();
    const Json& value = axis.values[point / stride % axis.values.size()];
    axis.path.assign(document, value);
    parameters.set(axis.path.text(), value);
  }
  return parameters;
}

}  // namespace quorumsim::input
