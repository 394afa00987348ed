#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "app/input/platform/platform.hpp"

namespace quorumsim::input {

class XmlFile;

/// A SimGrid platform file, made ready for SimGrid to load.
struct SimgridXml {
  /// Something that changes a host or a link over time, which a Network cannot describe.
  struct Profile {
    /// As the file calls it: "state_file", or "LATENCY trace".
    std::string name;
    std::size_t line = 0;
    bool of_bandwidth = false;
  };

  /// Without its profiles and settings, which could make SimGrid read or write other files. Each element is still on
  /// its line, so that SimGrid's messages point into the user's file.
  std::string text;
  HostNames hosts;
  /// By "host" or "link", and its name.
  std::multimap<std::pair<std::string, std::string>, Profile> profiles;
  std::vector<std::string> ignored_settings;
  /// Of the first latency that has no unit, or 0.
  std::size_t bare_latency_line = 0;
};

/// Throws InputError.
SimgridXml prepare_simgrid_xml(const XmlFile& xml);

/// Routes as SimGrid does. Warns about what it leaves out.
std::unique_ptr<Platform> simgrid_platform(const XmlFile& xml, Context& context);

}  // namespace quorumsim::input
