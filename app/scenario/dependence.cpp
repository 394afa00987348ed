// The keys that make delays depend on one another: recording, correlation and ordered_links.
#include <fmt/core.h>

#include <algorithm>

#include "app/import/recording_file.hpp"
#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "app/tabular/python_data.hpp"
#include "sim/model/delays/samples.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

std::vector<std::string> read_column_names(const Field& field, std::size_t n) {
  if (field.json() == false) return {};
  if (field.json().is_string()) return {field.text()};
  if (!field.json().is_array()) field.must_be("the name of a column, a list with one for each replica, or false");
  std::vector<std::string> names;
  for (const Field& name : field.items(0)) names.push_back(name.text());
  if (names.size() != n) field.fail("must name a column for each of the n = {} replicas, but has {}", n, names.size());
  return names;
}

const RecordingFile& load_recording(const Section& section, std::size_t n, Context& context) {
  RecordingRequest request;
  if (const auto unit = section.find("unit")) request.unit = unit->time_unit();
  if (const auto table = section.find("table")) request.table = table->text();
  const Field name = section.required("file");
  const std::filesystem::path path = context.locate(name);
  if (is_python_data(name.text())) request.default_unit = context.time_unit;
  Json::Array identity{path.string(), context.time_unit.name, request.unit ? request.unit->name : "", request.table};
  for (const DelayName delay_name : delay_names) {
    if (const auto field = section.find(name_of(delay_name)))
      request.columns[delay_name] = read_column_names(*field, n);
    identity.emplace_back(request.columns[delay_name]);
  }
  const auto read = [&] { return read_recording_file(path, request, context.time_unit); };
  const RecordingFile& file = context.recordings->get(Json(identity).dump(), [&] { return name.blame(read); });
  for (const std::string& notice : file.notices) context.warn(notice);

  for (const DelayName delay_name : delay_names) {
    const auto [first, count] = file.recording->columns(delay_name);
    // A lone "write_0" is replica 0's, and says nothing of the others.
    const bool serves_all =
        count == 1 && (request.columns[delay_name] || file.headings[first].find('0') == std::string::npos);
    if (count == 0 || count == n || serves_all) continue;
    if (!file.header_line) name.fail("has traces of writes to {} replicas, but quorum.n is {}", count, n);
    name.fail("cannot be used: {}:{}: it has {} {} {}, but quorum.n is {}", printable(path.string()), *file.header_line,
              count, name_of(delay_name), count == 1 ? "column" : "columns", n);
  }
  return file;
}

void refuse_second_delay(const std::optional<Field>& delays, const Recording& recording) {
  for (const DelayName delay_name : delay_names) {
    const auto field = delays && recording.has(delay_name) ? delays->find(name_of(delay_name)) : std::nullopt;
    if (!field) continue;
    field->fail("is in the recording too; remove it, or set recording.{} to false", name_of(delay_name));
  }
}

/// Gives each replica its delays from the recording: the outlines of its columns or, with `independent`, their samples.
void spread_columns(const Field& field, Context& context, Scenario& scenario) {
  const std::shared_ptr<const Recording> recording = scenario.recording;
  const auto independent = field.find("independent");
  if (independent && independent->flag()) {
    if (recording->has_losses()) independent->fail("cannot be used with a recording that has lost messages");
    scenario.recording.reset();
  }
  const auto delay_of = [&](std::size_t column) -> Delay {
    if (scenario.recording) return recording->outline(column);
    return context.loaded.get(fmt::format("column {} of {}", column, recording->digest().hex()), [&] {
      return Delay(
          std::make_shared<Samples>(recording->column(column), 1 / static_cast<double>(recording->rows() + 1)));
    });
  };
  for (const DelayName delay_name : delay_names) {
    const Recording::Columns columns = recording->columns(delay_name);
    if (columns.count == 0) continue;
    if (columns.count > 1) scenario.replicas.resize(scenario.quorum.n, {{}, scenario.delays});
    scenario.delays[delay_name] = delay_of(columns.first);
    for (std::size_t i = 0; i < scenario.replicas.size(); ++i)
      scenario.replicas[i].delays[delay_name] = delay_of(columns.of(i));
  }
}

void read_correlation(const Field& field, Context& context, Scenario& scenario) {
  const Section section = field.section();
  for (const DelayName delay_name : delay_names) {
    const auto given = section.find(name_of(delay_name));
    if (!given) continue;
    if (given->number() < 0 || given->number() > 1) given->must_be("from 0 to 1");
    if (scenario.is_recorded(delay_name))
      given->fail("is for a message delay that is recorded, and so has its own correlation; remove it");
    if (std::ranges::any_of(delays_named(delay_name, scenario),
                            [](const Delay* one) { return !one->constant_value(); })) {
      scenario.correlation[delay_name] = given->number();
    } else if (given->number() > 0) {
      context.warn(given->path() + " has no effect, since that delay is constant");
    }
  }
}

void check_ordered_links(const Field& field, const Scenario& scenario) {
  if (!scenario.ordered_links || !scenario.anti_entropy) return;
  // Every trial replays all the earlier gossip that may still be blocking a link.
  constexpr double max_rounds = 10'000;
  const AntiEntropy& gossip = *scenario.anti_entropy;
  if (gossip.delay.quantile(1 - 1e-9) > max_rounds * gossip.interval.mean()) {
    field.fail(
        "cannot be combined with an anti_entropy.delay that may last 10,000 intervals: one message would block its "
        "link for too long to follow");
  }
}

void warn_of_independence(const Scenario& scenario, Context& context) {
  const auto is_measured = [&](DelayName name) {
    return std::ranges::any_of(delays_named(name, scenario), &Delay::is_measured);
  };
  if (scenario.quorum.n == 1 || std::ranges::none_of(delay_names, is_measured)) return;
  context.warn(
      "measured delays are assumed independent between replicas, but real replicas are slow together, which can "
      "change staleness fivefold either way; replay a \"recording\", or set \"correlation\"");
}

}  // namespace

std::shared_ptr<const Recording> read_recording(const Section& root, std::size_t n, Context& context) {
  const auto field = root.find("recording");
  if (!field) return nullptr;
  std::shared_ptr<const Recording> recording = load_recording(field->section(), n, context).recording;
  refuse_second_delay(root.find("delays"), *recording);
  for (const Field& replica : root.entries("replicas")) refuse_second_delay(replica.find("delays"), *recording);
  return recording;
}

void read_dependence(const Section& root, Context& context, Scenario& scenario) {
  if (scenario.recording) spread_columns(root.required("recording"), context, scenario);
  if (const auto field = root.find("correlation")) read_correlation(*field, context, scenario);
  if (const auto field = root.find("ordered_links")) check_ordered_links(*field, scenario);
  if (!root.find("recording") && !root.find("correlation")) warn_of_independence(scenario, context);
}

}  // namespace quorumsim::input
