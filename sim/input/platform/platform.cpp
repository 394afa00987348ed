#include "sim/input/platform/platform.hpp"

#include <fmt/format.h>

#include "sim/input/platform/graphml.hpp"
#include "sim/input/platform/matrix.hpp"
#include "sim/input/text.hpp"
#include "sim/input/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::input {
namespace {

std::optional<double> read_bandwidth(const Section& section) {
  const std::optional<Field> field = section.find("bandwidth");
  return field ? std::optional(field->bandwidth()) : std::nullopt;
}

std::optional<TimeUnit> read_unit(const Section& section) {
  const std::optional<Field> field = section.find("unit");
  return field ? std::optional(field->time_unit()) : std::nullopt;
}

bool is_round_trip(const Field& values) { return values.choice({"one_way", "round_trip"}) == 1; }

/// Refuses the keys that mean nothing for this kind of platform.
void refuse_keys(const Section& section, std::initializer_list<const char*> keys, const std::string& kind) {
  for (const char* key : keys) {
    if (const auto field = section.find(key)) field->fail("does not apply to " + kind + "; remove it");
  }
}

/// Call it once every key has been read, so that the field is in its canonical form.
template <class Make>
Platform& shared_platform(const Section& section, Context& context, Make make) {
  const Digest digest = Hasher().add(section.field().json().dump()).add(context.time_unit.name).digest();
  return *context.once("platform " + digest.hex(), [&] { return std::shared_ptr<Platform>(make()); });
}

Platform& read_sites(const Section& section, Context& context) {
  refuse_keys(section, {"default_latency"}, "inline sites");
  const auto matrix = std::make_shared<Matrix>();
  matrix->unit = read_unit(section).value_or(context.time_unit);
  for (const Field& site : section.required("sites").items()) {
    const std::string name = read_name(site);
    if (const std::size_t count = matrix->rows.size(); matrix->row(name) != count) site.fail("repeats " + quote(name));
    matrix->column(name);
  }
  const auto one_a_site = [&](const Field& list, const char* part) {
    std::vector<Field> items = list.items(0);
    if (items.size() == matrix->rows.size()) return items;
    list.fail(
        fmt::format("must have {} for each of the {} sites, but has {}", part, matrix->rows.size(), items.size()));
  };
  std::size_t from = 0;
  for (const Field& row : one_a_site(section.required("latency"), "a row")) {
    std::vector<Matrix::Entry>& entries = matrix->rows[from++];
    for (const Field& cell : one_a_site(row, "an entry"))
      entries.emplace_back(entries.size(), cell.duration(matrix->unit));
  }
  const std::optional<Field> values = section.find("values");
  const MatrixOptions options{context.time_unit, values && is_round_trip(*values), read_bandwidth(section)};
  return shared_platform(section, context, [&] { return matrix_platform(matrix, options); });
}

// PLACEHOLDER
Platform& read_file(const Section&, Context&) { throw RunError("not built yet"); }

}  // namespace

void Platform::fail_route(const std::string& file, HostPair pair, const std::string& cause) const {
  throw InputError(fmt::format("{}: no route from {} to {}: {}", file, quote(hosts().name(pair.first)),
                               quote(hosts().name(pair.second)), cause));
}

Platform& read_platform(const Field& field, Context& context) {
  const Section section = field.section({"sites", "latency", "file", "values", "unit", "default_latency", "bandwidth"});
  if (section.find("file")) return read_file(section, context);
  if (!section.find("sites")) field.fail("must have either a file, or sites and latency");
  return read_sites(section, context);
}

}  // namespace quorumsim::input
