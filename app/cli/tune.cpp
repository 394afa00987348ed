#include <fmt/format.h>

#include <algorithm>

#include "app/cli/options.hpp"
#include "app/tabular/csv.hpp"
#include "app/tabular/units.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

double read_max_failed(const std::string& text) {
  const auto fraction = input::parse_fraction(text);
  if (fraction && *fraction >= 0 && *fraction <= 1) return *fraction;
  throw InputError(fmt::format("--max-failed must be from 0 to 1, or a percentage with its %, but is {}", quote(text)));
}

/// Reads a list such as "3,5" or "1-9".
std::vector<std::size_t> read_sizes(const std::string& text) {
  const auto refuse = [&text](std::string_view cause) {
    throw InputError(fmt::format("--n {} {}", quote(text), cause));
  };
  std::vector<std::string> entries;
  if (!input::split_row(text, ',', entries)) refuse("has an open quote");
  std::vector<std::size_t> sizes;
  std::uint64_t quorums = 0;
  for (const std::string& entry : entries) {
    const std::size_t dash = entry.find('-');
    const std::uint64_t first = parse_count(entry.substr(0, dash)).value_or(0);
    const std::uint64_t last = dash == std::string::npos ? first : parse_count(entry.substr(dash + 1)).value_or(0);
    if (first < 1 || last < first || last > limits::replicas) {
      refuse(fmt::format("must be numbers from 1 to the limit of {}, as in 3,5 or 1-9", limits::replicas));
    }
    for (std::uint64_t n = first; n <= last; ++n) {
      sizes.push_back(n);
      quorums += n * n;
    }
    if (quorums > limits::points) refuse(fmt::format("has more quorums than the limit of {} points", limits::points));
  }
  return sizes;
}

ExitStatus tune(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  const input::Source source = scenario_source(arguments);
  const input::Study study = with_heartbeat([&] { return input::read_study(source); });
  study::TuneRequest request{request_of(arguments)};
  request.within = within_of(arguments, study.points[0].scenario.time_unit);
  request.probability = *arguments.fraction("--probability");
  request.minimize = arguments.text("--minimize").value_or(request.minimize);
  request.survive = arguments.count("--survive", 0, limits::replicas);
  if (const auto text = arguments.text("--max-failed")) request.max_failed = read_max_failed(*text);
  if (const auto sizes = arguments.text("--n")) request.sizes = read_sizes(*sizes);
  if (arguments.has("--engine")) request.engine = engine_of(arguments);

  Terminal terminal;
  const TuneResult tuning = with_heartbeat([&] { return study::tune(source, study, request, terminal); });
  print_result(tuning, format, tuning.warning);
  const bool disagrees = std::ranges::any_of(tuning.candidates, &Candidate::disagrees);
  return tuning.best && !disagrees ? ExitStatus::done : ExitStatus::disagrees;
}

}  // namespace

Command tune_command() {
  return {"tune",
          "Find the quorums that meet a target for freshness with the lowest latency",
          with_scenario_options({
              within_option,
              probability_option,
              {"--minimize", "LATENCY", "read, write or sum, with .mean, .p50, .p99 or .p999 (default: sum.p99)"},
              {"--survive", "K", "Writes and reads must still complete with any K replicas down"},
              {"--max-failed", "P",
               "How often writes or reads may fail (default: 1 - probability, or as often as the majority's)"},
              {"--n", "LIST", "The numbers of replicas to try, such as 3,5 or 1-9 (default: the scenario's)"},
              only_engine_option,
              result_files_option,
              format_option,
              jobs_option,
          }),
          {"quorumsim tune scenarios/pbs-lnkd-disk.json --within 10ms --probability 99.9%",
           "quorumsim tune scenarios/pbs-lnkd-ssd.json --within 1ms --probability 0.999 --n 3,5 --minimize read.p99"},
          tune};
}

}  // namespace quorumsim::cli
