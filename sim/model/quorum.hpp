#pragma once

#include <array>
#include <cstddef>
#include <string_view>

namespace quorumsim {

/// Which replies count toward a quorum. `quorum` and `all` are turned into counts, unless replicas join.
enum class Level { count, local_one, local_quorum, each_quorum, quorum, all, any };
constexpr std::array<std::string_view, 7> names_of(Level /*any*/) {
  return {"count", "local_one", "local_quorum", "each_quorum", "quorum", "all", "any"};
}
constexpr bool is_local(Level level) { return level == Level::local_one || level == Level::local_quorum; }
constexpr bool is_by_datacenter(Level level) { return is_local(level) || level == Level::each_quorum; }

/// The replies that an operation waits for.
struct Need {
  /// Under a named level, the most that any client ever waits for.
  std::size_t size = 0;
  Level level = Level::count;

  /// From a group that counts, the whole cluster or one datacenter, and has this many replicas.
  constexpr std::size_t among(std::size_t replicas) const {
    if (level == Level::count) return size;
    if (level == Level::all) return replicas;
    return level == Level::local_one || level == Level::any ? 1 : replicas / 2 + 1;
  }
  bool operator==(const Need&) const = default;
};

struct Quorum {
  std::size_t n = 1;
  /// With their levels, these make write() and read(). With a `w` of 0, a write commits as it starts.
  std::size_t w = 1;
  std::size_t r = 1;
  Level write_level = Level::count;
  Level read_level = Level::count;
  /// Of the replies, those that must come from replicas and not from fallback nodes.
  Need pw;
  Need pr;

  Need write() const { return {w, write_level}; }
  Need read() const { return {r, read_level}; }
};

}  // namespace quorumsim
