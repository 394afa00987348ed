#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "app/input/latency/latency_file.hpp"
#include "app/input/text_file.hpp"

namespace quorumsim::input {

/// One pass over a latency file: its lines, the choice of a series, and the messages that every format needs.
class Reading {
 public:
  Reading(const std::filesystem::path& path, SeriesRequest request);

  const SeriesRequest& request() const { return request_; }

  /// The first lines, which next() returns as well. A pipe cannot be read twice.
  std::span<const std::string> head() const { return head_; }
  /// The next line that is not blank, valid until the next call. False at the end of the file.
  bool next(std::string_view& line);
  /// Likewise, trimmed and as_printed(), for the output of a tool.
  bool next_printed(std::string_view& line);
  /// Of the line last returned, from 1.
  std::uint64_t line_number() const { return line_number_; }

  /// Throw "FILE:LINE: cause", for the line last returned or for another, and "FILE: cause".
  [[noreturn]] void fail(std::string_view cause) const { fail_at(line_number_, cause); }
  [[noreturn]] void fail_at(std::uint64_t line, std::string_view cause) const { fail_in(name_, line, cause); }
  [[noreturn]] void refuse(std::string_view cause) const;
  /// Tells the user, once.
  void notice(std::string_view message);
  const std::vector<std::string>& notices() const { return notices_; }

  /// Refuses a value that no latency or count can have. `text` is how it was written.
  double checked(std::optional<double> value, std::string_view text) const;
  /// A number that a tool printed: its decimal mark may be a comma, and it never groups thousands.
  double number(std::string_view text) const;
  std::uint64_t count(std::string_view text) const;

  /// Counts one more figure that the format holds in memory, and refuses more than any real file has.
  void hold();

  /// Announces a series, and says whether it could be the one to read. `select` may also give one of its aliases.
  bool offer(const std::string& name, const std::vector<std::string>& aliases = {});
  /// The name of the one to read, once all have been offered. If that is not clear, refuses and lists them.
  std::string chosen() const;

  struct Candidate {
    std::string name;
    std::vector<std::string> aliases;
  };
  /// Offers all at once, and returns the index of the one chosen. It numbers, in place, the names that repeat.
  std::size_t choose(std::vector<Candidate>& candidates);

  /// The file's own unit, or else the user's. Refuses if there is neither, and warns if they differ.
  TimeUnit unit(std::optional<TimeUnit> own);

 private:
  std::string name_;
  SeriesRequest request_;
  LineReader lines_;
  std::vector<std::string> head_;
  std::string printed_;
  std::uint64_t lines_read_ = 0;
  std::uint64_t line_number_ = 0;
  std::size_t held_ = 0;
  std::vector<std::string> notices_;
  std::set<std::string> offered_;
  /// Both in the file's order.
  std::vector<std::string> names_;
  std::vector<std::string> matches_;
};

}  // namespace quorumsim::input
