#include <cmath>
#include <map>
#include <set>

#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "app/scenario/platform/platform.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Reads where replicas and clients are. Hosts get the platform's numbers, or 0 if there is no platform.
class PlacementReader {
 public:
  PlacementReader(const Platform* platform, Context& context, Scenario& scenario)
      : platform_(platform), context_(context), scenario_(scenario) {}

  void read_replicas(const Field& list) {
    const std::vector<Field> entries = list.items(0);
    if (entries.size() != scenario_.quorum.n)
      list.fail("must have one entry for each of the n = {} replicas, but has {}", scenario_.quorum.n, entries.size());
    for (const Field& entry : entries) read_replica(entry);
    const bool by_datacenter =
        is_by_datacenter(scenario_.quorum.write_level) || is_by_datacenter(scenario_.quorum.read_level);
    for (std::size_t i = 0; by_datacenter && i < entries.size(); ++i) {
      if (!scenario_.location(i).datacenter) entries[i].fail("needs a datacenter, as the quorum counts by datacenter");
    }
  }

  /// `operation` is "write" or "read".
  std::vector<Location> read_clients(const std::optional<Section>& clients, const std::string& operation, Level level) {
    if (!clients || (platform_ == nullptr && !clients->find(operation))) return {Location{0, datacenter_on(0)}};
    if (!clients->find(operation)) {
      context_.warn("clients.{0} is not given, so each {0} comes from one of the replicas' hosts, chosen uniformly",
                    operation);
      clients->get(operation, beside_replicas_);
    }
    const Field list = clients->required(operation);
    if (!list.json().is_array()) list.rewrite(Json::Array{list.json()});
    std::vector<Location> locations;
    for (const Field& client : list.items()) locations.push_back(read_client(client, level));
    return locations;
  }

 private:
  void read_replica(const Field& entry) {
    const Section section = entry.section();
    ReplicaSpec replica{{read_host(section), std::nullopt}, scenario_.delays};
    if (const auto field = section.find("datacenter")) replica.location.datacenter = read_datacenter(*field);
    if (const auto field = section.find("delays"))
      replica.delays = read_message_delays(*field, context_, scenario_.delays);
    if (const auto field = section.find("serves_reads")) replica.serves_reads = field->flag();
    auto& datacenters = datacenters_on_[replica.location.host];
    if (platform_ != nullptr && datacenters.empty()) beside_replicas_.push_back(section.required("host").json());
    datacenters.insert(replica.location.datacenter);
    scenario_.replicas.push_back(std::move(replica));
  }

  /// Returns the index of a replica's datacenter, which it adds if it is new.
  std::size_t read_datacenter(const Field& field) {
    const std::string name = read_name(field);
    if (datacenters_.contains(name)) return datacenters_[name];
    const auto [spelling, is_new] = spellings_.emplace(lower(name), name);
    if (!is_new) {
      context_.warn("{}: {} and {} count as two datacenters, though they differ only in letter case", field.path(),
                    quote(spelling->second), quote(name));
    }
    scenario_.datacenters.push_back(name);
    return datacenters_[name] = scenario_.datacenters.size() - 1;
  }

  Location read_client(const Field& client, Level level) {
    const std::size_t host = client.json().is_object() ? read_host(client.section()) : find_host(client);
    const std::optional<Field> field = client.find("datacenter");
    if (!field) return {host, datacenter_on(host)};
    const std::string name = read_name(*field);
    if (datacenters_.contains(name)) return {host, datacenters_[name]};
    const std::string complaint = "is " + quote(name) + ", but no replica is in that datacenter" +
                                  (datacenters_.empty() ? "" : suggest(name, scenario_.datacenters));
    if (is_local(level)) field->fail(complaint);
    context_.warn(field->path() + " " + complaint);
    return {host, std::nullopt};
  }

  std::size_t read_host(const Section& section) const {
    if (const auto field = section.find("host")) return find_host(*field);
    if (platform_ == nullptr) return 0;
    section.fail(R"(needs a host on the platform, such as "host": {})", quote(platform_->host_name(0)));
  }

  std::size_t find_host(const Field& field) const {
    if (platform_ == nullptr) {
      field.fail(R"(names a host, but there is no platform; add one, or give only {"datacenter": NAME})");
    }
    return platform_->find_host(field);
  }

  /// Returns the datacenter of the replicas on a host, if there are any and they agree.
  std::optional<std::size_t> datacenter_on(std::size_t host) const {
    const auto found = datacenters_on_.find(host);
    return found != datacenters_on_.end() && found->second.size() == 1 ? *found->second.begin() : std::nullopt;
  }

  const Platform* platform_;
  Context& context_;
  Scenario& scenario_;
  std::map<std::string, std::size_t> datacenters_;
  /// These are the datacenters, by their names in lower case.
  std::map<std::string, std::string> spellings_;
  std::map<std::size_t, std::set<std::optional<std::size_t>>> datacenters_on_;
  /// These are the default clients: each host that has a replica, once.
  Json::Array beside_replicas_;
};

double read_value_size(const Field& field, const Platform* platform) {
  const double bytes = field.bytes();
  if (bytes > 0 && platform == nullptr) field.fail("is above 0, which needs a platform with a bandwidth");
  if (bytes > 0 && !platform->has_bandwidths()) {
    field.fail(R"(is above 0, which needs bandwidths; add platform.bandwidth, such as "1 Gbit/s")");
  }
  return bytes;
}

void check_simgrid(const Section& section, const Platform* platform, Context& context, Scenario& scenario) {
  SimgridSettings& settings = scenario.simgrid;
  if (settings.work.any() && (platform == nullptr || !platform->describes_hosts()))
    section.required("work").fail("needs hosts that have a speed, which only a platform in SimGrid XML gives");
  if (settings.network_model != NetworkModel::cm02 && scenario.value_size == 0) {
    context.warn("simgrid.network_model is for flows, so it has no effect without value_size");
    settings.network_model = NetworkModel::cm02;
  }
  if (section.find("work") || section.find("network_model")) settings.actors = section.get("actors", true).flag();
  if (!settings.actors && (settings.work.any() || settings.network_model != NetworkModel::cm02))
    section.required("actors").fail("is false, but simgrid.{} needs actors",
                                    settings.work.any() ? "work" : "network_model");
}

void require_speeds(const Field& work, const Scenario& scenario) {
  for (const ReplicaSpec& replica : scenario.replicas) {
    const double speed = scenario.network->processors[replica.location.host].flops_per_second;
    if (speed > 0 && std::isfinite(speed)) continue;
    work.fail("needs a speed above 0, but that of {} is {}", quote(scenario.network->hosts[replica.location.host]),
              speed);
  }
}

}  // namespace

void read_placement(const Section& root, Context& context, Scenario& scenario) {
  Platform* platform = root.find("platform") ? &read_platform(root.required("platform"), context) : nullptr;
  if (const auto field = root.find("value_size")) scenario.value_size = read_value_size(*field, platform);
  const std::optional<Field> simgrid = root.find("simgrid");
  if (simgrid) check_simgrid(simgrid->section(), platform, context, scenario);

  PlacementReader reader(platform, context, scenario);
  if (platform != nullptr && !root.find("replicas")) {
    root.required("platform")
        .fail(R"(needs the replicas placed on it; add "replicas": [{{"host": {}}}, ...], with n entries)",
              quote(platform->host_name(0)));
  }
  if (const auto field = root.find("replicas")) reader.read_replicas(*field);

  std::optional<Section> clients;
  if (platform != nullptr || root.find("clients")) clients = root.get("clients", Json::object()).section();
  scenario.clients.write = reader.read_clients(clients, "write", scenario.quorum.write_level);
  scenario.clients.read = reader.read_clients(clients, "read", scenario.quorum.read_level);
  if (platform != nullptr) attach_network(*platform, root, context, scenario);
  if (scenario.simgrid.work.any()) require_speeds(*simgrid->find("work"), scenario);
  if (scenario.simgrid.actors) root.get("simgrid", Json::object()).section().get("actors", true);

  // Equal models must have equal fields, whether or not they list their replicas and their delays.
  scenario.delays = scenario.delays_of(0);
  if (platform == nullptr && scenario.datacenters.empty() && scenario.replicas_alike()) scenario.replicas.clear();
}

}  // namespace quorumsim::input
