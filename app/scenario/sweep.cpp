#include "app/scenario/sweep.hpp"

#include <fmt/format.h>

#include "app/tabular/units.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

/// The ends of a range may be numbers, or both be durations, rates, sizes or bandwidths with units.
Sweep::Values Sweep::read_swept_range(const Field& field, TimeUnit unit) {
  // With its unit, a duration or a rate stays right inside a delay that has a unit of its own.
  std::string suffix;
  std::vector<double> numbers = field.range(limits::points, [&](const Field& end) {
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
  const std::size_t size = numbers.size();
  return {size, [numbers = std::move(numbers), suffix, place = field.json().place](std::size_t i) {
            Json value = suffix.empty() ? Json(numbers[i]) : Json(fmt::format("{}{}", numbers[i], suffix));
            value.place = place;
            return value;
          }};
}

Sweep::Sweep(const Section& root, Context& context) {
  if (const auto points = root.find("points")) size_ = list_.emplace(*points, context).size();
  const auto sweep = root.find("sweep");
  if (!sweep) return;
  if (!sweep->json().is_object()) sweep->must_be(R"(an object such as {"quorum.w": [1, 2]})");
  if (sweep->json().members().size() > limits::swept_paths)
    sweep->fail("has more paths than the limit of {}", limits::swept_paths);
  const auto unit = root.find("time_unit");
  for (Json::Member& member : sweep->json().members()) {
    const Field field(member.value, "sweep." + member.key);
    Axis axis{Path(member.key, member.key_place), {}};
    if (axis.path.is_shared_by_all_points()) field.fail("cannot be swept: all points share it");
    for (const std::string& listed : listed_paths()) {
      if (axis.path.covers(Path(listed, {}))) field.fail("would overwrite the " + quote(listed) + " of points");
    }
    for (const Axis& earlier : axes_) {
      if (axis.path.covers(earlier.path)) field.fail("would overwrite the swept " + quote(earlier.path.text()));
    }
    if (member.value.is_object()) {
      axis.values = read_swept_range(field, unit ? unit->time_unit() : milliseconds);
    } else if (member.value.is_array() && !member.value.items().empty()) {
      const Json::Array& listed = member.value.items();
      axis.values = {listed.size(), [listed](std::size_t i) { return listed[i]; }};
    } else {
      field.must_be(R"(a list of values, or a range {"from", "to", "count"})");
    }
    size_ *= axis.values.size;
    if (size_ > limits::points) sweep->fail("has more points than the limit of {}", limits::points);
    axes_.push_back(std::move(axis));
  }
}

/// Every point gets a value for each listed path, so that all have the same columns. Where its entry gives none, that
/// is the scenario's own.
Json Sweep::apply_entry(Json entry, Json& document, PointLabel& label) const {
  const Json given_label = entry["label"];
  entry.erase("label");
  // A path goes before those that lead into its value, whatever the order of the columns.
  Json::Object settings = entry.members();
  std::ranges::stable_sort(settings, {}, [](const Json::Member& setting) { return setting.key.size(); });
  for (const Json::Member& setting : settings) Path(setting.key, setting.key_place).assign(document, setting.value);

  Json parameters = Json::object();
  std::vector<std::string> words;
  for (const std::string& path : list_->paths()) {
    const Json* given = entry.find(path);
    parameters.set(path, given != nullptr ? *given : Path(path, {}).value_in(document));
    if (given != nullptr) words.push_back(path + '=' + short_form(*given));
  }
  label = {words.empty() ? "as given" : join(words, ", "), std::nullopt};
  if (!given_label.is_null() && given_label != "") label = {short_form(given_label, 17), list_->paths().size()};
  return parameters;
}

Json Sweep::apply(std::uint64_t point, Json& document, PointLabel& label) const {
  std::uint64_t stride = size_ / (list_ ? list_->size() : 1);
  Json parameters = list_ ? apply_entry(list_->entry(point / stride), document, label) : Json::object();
  for (const Axis& axis : axes_) {
    stride /= axis.values.size;
    const Json value = axis.values.at(point / stride % axis.values.size);
    axis.path.assign(document, value);
    parameters.set(axis.path.text(), value);
  }
  return parameters;
}

}  // namespace quorumsim::input
