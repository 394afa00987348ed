#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "app/import/latency_file.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::input {

/// What `select` calls a series that its file does not name.
inline constexpr std::string_view unnamed_series = "unnamed";

/// The series that a user could choose.
struct Offers {
  struct Unreadable {
    std::string name;
    std::string cause;
  };
  std::vector<std::string> names;
  std::vector<Unreadable> unreadable;
  /// Whether each of `names` is known to be readable.
  bool tried = false;
};

/// The request does not single out a series. The message ends where their list would begin.
struct Undecided : InputError {
  Undecided(const std::string& message, Offers offered) : InputError(message), offers(std::move(offered)) {}
  Offers offers;
  /// Whether they are the parts of the series that was asked for.
  bool is_split = false;
};

/// One pass over a latency file: its lines, the choice of a series, and the messages that every format needs.
class Reading {
 public:
  /// A list needs no unit, and has no favourite among the series.
  enum class Purpose { read, list };
  Reading(const std::filesystem::path& path, SeriesRequest request, Purpose purpose = Purpose::read);

  /// A new pass, to try one series. Nothing if that would take more than `bytes`, which it lessens, or for a long pipe.
  std::optional<Reading> again(const std::string& select, std::uint64_t& bytes) const;

  /// The file, as messages call it.
  const std::string& name() const { return name_; }
  bool is_listing() const { return purpose_ == Purpose::list; }
  const SeriesRequest& request() const { return request_; }

  /// The first lines, which next() returns as well. A pipe cannot be read twice.
  std::span<const std::string> head() const { return head_; }
  /// The next line that is not blank, valid until the next call. False at the end of the file.
  bool next(std::string_view& line);
  /// Likewise, trimmed and as_printed(), for the output of a tool.
  bool next_printed(std::string_view& line);
  /// Of the line last returned, from 1.
  std::uint64_t line_number() const { return line_number_; }
  /// Makes messages name an earlier line, whose cells were kept to be read later.
  void return_to(std::uint64_t line) { line_number_ = line; }

  /// Throw "FILE:LINE: cause", for the line last returned or for another, and "FILE: cause".
  [[noreturn]] void fail(std::string_view cause) const { fail_at(line_number_, cause); }
  [[noreturn]] void fail_at(std::uint64_t line, std::string_view cause) const { fail_in(name_, line, cause); }
  [[noreturn]] void refuse(std::string_view cause) const;
  /// Tells the user, once.
  void notice(std::string_view message);
  /// Warns if a hundredth or more of the operations failed.
  void notice_failures(double failed, double operations);
  void notice_coordinator();
  const std::vector<std::string>& notices() const { return notices_; }

  /// Refuses a value that no latency or count can have. `text` is how it was written.
  double checked(std::optional<double> value, std::string_view text) const;
  /// A number that a tool printed: its decimal mark may be a comma, and it never groups thousands.
  double number(std::string_view text) const;
  std::uint64_t count(std::string_view text) const;

  /// Counts one more percentile that the format holds in memory, and refuses more than any real file has.
  void hold();

  /// Announces a series, and says whether it could be the one to read. `select` may also give one of its aliases.
  bool offer(const std::string& name, const std::vector<std::string>& aliases = {});
  /// The name of the one to read, once all have been offered. Throws Undecided if that is not clear.
  std::string chosen() const;
  Undecided undecided(std::string_view problem, std::vector<std::string> names) const;

  struct Candidate {
    std::string name;
    std::vector<std::string> aliases;
  };
  /// Offers all at once, and returns the index of the one chosen. It numbers, in place, the names that repeat.
  std::size_t choose(std::vector<Candidate>& candidates);
  /// Likewise for series that are all in memory: returns the one chosen, which `read` makes from its index.
  Series pick(std::vector<Candidate> candidates, const std::function<Series(std::size_t)>& read);

  /// The file's own unit, or else the user's. Refuses if there is neither, and warns if they differ.
  TimeUnit unit(std::optional<TimeUnit> own);

 private:
  Reading(const Reading& first, SeriesRequest request);

  std::filesystem::path path_;
  std::string name_;
  SeriesRequest request_;
  Purpose purpose_;
  /// Null once the head is known to be the whole file.
  std::unique_ptr<LineReader> lines_;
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
