#pragma once

#include <string>
#include <string_view>

#include "sim/model/profile.hpp"
#include "sim/model/time.hpp"

namespace quorumsim::input {

/// The text of one of SimGrid's profiles, and where it is.
struct ProfileText {
  std::string_view text;
  std::string file;
  /// The number of the text's first line.
  std::size_t line = 1;
  /// The seconds that a <trace> element gives. It counts if it is above 0.
  double periodicity = 0;
};

/// Reads it as SimGrid would, for a thing of this kind, into `unit`. Of a state, only the changes are kept. Throws
/// InputError, with the line and the cause, for all that would make SimGrid abort or that it would pass over.
Profile parse_profile(const ProfileText& source, Varying::What what, TimeUnit unit);

}  // namespace quorumsim::input
