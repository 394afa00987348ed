#pragma once

#include <cstdint>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>

namespace quorumsim::cluster {

/// Writes the operations of one replication as rows of CSV, as they end.
class HistoryWriter {
 public:
  struct Row {
    std::size_t session = 0;
    bool is_write = false;
    double start = 0;
    std::optional<double> end;
    /// This is the number of the write that was made or returned. A read that returned nothing has none.
    std::optional<std::uint64_t> version;
    std::string_view outcome;
    bool is_measured = false;
  };

  /// The file is in `folder`, and has the replication's number as its name.
  HistoryWriter(const std::string& folder, std::uint64_t replication);

  void add(const Row& row);
  /// Throws RunError if any row could not be written.
  void close();

 private:
  std::uint64_t replication_;
  std::ofstream file_;
};

}  // namespace quorumsim::cluster
