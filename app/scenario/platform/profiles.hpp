#pragma once

#include "app/scenario/platform/simgrid_xml.hpp"

namespace quorumsim::input {

/// A platform file, as messages name it and as its scenario does.
struct PlatformFile {
  std::string name;
  std::string written;
};

/// One for each of SimgridXml::uses. The context then counts their files among the scenario's. Throws InputError.
std::vector<std::shared_ptr<const Profile>> read_profiles(const SimgridXml& xml, const PlatformFile& file,
                                                          Context& context);

/// Adds the crashes and the partitions that the network's state profiles stand for.
void add_profile_faults(Scenario& scenario);

}  // namespace quorumsim::input
