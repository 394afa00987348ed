// Finds the profiles that a SimGrid platform file gives to its hosts and links.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "app/scenario/platform/profile_file.hpp"
#include "app/scenario/platform/simgrid_xml.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

namespace fs = std::filesystem;

class ProfileFinder {
 public:
  ProfileFinder(const SimgridXml& xml, const std::string& written, Context& context)
      : xml_(xml), written_(written), context_(context) {}

  std::shared_ptr<const Profile> read(const SimgridXml::Use& use) {
    check(use);
    // Two users of a random file each draw their own steps. Those of one trace share them.
    std::shared_ptr<const Profile>& known = known_[{use.what, use.file, use.trace}];
    const bool is_random = known && (!known->gaps.empty() || !known->random_values.empty());
    if (is_random && !use.file.empty()) return std::make_shared<const Profile>(*known);
    if (!known)
      known =
          std::make_shared<const Profile>(use.file.empty() ? read_trace(use) : read_file(use.file, use.what, use.line));
    return known;
  }

 private:
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const { fail_in(xml_.source.name(), line, cause); }

  void check(const SimgridXml::Use& use) {
    const bool of_host = Varying{use.what}.is_of_host();
    const std::vector<std::string> names =
        of_host ? std::vector<std::string>{"state_file",       "speed_file",  "availability_file",
                                           "HOST_AVAIL trace", "SPEED trace", "POWER trace"}
                : std::vector<std::string>{"state_file",       "latency_file",  "bandwidth_file",
                                           "LINK_AVAIL trace", "LATENCY trace", "BANDWIDTH trace"};
    const char* kind = of_host ? "host" : "link";
    if (std::ranges::count(names, use.name) == 0)
      fail(use.line, fmt::format("a {} can have no {}{}", kind, quote(use.name), suggest(use.name, names)));
    if (use.dangles)
      fail(use.line, fmt::format("this {} is for a {}, and {} is none", use.name, kind, quote(use.element)));
    if (!given_.emplace(use.what, use.element).second)
      fail(use.line, quote(use.element) + " has a second profile of this kind");
  }

  Profile read_trace(const SimgridXml::Use& use) {
    if (xml_.traces.count(use.trace) != 1) {
      fail(use.line, fmt::format("{} <trace> has the id {}", xml_.traces.contains(use.trace) ? "more than one" : "no",
                                 quote(use.trace)));
    }
    const pugi::xml_node trace = xml_.traces.find(use.trace)->second;
    const std::size_t line = xml_.source.line(trace);
    const std::string period = trace.attribute("periodicity").value();
    const std::optional<double> periodicity = period.empty() ? 0 : parse_number(period);
    if (!periodicity || *periodicity > 1e100) fail(line, "the periodicity must be in seconds, but is " + quote(period));
    const std::string file = trace.attribute("file").value();
    if (file.empty())
      return parse_profile({text_in(trace), xml_.source.name(), line, *periodicity}, use.what, context_.time_unit);
    if (*periodicity > 0) {
      context_.warn(
          "{}:{}: as in SimGrid, the periodicity of a trace that has a file is ignored; write PERIODICITY in the file",
          xml_.source.name(), line);
    }
    return read_file(file, use.what, line);
  }

  Profile read_file(const std::string& name, Varying::What what, std::size_t line) {
    const std::string key = (fs::path(written_).parent_path() / name).lexically_normal().string();
    if (!context_.files.contains(key)) context_.files.emplace(key, find_beside_platform(name, line));
    const fs::path& path = context_.files.at(key);
    return parse_profile({read_text(path, limits::file_bytes), printable(path.string())}, what, context_.time_unit);
  }

  /// A platform may come from anyone, and its profiles are copied into output folders, so it cannot name just any file.
  fs::path find_beside_platform(const std::string& name, std::size_t line) const {
    const auto refuse = [&](const std::string& cause) { fail(line, "the profile " + quote(name) + " " + cause); };
    const fs::path folder = context_.files.at(written_).parent_path();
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
  const std::string& written_;
  Context& context_;
  std::set<std::pair<Varying::What, std::string>> given_;
  std::map<std::tuple<Varying::What, std::string, std::string>, std::shared_ptr<const Profile>> known_;
};

}  // namespace

std::vector<std::shared_ptr<const Profile>> read_profiles(const SimgridXml& xml, const std::string& written,
                                                          Context& context) {
  ProfileFinder finder(xml, written, context);
  std::vector<std::shared_ptr<const Profile>> profiles;
  for (const SimgridXml::Use& use : xml.uses) profiles.push_back(finder.read(use));
  return profiles;
}

}  // namespace quorumsim::input
