#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "app/scenario/platform/simgrid_xml.hpp"
#include "app/tabular/units.hpp"
#include "sim/cluster/simgrid/xml_platform.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

class SimgridPlatform : public Platform {
 public:
  SimgridPlatform(SimgridXml xml, TimeUnit time_unit, std::string written)
      : Platform(xml.source.name(), {time_unit}), written_(std::move(written)), xml_(std::move(xml)) {
    for (const std::string& name : xml_.hosts) add_host(name);
  }

  bool describes_hosts() const override { return true; }

  std::vector<Route> routes(const std::vector<HostPair>& pairs, bool /*flows*/) override {
    std::vector<HostPair> unknown;
    std::ranges::copy_if(pairs, std::back_inserter(unknown), [&](HostPair pair) { return !known_.contains(pair); });
    if (!unknown.empty()) ask_simgrid(unknown);
    std::vector<Route> found;
    for (const HostPair& pair : pairs) found.push_back(known_.at(pair));
    return found;
  }

  void complete(const Part& part, Network& network, Context& context) override {
    for (const std::size_t link : part.links) {
      check(links_[link], part.flows);
      network.links.push_back(links_[link].link);
    }
    if (needs_actors(part)) {
      add_details(part, network, context);
    } else if (!part.flows) {
      network.links.clear();
      for (auto& [ends, route] : network.routes) route.links = std::vector<std::size_t>();
    }
  }

 private:
  /// Returns whether the scenario asks for actors, or uses a host or a link that has a profile.
  bool needs_actors(const Part& part) const {
    if (part.actors.value_or(false)) return true;
    for (const SimgridXml::Use& use : xml_.uses) {
      if (targets_of(use, part).empty()) continue;
      if (!part.actors) return true;
      fail_in(file_, use.line,
              fmt::format("{} is in use and has a {}, which needs actors, but simgrid.actors is false",
                          quote(use.element), printable(use.name)));
    }
    return false;
  }

  /// Adds what only actors use: processors, the names and latencies of links, and profiles.
  void add_details(const Part& part, Network& network, Context& context) {
    for (const std::size_t host : part.hosts) network.processors.push_back(processors_.at(host));
    for (std::size_t i = 0; i < part.links.size(); ++i) {
      network.links[i].name = links_[part.links[i]].name;
      network.links[i].latency = as_written(seconds.in(options_.time_unit, links_[part.links[i]].seconds)).value_or(0);
    }
    // SimGrid would read them all, so one that is broken is refused even if it is not in use.
    if (profiles_.empty()) profiles_ = read_profiles(xml_, written_, context);
    Numbering<std::shared_ptr<const Profile>> number_of(network.profiles);
    for (std::size_t i = 0; i < xml_.uses.size(); ++i) {
      const SimgridXml::Use& use = xml_.uses[i];
      const bool always_on = Varying{use.what}.is_state() && std::ranges::count(profiles_[i]->values, 0) == 0;
      if (always_on) continue;
      for (const std::size_t target : targets_of(use, part))
        network.varying.push_back({use.what, target, number_of(profiles_[i])});
    }
  }

  /// Returns the hosts or the links of the part that the profile affects.
  std::vector<std::size_t> targets_of(const SimgridXml::Use& use, const Part& part) const {
    using enum Varying::What;
    std::vector<std::size_t> targets;
    if ((use.what == host_speed && !part.work) || (use.what == link_bandwidth && !part.flows)) return targets;
    const bool of_host = Varying{use.what}.is_of_host();
    for (std::size_t i = 0; i < (of_host ? part.hosts : part.links).size(); ++i) {
      const std::string& name = of_host ? xml_.hosts[part.hosts[i]] : links_[part.links[i]].name;
      // SimGrid makes two links of a split-duplex one.
      const bool is_half = !of_host && name.starts_with(use.element) && !xml_.links.contains(name) &&
                           (name == use.element + "_UP" || name == use.element + "_DOWN");
      if (name == use.element || is_half) targets.push_back(i);
    }
    return targets;
  }

  void ask_simgrid(const std::vector<HostPair>& pairs) {
    cluster::XmlRoutes answer;
    try {
      answer = cluster::route_xml_platform(xml_.text, xml_.hosts, pairs);
    } catch (const cluster::XmlFault& fault) {
      const std::string cause = printable(fault.what());
      if (fault.pair) fail_route(pairs[*fault.pair], cause);
      throw InputError(fmt::format("{}{}: {}", file_, fault.line ? fmt::format(":{}", *fault.line) : "", cause));
    }
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      processors_[pairs[i].first] = answer.processors[i];
      Route& route = answer.routes[i];
      // SimGrid adds the same links in another order on the way back, and the last digit must not tell the two apart.
      const double latency = seconds.in(options_.time_unit, route.latency);
      route.latency = round_to_digits(latency, 14);
      for (std::size_t& link : route.links) {
        const auto [numbered, is_new] = link_numbers_.emplace(answer.links[link].name, links_.size());
        if (is_new) links_.push_back(answer.links[link]);
        link = numbered->second;
      }
      known_.emplace(pairs[i], std::move(route));
    }
  }

  void check(const cluster::XmlLink& link, bool flows) const {
    const auto refuse = [&](const char* cause) {
      throw InputError(fmt::format("{}: link {} is on a route in use, and {}", file_, quote(link.name), cause));
    };
    if (link.seconds < 0) refuse("its latency is negative");
    if (flows && link.wifi) refuse("quorumsim does not model how Wi-Fi shares bandwidth; set value_size to 0");
    if (flows && !(link.link.bytes_per_second > 0 && std::isfinite(link.link.bytes_per_second))) {
      refuse("value_size needs its bandwidth to be finite and above 0");
    }
  }

  /// This is the file, as the scenario names it.
  std::string written_;
  SimgridXml xml_;
  /// These keep SimGrid's answers, so it loads the file again only for a point that needs other routes.
  std::map<HostPair, Route> known_;
  std::vector<cluster::XmlLink> links_;
  std::map<std::string, std::size_t> link_numbers_;
  std::map<std::size_t, Processor> processors_;
  /// There is one for each of SimgridXml::uses, once actors need them.
  std::vector<std::shared_ptr<const Profile>> profiles_;
};

}  // namespace

std::unique_ptr<Platform> simgrid_platform(const XmlFile& xml, const Field& file, Context& context) {
  SimgridXml prepared = prepare_simgrid_xml(xml);
  if (!prepared.ignored_settings.empty()) {
    context.warn("{}: <config> sets {}, which quorumsim ignores: simgrid.network_model chooses the model", xml.name(),
                 join(prepared.ignored_settings, " and "));
  }
  for (const SimgridXml::Use& use : prepared.uses) {
    if (!use.dangles) continue;
    context.warn("{}:{}: this profile has no effect, since {} is no {}", xml.name(), use.line, quote(use.element),
                 Varying{use.what}.is_of_host() ? "host" : "link");
  }
  if (prepared.bare_latency_line > 0) {
    context.warn("{}:{}: this latency has no unit, so SimGrid reads it in seconds", xml.name(),
                 prepared.bare_latency_line);
  }
  return std::make_unique<SimgridPlatform>(std::move(prepared), context.time_unit, file.text());
}

}  // namespace quorumsim::input
