#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "app/input/platform/simgrid_xml.hpp"
#include "app/input/platform/xml.hpp"
#include "sim/cluster/xml_platform.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

class SimgridPlatform : public Platform {
 public:
  SimgridPlatform(std::string file, SimgridXml xml, TimeUnit time_unit)
      : file_(std::move(file)), xml_(std::move(xml)), time_unit_(time_unit) {}

  const HostNames& hosts() const override { return xml_.hosts; }
  bool has_bandwidths() const override { return true; }
  Link link(std::size_t number) const override { return links_[number].link; }

  std::vector<Route> routes(const std::vector<HostPair>& pairs, bool flows) override {
    std::vector<HostPair> unknown;
    std::ranges::copy_if(pairs, std::back_inserter(unknown), [&](HostPair pair) { return !known_.contains(pair); });
    if (!unknown.empty()) ask_simgrid(unknown);
    std::vector<Route> found;
    for (const HostPair& pair : pairs) {
      found.push_back(known_.at(pair));
      refuse_profile("host", hosts().name(pair.first), flows);
      for (const std::size_t link : found.back().links) check(links_[link], flows);
    }
    return found;
  }

 private:
  void ask_simgrid(const std::vector<HostPair>& pairs) {
    std::vector<std::string> names;
    for (std::size_t host = 0; host < hosts().size(); ++host) names.push_back(hosts().name(host));
    cluster::XmlRoutes answer;
    try {
      answer = cluster::route_xml_platform(xml_.text, names, pairs);
    } catch (const cluster::XmlFault& fault) {
      const std::string cause = printable(fault.what());
      if (fault.pair) fail_route(file_, pairs[*fault.pair], cause);
      throw InputError(fmt::format("{}{}: {}", file_, fault.line ? fmt::format(":{}", *fault.line) : "", cause));
    }
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      Route& route = answer.routes[i];
      // SimGrid adds the same links in another order on the way back, and the last digit must not tell the two apart.
      const double latency = seconds.in(time_unit_, route.latency);
      route.latency = parse_number(fmt::format("{:.14g}", latency)).value_or(latency);
      for (std::size_t& link : route.links) {
        const auto [numbered, is_new] = link_numbers_.emplace(answer.links[link].name, links_.size());
        if (is_new) links_.push_back(answer.links[link]);
        link = numbered->second;
      }
      known_.emplace(pairs[i], std::move(route));
    }
  }

  void check(const cluster::XmlLink& link, bool flows) const {
    refuse_profile("link", link.name, flows);
    // SimGrid makes two links of a split-duplex one.
    if (link.name.ends_with("_UP") || link.name.ends_with("_DOWN")) {
      refuse_profile("link", link.name.substr(0, link.name.rfind('_')), flows);
    }
    const auto refuse = [&](const char* cause) {
      throw InputError(fmt::format("{}: link {} is on a route in use, and {}", file_, quote(link.name), cause));
    };
    if (link.seconds < 0) refuse("its latency is negative");
    if (flows && link.wifi) refuse("quorumsim does not model how Wi-Fi shares bandwidth; set value_size to 0");
    if (flows && !(link.link.bytes_per_second > 0 && std::isfinite(link.link.bytes_per_second))) {
      refuse("value_size needs its bandwidth to be finite and above 0");
    }
  }

  void refuse_profile(const char* kind, const std::string& name, bool flows) const {
    for (auto [entry, end] = xml_.profiles.equal_range({kind, name}); entry != end; ++entry) {
      const SimgridXml::Profile& profile = entry->second;
      if (profile.of_bandwidth && !flows) continue;
      fail_in(file_, profile.line,
              fmt::format("{} {} is in use and has a {}, but quorumsim does not model a platform that "
                          "changes over time; remove it, and describe outages under faults",
                          kind, quote(name), printable(profile.name)));
    }
  }

  std::string file_;
  SimgridXml xml_;
  TimeUnit time_unit_;
  /// All that SimGrid has been asked so far. It loads the file again only for a point that needs other routes.
  std::map<HostPair, Route> known_;
  std::vector<cluster::XmlLink> links_;
  std::map<std::string, std::size_t> link_numbers_;
};

}  // namespace

std::unique_ptr<Platform> simgrid_platform(const XmlFile& xml, Context& context) {
  SimgridXml prepared = prepare_simgrid_xml(xml);
  if (!prepared.ignored_settings.empty()) {
    context.warn(fmt::format("{}: <config> sets {}, which quorumsim ignores: it chooses SimGrid's network model itself",
                             xml.name(), join(prepared.ignored_settings, " and ")));
  }
  if (prepared.bare_latency_line > 0) {
    context.warn(fmt::format("{}:{}: this latency has no unit, so SimGrid reads it in seconds", xml.name(),
                             prepared.bare_latency_line));
  }
  return std::make_unique<SimgridPlatform>(xml.name(), std::move(prepared), context.time_unit);
}

}  // namespace quorumsim::input
