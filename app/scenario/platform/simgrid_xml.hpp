#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "app/scenario/platform/platform.hpp"

namespace quorumsim::input {

class XmlFile;

/// A SimGrid platform file, made ready for SimGrid to load.
struct SimgridXml {
  /// A profile that is given to a host or a link.
  struct Use {
    Varying::What what;
    /// The host or the link, and the line that gives it the profile.
    std::string element;
    std::size_t line = 0;
    /// As the file calls it: "state_file", or "LATENCY trace".
    std::string name;
    /// The profile is in a file, or else in the <trace> of this id.
    std::string file;
    std::string trace;
    /// Whether the file has no such host or link.
    bool dangles = false;
  };

  /// A <trace>, which names a file or holds the text itself.
  struct Trace {
    std::size_t line = 0;
    std::string file;
    std::string text;
    std::string periodicity;
  };

  /// The XML without its profiles and settings, which could make SimGrid read or write other files. Each element is
  /// still on its line, so that SimGrid's messages point into the user's file.
  std::string text;
  HostNames hosts;
  std::vector<Use> uses;
  /// The key is the id.
  std::multimap<std::string, Trace> traces;
  /// Each link's id.
  std::set<std::string> links;
  std::vector<std::string> ignored_settings;
  /// The line of the first latency that has no unit, or 0.
  std::size_t bare_latency_line = 0;
};

/// Throws InputError.
SimgridXml prepare_simgrid_xml(const XmlFile& xml);

/// Routes as SimGrid does. Warns about what it leaves out. `file` is the field that names the XML.
std::unique_ptr<Platform> simgrid_platform(const XmlFile& xml, const Field& file, Context& context);

}  // namespace quorumsim::input
