#include "app/cli/options.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

/// Reads "1,20", "1ms,1s", "10/s,100/s" or "1%,5%".
void read_between(const std::string& text, TimeUnit unit, study::SolveRequest& request) {
  const auto refuse = [&] {
    return InputError("--between must be two numbers, durations or rates, such as 1,20 or 1ms,1s, but is " +
                      quote(text));
  };
  const auto read_end = [&](std::string_view end) {
    if (const auto number = trim(end).ends_with('%') ? input::parse_fraction(end) : parse_number(end)) return *number;
    const auto duration = input::parse_duration(end, unit);
    const auto value = duration ? duration : input::parse_rate(end, unit);
    const std::string own = (duration ? "" : "/") + std::string(unit.name);
    if (!value || (!request.unit.empty() && request.unit != own)) throw refuse();
    request.unit = own;
    return *value;
  };
  const std::size_t comma = text.find(',');
  if (comma == std::string::npos) throw refuse();
  const double first = read_end(std::string_view(text).substr(0, comma));
  const double second = read_end(std::string_view(text).substr(comma + 1));
  std::tie(request.from, request.to) = std::minmax(first, second);
}

ExitStatus solve(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  const input::Source source = scenario_source(arguments);
  const TimeUnit unit = input::time_unit_of(source);
  study::SolveRequest request{request_of(arguments), arguments.required("--for")};
  read_between(arguments.required("--between"), unit, request);
  request.within = within_of(arguments, unit);
  request.probability = *arguments.fraction("--probability");
  request.until_error = arguments.fraction("--until-error");
  if (arguments.has("--engine")) request.engine = engine_of(arguments);

  Terminal terminal;
  const Result result = with_heartbeat([&] { return study::solve(source, request, terminal); });
  print_result(result, format);
  return result.solution && result.solution->value.value ? status_of(result) : ExitStatus::disagrees;
}

}  // namespace

Command solve_command() {
  return {"solve",
          "Find the value of one number at which a target for freshness is just met",
          with_scenario_options({
              {"--for", "PATH", "The number to vary, such as anti_entropy.interval.mean", Occurs::once},
              {"--between", "A,B", "The range to search, such as 1,20 or 1ms,1s", Occurs::once},
              within_option,
              probability_option,
              {"--until-error", "FRACTION",
               "How closely to measure the staleness near the answer (default: 2%; 5% on SimGrid)"},
              only_engine_option,
              result_files_option,
              format_option,
              detail_option,
              jobs_option,
          }),
          {"quorumsim solve --set n=3 --set w=1 --set r=1 --set 'write=exponential(mean=1)' --for write.mean --between "
           "0.1,10 --within 10ms --probability 99.9%"},
          solve};
}

}  // namespace quorumsim::cli
