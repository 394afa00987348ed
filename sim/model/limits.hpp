#pragma once

#include <cstdint>

/// Past these, input is refused at once with a message that names the limit.
namespace quorumsim::limits {

inline constexpr std::uint64_t replicas = 10'000;
inline constexpr std::uint64_t spares = 10'000;
inline constexpr std::uint64_t ring_nodes = 100'000;
inline constexpr std::uint64_t times = 10'000;
inline constexpr std::uint64_t points = 1'000'000;
inline constexpr std::uint64_t swept_paths = 1000;
inline constexpr std::uint64_t versions = 1000;
inline constexpr std::uint64_t trials = 1'000'000'000'000'000;
inline constexpr std::uint64_t shards = 100'000;
inline constexpr std::uint64_t nesting = 64;
/// This is far enough below the largest double that sums of durations cannot overflow.
inline constexpr double duration = 1e100;
/// This applies to the file of a scenario or a platform.
inline constexpr std::uint64_t file_bytes = std::uint64_t{64} << 20;
inline constexpr std::uint64_t latency_file_bytes = std::uint64_t{4} << 30;
inline constexpr std::uint64_t recording_cells = 100'000'000;
/// These are the counters that `measure: quorum_size` needs: times × (r + 1) × (n + 1).
inline constexpr std::uint64_t quorum_size_cells = 10'000'000;

}  // namespace quorumsim::limits
