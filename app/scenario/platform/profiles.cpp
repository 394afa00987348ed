#include "app/scenario/platform/profiles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "app/scenario/platform/profile_file.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

namespace fs = std::filesystem;

class ProfileFinder {
 public:
  ProfileFinder(const SimgridXml& xml, const PlatformFile& file, Context& context)
      : xml_(xml), file_(file), context_(context) {}

  std::shared_ptr<const Profile> read(const SimgridXml::Use& use) {
    check(use);
    // Two users of a random file each draw their own steps. Those of one trace share them.
    std::shared_ptr<const Profile>& known = known_[{use.what, use.file, use.trace}];
    const bool is_random = known && (!known->gaps.empty() || !known->random_values.empty());
    if (known && is_random && !use.file.empty()) return std::make_shared<const Profile>(*known);
    if (!known)
      known =
          std::make_shared<const Profile>(use.file.empty() ? read_trace(use) : read_file(use.file, use.what, use.line));
    return known;
  }

 private:
  void check(const SimgridXml::Use& use) {
    const bool of_host = Varying{use.what}.is_of_host();
    const std::vector<std::string> names =
        of_host ? std::vector<std::string>{"state_file",       "speed_file",  "availability_file",
                                           "HOST_AVAIL trace", "SPEED trace", "POWER trace"}
                : std::vector<std::string>{"state_file",       "latency_file",  "bandwidth_file",
                                           "LINK_AVAIL trace", "LATENCY trace", "BANDWIDTH trace"};
    const char* kind = of_host ? "host" : "link";
    if (std::ranges::count(names, use.name) == 0) {
      fail_in(file_.name, use.line,
              fmt::format("a {} can have no {}{}", kind, quote(use.name), suggest(use.name, names)));
    }
    if (use.dangles)
      fail_in(file_.name, use.line,
              fmt::format("this {} is for a {}, and {} is none", use.name, kind, quote(use.element)));
    if (!given_.emplace(use.what, use.element).second)
      fail_in(file_.name, use.line, quote(use.element) + " has a second profile of this kind");
  }

  Profile read_trace(const SimgridXml::Use& use) {
    if (xml_.traces.count(use.trace) != 1) {
      fail_in(file_.name, use.line,
              fmt::format("{} <trace> has the id {}", xml_.traces.contains(use.trace) ? "more than one" : "no",
                          quote(use.trace)));
    }
    const SimgridXml::Trace& trace = xml_.traces.find(use.trace)->second;
    const std::optional<double> periodicity = trace.periodicity.empty() ? 0 : parse_number(trace.periodicity);
    if (!periodicity || *periodicity > 1e100)
      fail_in(file_.name, trace.line, "the periodicity must be in seconds, but is " + quote(trace.periodicity));
    if (trace.file.empty())
      return parse_profile({trace.text, file_.name, trace.line, *periodicity}, use.what, context_.time_unit);
    if (*periodicity > 0) {
      context_.warn(fmt::format(
          "{}:{}: as in SimGrid, the periodicity of a trace that has a file is ignored; write PERIODICITY in the file",
          file_.name, trace.line));
    }
    return read_file(trace.file, use.what, trace.line);
  }

  Profile read_file(const std::string& name, Varying::What what, std::size_t line) {
    const std::string key = (fs::path(file_.written).parent_path() / name).lexically_normal().string();
    const fs::path path = context_.locate(key, [&] { return find_beside_platform(name, line); });
    return parse_profile({read_text(path, limits::file_bytes), printable(path.string())}, what, context_.time_unit);
  }

  /// A platform may come from anyone, and its profiles are copied into output folders, so it cannot name just any file.
  fs::path find_beside_platform(const std::string& name, std::size_t line) const {
    const auto refuse = [&](const std::string& cause) {
      fail_in(file_.name, line, fmt::format("the profile {} {}", quote(name), cause));
    };
    const fs::path folder = context_.files().at(file_.written).parent_path();
    fs::path path = folder / name;
    std::error_code error;
    const fs::path real_folder = fs::canonical(folder.empty() ? "." : folder, error);
    const fs::path inside = fs::weakly_canonical(fs::absolute(path, error), error).lexically_relative(real_folder);
    if (inside.empty() || *inside.begin() == "..")
      refuse("is outside the platform's folder, and only files in or under that are read");
    if (!fs::exists(path, error)) refuse("is missing: there is no file at " + printable(path.string()));
    if (!fs::is_regular_file(path, error)) refuse("is not a regular file");
    return path;
  }

  const SimgridXml& xml_;
  const PlatformFile& file_;
  Context& context_;
  std::set<std::pair<Varying::What, std::string>> given_;
  std::map<std::tuple<Varying::What, std::string, std::string>, std::shared_ptr<const Profile>> known_;
};

/// Default times and warm-ups go by a fault's own times, so these are set to cover the profile's.
Fault outline_of(const Profile& profile) {
  const auto gap_before = [&](std::size_t step, double p) {
    const double loop = step == 0 ? profile.loop_after.value_or(0) : 0;
    if (profile.dates.empty()) return loop + profile.gaps[step].quantile(p);
    return loop + profile.dates[step] - (step > 0 ? profile.dates[step - 1] : 0);
  };
  constexpr double long_spell = 0.999;
  Fault fault;
  fault.together = true;
  if (!profile.loop_after) {
    const auto first_off = static_cast<std::size_t>(std::ranges::find(profile.values, 0) - profile.values.begin());
    double rest = 0;
    for (std::size_t step = 0; step < profile.steps(); ++step)
      (step <= first_off ? fault.at : rest) += gap_before(step, step <= first_off ? 0.5 : long_spell);
    fault.at = std::max(fault.at, 0.0);
    if (profile.values.back() > 0) fault.duration = Delay::constant(rest);
    return fault;
  }
  double longest = 0;
  double spells = 0;
  for (std::size_t step = 0; step < profile.steps(); ++step) {
    if (profile.values[step] > 0) continue;
    longest = std::max(longest, gap_before((step + 1) % profile.steps(), long_spell));
    ++spells;
  }
  fault.duration = Delay::constant(longest);
  fault.uptime = Delay::constant(std::max(profile.length() / spells - longest, profile.length() / spells / 2));
  return fault;
}

}  // namespace

std::vector<std::shared_ptr<const Profile>> read_profiles(const SimgridXml& xml, const PlatformFile& file,
                                                          Context& context) {
  ProfileFinder finder(xml, file, context);
  std::vector<std::shared_ptr<const Profile>> profiles;
  for (const SimgridXml::Use& use : xml.uses) profiles.push_back(finder.read(use));
  return profiles;
}

void add_profile_faults(Scenario& scenario) {
  if (!scenario.has_profiles()) return;
  Faults& faults = scenario.production.faults;
  std::vector<Location> clients = scenario.clients.write;
  clients.insert(clients.end(), scenario.clients.read.begin(), scenario.clients.read.end());
  for (const Varying& varying : scenario.network->varying) {
    if (!varying.is_state()) continue;
    Fault cut = outline_of(*scenario.network->profiles[varying.profile]);
    cut.profile = varying.profile;
    if (varying.what == Varying::What::link_state) {
      cut.link = varying.index;
      faults.partitions.push_back(cut);
      continue;
    }
    // A client keeps no data, so one whose host is off is merely cut off from all else.
    Fault crash = cut;
    for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
      if (scenario.location(i).host == varying.index) crash.replicas.push_back(i);
    }
    for (std::size_t i = 0; i < clients.size(); ++i) {
      if (clients[i].host == varying.index) cut.clients.push_back(i);
    }
    if (!crash.replicas.empty()) faults.crashes.push_back(crash);
    if (!cut.clients.empty()) faults.partitions.push_back(cut);
  }
}

}  // namespace quorumsim::input
