#pragma once

#include <type_traits>

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"
#include "sim/protocol/policy.hpp"

namespace quorumsim::input {

/// Hashes values of the model, so that those which the engines cannot tell apart hash alike.
class Fingerprint {
 public:
  /// The context remembers measured data, which the points of a sweep share.
  explicit Fingerprint(Context& context) : context_(context) {}

  Digest digest() const { return hasher_.digest(); }

  void add(std::string_view text) { hasher_.add(text); }
  /// Takes 15 digits, which drops the rounding errors of "300us" or of 1 / rate. Closer instants are ties in any case.
  void add(double number);
  void add(const Delay& delay);
  void add(const Network& network);
  void add(const Recording& recording) { add(recording.digest().hex()); }
  void add(const PeerGraph& peers) { add(peers.digest().hex()); }
  void add(const TimeUnit& unit) { add(unit.name); }
  void add(const Location& location) { add_each(location.host, location.datacenter); }
  void add(const SpeculativeRetry& retry) { add_each(retry.delay, retry.quantile); }
  void add(const Need& need) { add_each(need.size, need.level); }
  void add(const WeightedNeed& level) { add_each(level.need, level.weight); }
  void add(const ChosenPolicy& chosen) { add_each(chosen.definition->name, chosen.plugin, chosen.parameters); }
  void add(const Measures& on) {
    // A new measure will not compile here. Like the last two, it needs a declaration, so that engines can refuse it.
    const auto& [staleness, t_visibility, latency, quorum_size, convergence, traffic] = on;
    add_each(staleness, t_visibility, latency, quorum_size);
  }

  template <class T>
  void add(const T& value) {
    if constexpr (std::is_convertible_v<T, std::string_view>) {
      hasher_.add(std::string_view(value));
    } else if constexpr (std::is_scalar_v<T>) {
      // A key may be a count or a choice, as quorum.w is, and the two must differ.
      if (std::is_enum_v<T>) hasher_.add("choice");
      hasher_.add(static_cast<std::uint64_t>(value));
    } else if constexpr (requires { *value; }) {
      value ? add(*value) : add("none");
    } else {
      add(value.size());
      for (const auto& item : value) add(item);
    }
  }

 private:
  void add_each(const auto&... values) { (add(values), ...); }

  Context& context_;
  Hasher hasher_;
};

}  // namespace quorumsim::input
