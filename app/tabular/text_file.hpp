#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

/// The one place where files become text. UTF-8 and UTF-16, with or without a byte-order mark, and Windows-1252 all
/// come out as UTF-8, and any line end as "\n". Every failure is an InputError that names the file.
namespace quorumsim::input {

/// Streams the lines of a file or a pipe, in bounded memory.
class LineReader {
 public:
  /// Refuses more than `max_bytes`, and a line longer than `max_line_bytes`.
  LineReader(const std::filesystem::path& path, std::uint64_t max_bytes, std::size_t max_line_bytes);
  ~LineReader();

  /// The next line without its end, valid until the next call. False at the end of the file.
  bool next(std::string_view& line);

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// Throws InputError("FILE:LINE: cause").
[[noreturn]] void fail_in(std::string_view file, std::uint64_t line, std::string_view cause);

/// The whole of a file. Refuses more than `max_bytes`.
std::string read_text(const std::filesystem::path& path, std::uint64_t max_bytes);

}  // namespace quorumsim::input
