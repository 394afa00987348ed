#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sim/support/error.hpp"

/// Reading files as text. UTF-8 and UTF-16, with or without a byte-order mark, and Windows-1252 all come out as UTF-8,
/// and any line end as "\n". Every failure is an InputError that names the file.
namespace quorumsim::input {

/// Throws InputError("FILE:LINE: cause").
[[noreturn]] void fail_in(std::string_view file, std::uint64_t line, std::string_view cause);

/// Returns the whole of a file. Refuses more than `max_bytes`.
std::string read_text(const std::filesystem::path& path, std::uint64_t max_bytes);

class LineReader;

template <class... Args>
using MessageFormat = fmt::format_string<const Args&...>;

/// One pass over the lines of a file or a pipe, in bounded memory, with the messages that name a place in it.
class TextFile {
 public:
  /// Refuses more than `max_bytes`, and a line longer than `max_line_bytes`.
  TextFile(const std::filesystem::path& path, std::uint64_t max_bytes, std::size_t max_line_bytes);

  /// Returns the file's name, as messages give it.
  const std::string& name() const { return name_; }
  /// Returns the first lines, from which a reader can tell the format. next() returns them again, even from a pipe.
  std::span<const std::string> head() const { return head_; }
  /// Gets the next line that is not blank, which is valid until the next call. Returns false at the end of the file.
  bool next(std::string_view& line);
  /// Returns the number, from 1, of the line that next() last gave.
  std::uint64_t line_number() const { return line_number_; }
  /// Makes messages name another line, whose cells were kept, until next() is called.
  void return_to(std::uint64_t line) { line_number_ = line; }
  /// Starts another pass, and takes its cost off `budget`, which is in bytes. Returns nothing if that is too small, or
  /// if the file is a pipe that is longer than its head.
  std::optional<TextFile> reopen(std::uint64_t& budget) const;

  /// Throws InputError("FILE:LINE: cause"). This and the next three take the arguments of fmt::format().
  template <class... Args>
  [[noreturn]] void fail_at(std::uint64_t line, MessageFormat<Args...> cause, const Args&... args) const {
    fail_in(name_, line, fmt::format(cause, args...));
  }
  /// Throws the same for the current line.
  template <class... Args>
  [[noreturn]] void fail(MessageFormat<Args...> cause, const Args&... args) const {
    fail_at(line_number_, cause, args...);
  }
  /// Throws InputError("FILE: cause").
  template <class... Args>
  [[noreturn]] void refuse(MessageFormat<Args...> cause, const Args&... args) const {
    throw InputError(name_ + ": " + fmt::format(cause, args...));
  }
  /// Keeps a message for the user, unless it has that one already.
  template <class... Args>
  void notice(MessageFormat<Args...> message, const Args&... args) {
    add_notice(name_ + ": " + fmt::format(message, args...));
  }
  const std::vector<std::string>& notices() const { return notices_; }

 protected:
  std::vector<std::string> notices_;

 private:
  void add_notice(std::string text);

  std::filesystem::path path_;
  std::string name_;
  /// Null if the head is the whole file.
  std::shared_ptr<LineReader> rest_;
  std::vector<std::string> head_;
  std::uint64_t lines_read_ = 0;
  std::uint64_t line_number_ = 0;
};

/// Returns the digest of a plain file's bytes, in hexadecimal. It is empty if the file cannot be read.
std::string content_digest(const std::filesystem::path& path);

}  // namespace quorumsim::input
