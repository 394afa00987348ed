#include "analysis/plan/load.hpp"
#include "analysis/plan/warm_up.hpp"
#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "app/scenario/scenario.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

void warn_of_service_times(const Section& root, Context& context) {
  for (const Field& replica : root.entries("replicas")) {
    const auto own = replica.find("service_time");
    if (!own) continue;
    read_delay(*own, context);
    context.warn(
        "a replica's service_time has no effect without a workload; in a trial, add it to delays.write and "
        "delays.read");
  }
}

void read_queues(const Section& root, const Section& section, Context& context, Workload& load) {
  bool is_given = section.find("service_time").has_value();
  if (is_given) load.service_time = read_delay(section.required("service_time"), context);
  for (const Field& replica : root.entries("replicas")) {
    const auto own = replica.find("service_time");
    load.service_times.push_back(own ? read_delay(*own, context) : load.service_time);
    is_given = is_given || own;
  }
  // Equal models must have equal fields, however they are written.
  std::vector<Delay>& each = load.service_times;
  if (!each.empty()) load.service_time = each.front();
  if (std::ranges::all_of(each, [&](const Delay& own) { return own == load.service_time; })) each.clear();

  if (!is_given && section.find("queue_limit"))
    section.required("queue_limit").fail("needs workload.service_time, without which nothing queues");
  const std::size_t limit = is_given ? section.get("queue_limit").count() : 0;
  if (each.empty() && load.service_time.is_zero()) load.service_time = Delay();
  load.queue_limit = each.empty() && load.service_time.is_zero() ? 0 : limit;
}

void read_write_rate(const Field& field, const Context& context, const Scenario& scenario, Workload& load) {
  load.is_back_to_back = field.json().is_string() && lower(trim(field.text())).starts_with("back");
  if (!load.is_back_to_back) {
    load.write_rate = field.rate(context.time_unit);
    if (load.write_rate < 1e-90) field.must_be("at least 1e-90");
    return;
  }
  field.choice();
  const double commit_time = plan::typical_commit_time(scenario, load);
  if (scenario.quorum.w == 0 || commit_time < 1e-90)
    field.fail("is back_to_back, but a write commits in no time, so there would be no end of writes");
  // Three digits do not depend on how a library rounds.
  load.write_rate = round_to_digits(1 / std::min(commit_time, 1e90), 3);
}

void check_load(const Field& field, Context& context, const Scenario& scenario, const Workload& load) {
  const double retried = context.defaults_of_format_1 ? 0 : plan::surely_retried(scenario, load);
  if (const double busy = plan::link_load(scenario, load, retried); busy >= 1) {
    field.fail(
        "needs {:.3g} times the bandwidth of a link{}, so transfers would pile up without end; lower the "
        "rates or value_size",
        busy, retried > 0 ? ", with its retries" : "");
  }
  const auto overloads = [&](double share) {
    return plan::link_load(scenario, load, share) >= 1 || plan::replica_load(scenario, load, share) >= 1;
  };
  if (scenario.production.speculative_retry && overloads(1) && !overloads(retried)) {
    context.warn(
        "if every read were retried, the workload would need more than a link's bandwidth or a replica's time; one "
        "slow spell can then start an overload that never ends, and a longer run is likelier to meet one");
  }
  if (plan::replica_load(scenario, load, retried) >= 1) {
    context.warn(
        "the workload asks more of a replica than it can serve, so its queue will fill and requests will fail");
  }
}

void check_length(const Section& section, const Scenario& scenario, const Workload& load, bool gives_warm_up) {
  // The squares of a run's counts have to add up within 64 bits.
  const double limit = plan::has_schedule(scenario) ? 1e9 : 1e12;
  const double longest = std::max(load.operations(), load.warm_up_operations());
  if (longest <= limit) return;
  if (load.operations() <= limit && !gives_warm_up) {
    section.fail(
        "needs a warm-up of {:.3g} operations, above the limit of {:.0e}; lower its rates, or set a shorter warm_up",
        longest, limit);
  }
  const Field too_long = section.required(load.operations() > limit ? "duration" : "warm_up");
  too_long.fail("makes {:.3g} operations, above the limit of {:.0e}", longest, limit);
}

}  // namespace

void read_workload(const Section& root, Context& context, Scenario& scenario) {
  if (!scenario.production.workload) return warn_of_service_times(root, context);
  const Section section = root.required("workload").section();
  Workload& load = *scenario.production.workload;
  read_queues(root, section, context, load);
  read_write_rate(section.required("write_rate"), context, scenario, load);
  if (load.read_rate < 1e-90) section.required("read_rate").must_be("at least 1e-90");
  // A writer that waits for each commit cannot overload anything.
  Workload open_loop = load;
  if (load.is_back_to_back) open_loop.write_rate = 0;
  check_load(section, context, scenario, open_loop);

  scenario.effects = effects_of(scenario);
  const bool gives_warm_up = section.find("warm_up").has_value();
  if (!gives_warm_up) {
    const plan::WarmUp warm_up = plan::default_warm_up(scenario, load, context.defaults_of_format_1);
    if (warm_up.is_cut_short)
      context.warn("the warm-up is cut to a million operations, and may be too short; set workload.warm_up for more");
    // Three digits read well, and do not depend on how a library rounds.
    load.warm_up = round_to_digits(warm_up.length, 3);
    section.get("warm_up", load.warm_up).duration(context.time_unit);
  }
  load.reads_from = plan::start_of_reads(scenario, load);
  scenario.production.for_each_disruption([&](const Timing& timing, bool) {
    if (!timing.uptime && timing.at >= load.duration) context.warn("a fault begins after the workload has ended");
  });
  check_length(section, scenario, load, gives_warm_up);
  scenario.trials = plan::plan_replications(scenario, load);
  if (const auto trials = root.find("trials")) {
    trials->count();
    context.warn("trials has no effect with a workload; lengthen workload.duration for narrower intervals");
    root.json().erase("trials");
  }
}

}  // namespace quorumsim::input
