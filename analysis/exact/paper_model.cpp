#include "analysis/exact/paper_model.hpp"

#include <string_view>

namespace quorumsim::exact {

std::optional<double> exponential_mean(const Delay& delay) {
  if (delay.components().size() != 1) return std::nullopt;
  const Delay::Component& only = delay.components().front();
  const std::string_view name = only.distribution->name();
  const bool special_case = (name == "weibull" || name == "gamma") && only.distribution->shape() == 1;
  return name == "exponential" || special_case ? std::optional(only.scale) : std::nullopt;
}

std::variant<PaperModel, Misfit> as_paper_model(const Scenario& scenario, std::span<const Placement> placements) {
  if (placements.front().groups.size() > 1) return "replicas that differ in delays or routes";
  if (placements.size() > 1) return "clients that differ in their routes";
  const Group& group = placements.front().groups.front();
  const MessageDelays& delays = *group.delays;

  const auto write_mean = exponential_mean(delays.write);
  const auto read_mean = exponential_mean(delays.read);
  const bool awaits_acks = scenario.quorum.w > 0;
  const auto ack = awaits_acks ? delays.ack.constant_value() : 0;
  const auto read = delays.read.constant_value();
  const auto response = delays.response.constant_value();
  if (!write_mean) return "a write delay that is not exponential";
  if (!read_mean && !read) return "a read delay that is neither exponential nor constant";
  if (!ack) return "an ack delay that is not constant";
  if (!response) return "a response delay that is not constant";

  // The formulas count from the w-th arrival. With no such arrival, the exponential must begin as the write does.
  if (!awaits_acks && group.routes.write + delays.write.quantile(0) > 0)
    return "w = 0 and a write that has a shift or a route";

  return PaperModel{
      .quorum = scenario.quorum,
      .k = scenario.k,
      .asked = scenario.read_fanout == ReadFanout::all ? scenario.quorum.n : scenario.quorum.r,
      .written = scenario.replicas_written(),
      .write_rate = 1 / *write_mean,
      .read_rate = read ? never : 1 / *read_mean,
      .shift = {.write = group.routes.write + delays.write.components().front().shift,
                .ack = awaits_acks ? group.routes.ack + *ack : 0,
                .read = group.routes.read + read.value_or(delays.read.components().front().shift),
                .response = group.routes.response + *response},
  };
}

}  // namespace quorumsim::exact
