#include "app/scenario/fingerprint.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

namespace quorumsim::input {

void Fingerprint::add(double number) {
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.data(), text.data() + text.size(), number + 0.0, std::chars_format::general, 15).ptr;
  add(std::string_view(text.data(), end));
}

void Fingerprint::add(const Delay& delay) {
  add(delay.components().size());
  for (const Delay::Component& component : delay.components()) {
    const Distribution& standard = *component.distribution;
    add_each(standard.name(), standard.shape(), component.weight, component.shift);
    if (!standard.is_measured()) {
      add(component.scale);
      continue;
    }
    // Data in one unit and its scale to another are one delay, so the data's power of ten is moved into the scale.
    const auto& [decade, data, kept_alive] = context_.derived.get(fmt::format("data {}", fmt::ptr(&standard)), [&] {
      const double power = std::pow(10, std::floor(std::log10(std::max(standard.quantile(1), 1e-300)) + 1e-12));
      Fingerprint content(context_);
      for (const Atom& cdf_point : standard.data()) content.add_each(cdf_point.value / power, cdf_point.probability);
      return std::tuple(power, content.digest().hex(), component.distribution);
    });
    add_each(component.scale * decade, data);
  }
}

void Fingerprint::add(const Network& network) {
  // The context keeps a network for as long as this, so no other can come to have this address.
  add(context_.derived.get(fmt::format("routes {}", fmt::ptr(&network)), [&] {
    Fingerprint content(context_);
    for (const Link& link : network.links) content.add_each(link.bytes_per_second, link.shared);
    for (const auto& [ends, route] : network.routes)
      content.add_each(ends.first, ends.second, route.latency, route.links);
    for (const Processor& processor : network.processors) content.add_each(processor.flops_per_second, processor.cores);
    for (std::size_t i = 0; i < network.links.size() && !network.processors.empty(); ++i)
      content.add(network.links[i].latency);
    for (const Varying& varying : network.varying) content.add_each(varying.what, varying.index, varying.profile);
    for (const auto& profile : network.profiles) {
      content.add_each(profile->dates, profile->gaps, profile->values, profile->random_values, profile->loop_after);
    }
    return content.digest().hex();
  }));
}

}  // namespace quorumsim::input
