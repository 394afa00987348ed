#pragma once

#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// One copy of the key. Of the versions that it has heard of, it keeps the one with the highest stamp.
class Replica {
 public:
  Version version() const { return version_; }

  /// Returns whether it holds this version or a newer one.
  bool has(Version version) const { return !version.beats(version_); }
  void keep(Version version) { version_ = winner(version_, version); }

 private:
  Version version_;
};

}  // namespace quorumsim::protocol
