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
  /// This is the number of the text's first line.
  std::size_t line = 1;
  /// This is a <trace> element's period in seconds, or 0 for none.
  double periodicity = 0;
};

/// Reads a profile as SimGrid would, with its times in `unit`. Of a state, only the changes are kept. Throws
/// InputError, with the line and the cause, for anything that SimGrid would abort on or ignore.
Profile parse_profile(const ProfileText& source, Varying::What what, TimeUnit unit);

}  // namespace quorumsim::input
