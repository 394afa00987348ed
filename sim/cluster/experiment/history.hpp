#pragma once

#include <array>
#include <cerrno>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>

#include "sim/support/error.hpp"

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
  HistoryWriter(const std::string& folder, std::uint64_t replication)
      : replication_(replication), file_(folder + '/' + std::to_string(replication), std::ios::binary) {}

  void add(const Row& row) {
    // This is room for three integers and two doubles, with all their digits, and for the words.
    std::array<char, 160> line;
    char* end = line.data();
    char* const limit = line.data() + line.size();
    const auto word = [&](std::string_view text) { end += text.copy(end, static_cast<std::size_t>(limit - end)); };
    const auto number = [&](auto value) { end = std::to_chars(end, limit, value).ptr; };
    number(replication_);
    word(",");
    number(row.session);
    word(row.is_write ? ",write," : ",read,");
    number(row.start);
    word(",");
    if (row.end) number(*row.end);
    word(",");
    if (row.version) number(*row.version);
    word(",");
    word(row.outcome);
    word(row.is_measured ? ",1\n" : ",0\n");
    if (!file_.write(line.data(), end - line.data())) close();
  }

  /// Throws RunError if any row could not be written.
  void close() {
    if (file_) file_.close();
    if (!file_) throw RunError(std::string("cannot write the history: ") + std::strerror(errno));
  }

 private:
  std::uint64_t replication_;
  std::ofstream file_;
};

}  // namespace quorumsim::cluster
