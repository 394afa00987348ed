#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "app/import/latency_file.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::input {

/// What `select` calls a series that its file does not name.
inline constexpr std::string_view unnamed_series = "unnamed";

/// The request does not single out a series. The message ends where the list of choices would begin.
struct Undecided : InputError {
  Undecided(const std::string& message, std::vector<std::string> offered, bool split)
      : InputError(message), names(std::move(offered)), is_split(split) {}

  struct Unreadable {
    std::string name;
    std::string cause;
  };

  /// The series that the user could choose.
  std::vector<std::string> names;
  /// Whether they are the parts of the series that was asked for.
  bool is_split;
  /// Whether each has been read on trial. Those that failed have then moved from `names` to `unreadable`.
  bool tried = false;
  std::vector<Unreadable> unreadable;
};

/// One pass over a file of measurements. It also chooses a series and a unit, as the user's request says.
class Reading : public TextFile {
 public:
  Reading(const std::filesystem::path& path, SeriesRequest request);
  Reading(TextFile file, SeriesRequest request) : TextFile(std::move(file)), request_(std::move(request)) {}

  const SeriesRequest& request() const { return request_; }
  /// Whether the series are only being listed, so that none may be preferred to the others.
  bool is_listing = false;

  /// Gets the next line of a tool's output that is not blank, trimmed and cleaned by as_printed().
  bool next_printed(std::string_view& line);

  /// Refuses a table, and lists the ways to say what its rows are.
  [[noreturn]] void refuse_ambiguous_rows(std::string_view cause,
                                          std::initializer_list<Rows> choices = {Rows::samples}) const;
  /// Warns if a hundredth or more of the operations failed.
  void notice_failures(double failed, double operations);
  /// Warns that the latencies are those of whole quorum operations.
  void notice_coordinator();

  /// Refuses a value that no latency or count can have. `text` is how it was written.
  double checked(std::optional<double> value, std::string_view text) const;
  /// Reads a number that a tool printed. Its decimal mark may be a comma, and it never groups thousands.
  double number(std::string_view text) const;
  std::uint64_t count(std::string_view text) const;

  /// Counts one more value or series that the format holds in memory, and refuses more than any real file has.
  void hold();

  /// Announces a series, and says whether it could be the one to read. `select` may also give one of its aliases.
  bool offer(const std::string& name, const std::vector<std::string>& aliases = {});
  /// Returns the name of the series to read, once all have been offered. Throws Undecided if that is not clear.
  std::string chosen() const;
  Undecided undecided(std::string_view problem, std::vector<std::string> names, bool is_split = false) const;

  struct Candidate {
    std::string name;
    std::vector<std::string> aliases;
    /// Makes the series, for pick().
    std::function<Series()> read;
  };
  /// Offers all at once, and returns the index of the one chosen. It numbers, in place, the names that repeat.
  std::size_t choose(std::vector<Candidate>& candidates);
  /// Chooses among series that are all in memory, and returns the one chosen.
  Series pick(std::vector<Candidate> candidates);

  /// Returns the file's own unit, or else the user's. Refuses if there is neither, and warns if they differ.
  TimeUnit unit(std::optional<TimeUnit> own);

 private:
  SeriesRequest request_;
  std::string printed_;
  std::size_t held_ = 0;
  std::set<std::string> offered_;
  /// Both lists are in the file's order.
  std::vector<std::string> names_;
  std::vector<std::string> matches_;
};

}  // namespace quorumsim::input
