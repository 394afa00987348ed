#pragma once

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

#include "sim/support/json.hpp"

namespace quorumsim {

/// A consistency level says which replies count. `quorum` and `all` are turned into counts, unless replicas join.
enum class Level { count, local_one, local_quorum, each_quorum, quorum, all, any };
constexpr std::array<std::string_view, 7> names_of(Level /*any*/) {
  return {"count", "local_one", "local_quorum", "each_quorum", "quorum", "all", "any"};
}
constexpr bool is_local(Level level) { return level == Level::local_one || level == Level::local_quorum; }
constexpr bool is_by_datacenter(Level level) { return is_local(level) || level == Level::each_quorum; }

/// The replies that an operation waits for.
struct Need {
  /// Under a named level, this is the most replies that any client ever waits for.
  std::size_t size = 0;
  Level level = Level::count;

  /// Returns how many replies it needs from a group of so many replicas, which is the whole cluster or one datacenter.
  constexpr std::size_t among(std::size_t replicas) const {
    if (level == Level::count) return size;
    if (level == Level::all) return replicas;
    return level == Level::local_one || level == Level::any ? 1 : replicas / 2 + 1;
  }
  bool operator==(const Need&) const = default;
};

/// A level, and the share of operations that draw it.
struct WeightedNeed {
  Need need;
  double weight = 1;

  bool operator==(const WeightedNeed&) const = default;
};

/// Levels in ascending order of size, whose weights add up to 1.
using Mix = std::vector<WeightedNeed>;

/// Returns it as a scenario writes it: one level, or an object that gives the weight of each.
Json json_of(const Mix& mix);

/// Returns the index of the level that a uniform variate picks.
std::size_t pick_level(const Mix& mix, double uniform);

struct Quorum {
  std::size_t n = 1;
  /// With their levels, these make write() and read(). With a `w` of 0, a write commits as it starts.
  std::size_t w = 1;
  std::size_t r = 1;
  Level write_level = Level::count;
  Level read_level = Level::count;
  /// So many of the replies must come from primaries, which are replicas and not fallback nodes.
  Need pw;
  Need pr;
  /// If each operation draws its own level, these have two or more. `w` or `r` is then the largest size among them, and
  /// its level is the one that the fewest engines model.
  Mix write_mix{};
  Mix read_mix{};

  Need write() const { return {w, write_level}; }
  Need read() const { return {r, read_level}; }
  bool is_mixed() const { return !write_mix.empty() || !read_mix.empty(); }
  /// Returns every level that a write, or a read, may have.
  Mix levels(bool of_writes) const {
    const Mix& mix = of_writes ? write_mix : read_mix;
    return mix.empty() ? Mix{{of_writes ? write() : read()}} : mix;
  }
  std::size_t min_w() const { return write_mix.empty() ? w : write_mix.front().need.size; }
  std::size_t min_r() const { return read_mix.empty() ? r : read_mix.front().need.size; }
};

}  // namespace quorumsim
