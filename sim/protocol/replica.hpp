#pragma once

#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// One copy of the key. Of the versions that it has heard of, it keeps the one with the highest stamp.
class Replica {
 public:
  Version version() const { return version_; }
  /// Returns what it held before the current instant; see Gossiper::instant_of().
  Version version_before(double instant) const { return tied(instant, changed_at_) ? before_ : version_; }

  /// Returns whether it holds this version or a newer one.
  bool has(Version version) const { return !version.beats(version_); }
  void keep(Version version, double instant = -never) {
    if (has(version)) return;
    before_ = version_before(instant);
    version_ = version;
    changed_at_ = instant;
  }

  /// Returns whether this is a write that the replica has not yet held in a round of anti-entropy.
  bool is_news(Version version) const { return version.stamp > -never && version.id != held_in_round_; }
  void note_round(Version held) { held_in_round_ = held.id; }

 private:
  Version version_;
  Version before_;
  double changed_at_ = -never;
  WriteId held_in_round_ = 0;
};

}  // namespace quorumsim::protocol
