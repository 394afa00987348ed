#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "app/scenario/platform/platform.hpp"
#include "app/scenario/platform/xml.hpp"

namespace quorumsim::input {

/// A SimGrid platform file, made ready for SimGrid to load.
struct SimgridXml {
  /// A profile that is given to a host or a link.
  struct Use {
    Varying::What what;
    /// These are the id of the host or the link, and the line that gives it the profile.
    std::string element;
    std::size_t line = 0;
    /// This is the kind of profile, as the file calls it: "state_file", or "LATENCY trace".
    std::string name;
    /// The profile is in a file, or else in the <trace> of this id.
    std::string file;
    std::string trace;
    /// Whether the file has no such host or link.
    bool dangles = false;
  };

  /// This is the file itself, which must outlive the rest.
  const XmlFile& source;
  /// The XML without its profiles and settings, which could make SimGrid read or write other files. Each element is
  /// still on its line, so that SimGrid's messages point into the user's file.
  std::string text;
  std::vector<std::string> hosts;
  std::vector<Use> uses;
  /// These two go by id.
  std::multimap<std::string, pugi::xml_node> traces;
  std::set<std::string> links;
  std::vector<std::string> ignored_settings;
  /// This is the line of the first latency that has no unit, or 0.
  std::size_t bare_latency_line = 0;
};

/// Throws InputError.
SimgridXml prepare_simgrid_xml(const XmlFile& xml);

/// Returns a profile for each of SimgridXml::uses, and adds their files to the context's. `written` is the platform's
/// file, as the scenario names it. Throws InputError.
std::vector<std::shared_ptr<const Profile>> read_profiles(const SimgridXml& xml, const std::string& written,
                                                          Context& context);

/// Returns a platform that routes as SimGrid does, and warns of what it ignores. `file` is the field that names the
/// XML.
std::unique_ptr<Platform> simgrid_platform(const XmlFile& xml, const Field& file, Context& context);

}  // namespace quorumsim::input
