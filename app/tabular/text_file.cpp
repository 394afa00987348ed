#include "app/tabular/text_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>

#include "app/tabular/python_data.hpp"
#include "sim/support/digest.hpp"
#include "sim/support/error.hpp"
#include "sim/support/process.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using namespace std::string_view_literals;

/// Returns the encoding that a file's first bytes show, if it is UTF-16 or UTF-32, and otherwise null.
const char* wide_encoding(std::string_view start) {
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (start.starts_with("\xff\xfe")) return "UTF-16LE";
  if (start.starts_with("\xfe\xff")) return "UTF-16BE";
  if (start.size() < 4) return nullptr;
  if (start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0) return "UTF-16BE";
  return nullptr;
}

std::string size_text(std::uint64_t bytes) {
  if (bytes >> 20 == 0) return fmt::format("{} bytes", bytes);
  return bytes >> 30 > 0 ? fmt::format("{} GiB", bytes >> 30) : fmt::format("{} MiB", bytes >> 20);
}

}  // namespace

/// Converts one encoding to UTF-8.
class Decoder {
 public:
  explicit Decoder(const char* encoding) : handle_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<std::intptr_t>(handle_) != -1) return;
    // iconv gives the same error for a module that it has no room to load as for one that is missing.
    if (is_memory_full()) throw std::bad_alloc();
    throw RunError(fmt::format("iconv cannot read {}", encoding));
  }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() { iconv_close(handle_); }

  /// Appends to `out`, and leaves the rest in `in`. Returns false if that rest is invalid, and not merely unfinished.
  bool convert(std::string_view& in, std::string& out) {
    const std::size_t start = out.size();
    out.resize(start + 3 * in.size());
    char* from = const_cast<char*>(in.data());
    char* to = out.data() + start;
    std::size_t from_left = in.size();
    std::size_t to_left = 3 * in.size();
    const bool stopped = iconv(handle_, &from, &from_left, &to, &to_left) == static_cast<std::size_t>(-1);
    const bool invalid = stopped && errno != EINVAL;
    out.resize(out.size() - to_left);
    in.remove_prefix(in.size() - from_left);
    return !invalid;
  }

 private:
  iconv_t handle_;
};

/// Decodes a file chunk by chunk, and cuts it into lines.
class LineReader {
 public:
  LineReader(const std::filesystem::path& path, std::uint64_t max_bytes, std::size_t max_line_bytes)
      : name_(printable(path.string())),
        file_(open(path_to_open(path).c_str(), O_RDONLY | O_CLOEXEC)),
        max_bytes_(max_bytes),
        max_line_bytes_(max_line_bytes) {
    struct stat status {};
    if (file_.get() < 0 || fstat(file_.get(), &status) != 0) refuse(fmt::format("cannot open: {}", strerror(errno)));
    require_within_limit(static_cast<std::uint64_t>(status.st_size));
    fill();
    if (text_.starts_with("\ufeff")) start_ = 3;
  }

  std::uint64_t max_bytes() const { return max_bytes_; }
  std::size_t max_line_bytes() const { return max_line_bytes_; }

  /// Gets the next line without its end, which is valid until the next call. Returns false at the end of the file.
  bool next(std::string_view& line) {
    ++line_number_;
    std::size_t length = 0;
    unsigned char all_bits = 0;
    do {
      const char* const text = text_.data() + start_;
      const std::size_t available = text_.size() - start_;
      for (; length < available && text[length] != '\n' && text[length] != '\r' && text[length] != 0; ++length) {
        all_bits |= static_cast<unsigned char>(text[length]);
      }
      if (length > max_line_bytes_) fail("the line is longer than the limit of " + size_text(max_line_bytes_));
      // One byte more than the line's end is needed to tell CR from CR LF.
    } while (start_ + length + 1 >= text_.size() && fill());
    if (start_ == text_.size()) return false;

    line = std::string_view(text_).substr(start_, length);
    const std::string_view end = std::string_view(text_).substr(start_ + length, 2);
    if (end.starts_with('\0')) fail("this is not a text file: it holds a NUL byte");
    start_ += length + (end == "\r\n" ? 2 : std::min<std::size_t>(end.size(), 1));
    if (all_bits >= 0x80 && !wide_) line = as_utf8(line);
    return true;
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { fail_in(name_, line_number_, cause); }
  [[noreturn]] void refuse(std::string_view cause) const { throw InputError(fmt::format("{}: {}", name_, cause)); }

  void require_within_limit(std::uint64_t bytes) const {
    if (bytes > max_bytes_) refuse("the file is larger than the limit of " + size_text(max_bytes_));
  }

  /// Appends a chunk to `raw_`, and returns its size, which is short only at the end of the file.
  std::size_t read_chunk() {
    constexpr std::size_t chunk = 1 << 16;
    const std::size_t kept = raw_.size();
    std::size_t got = 0;
    raw_.resize(kept + chunk);
    while (got < chunk && !ended_) {
      const ssize_t count = read(file_.get(), raw_.data() + kept + got, chunk - got);
      if (count < 0 && errno != EINTR) refuse(fmt::format("cannot read: {}", strerror(errno)));
      ended_ = count == 0;
      if (count > 0) got += static_cast<std::size_t>(count);
    }
    raw_.resize(kept + got);
    return got;
  }

  /// Drops the lines already returned and adds more text. Returns false at the end of the file.
  bool fill() {
    const std::size_t got = ended_ ? 0 : read_chunk();
    if (got == 0 && !raw_.empty()) refuse("the file ends in the middle of a character");
    if (got == 0) return false;
    if (bytes_read_ == 0) recognise_encoding();
    require_within_limit(bytes_read_ += got);
    text_.erase(0, std::exchange(start_, 0));
    std::string_view rest = raw_;
    if (!wide_) {
      text_ += std::exchange(rest, {});
    } else if (!wide_->convert(rest, text_)) {
      refuse("the file starts as UTF-16 or UTF-32 text, but does not go on as it");
    }
    raw_.erase(0, raw_.size() - rest.size());
    return true;
  }

  void recognise_encoding() {
    if (raw_.starts_with("\x1f\x8b")) refuse("the file is compressed with gzip; decompress it first");
    if (raw_.starts_with("PK\x03\x04")) refuse("the file is a zip archive or a workbook; save it as plain text or CSV");
    if (const char* encoding = wide_encoding(raw_)) wide_.emplace(encoding);
  }

  /// Windows-1252 text with accents is almost never valid UTF-8, so a line that is valid UTF-8 is taken as UTF-8.
  std::string_view as_utf8(std::string_view line) {
    for (Decoder* decoder : {&utf8_, &windows_}) {
      std::string_view rest = line;
      decoded_.clear();
      if (decoder->convert(rest, decoded_) && rest.empty()) return decoded_;
    }
    fail("the text is neither UTF-8, UTF-16 nor Windows-1252; save it as UTF-8");
  }

  std::string name_;
  Descriptor file_;
  std::uint64_t max_bytes_;
  std::size_t max_line_bytes_;
  std::uint64_t bytes_read_ = 0;
  std::uint64_t line_number_ = 0;
  bool ended_ = false;
  std::optional<Decoder> wide_;
  Decoder utf8_{"UTF-8"};
  Decoder windows_{"WINDOWS-1252"};
  std::string raw_;
  std::string text_;
  std::size_t start_ = 0;
  std::string decoded_;
};

TextFile::TextFile(const std::filesystem::path& path, std::uint64_t max_bytes, std::size_t max_line_bytes)
    : path_(path),
      name_(printable(path.string())),
      rest_(std::make_shared<LineReader>(path, max_bytes, max_line_bytes)) {
  constexpr std::size_t head_lines = 5000;
  constexpr std::size_t head_bytes = 1 << 20;
  std::size_t bytes = 0;
  for (std::string_view line; rest_ && head_.size() < head_lines && bytes < head_bytes;) {
    if (rest_->next(line)) {
      bytes += head_.emplace_back(line).size();
    } else {
      rest_.reset();
    }
  }
}

bool TextFile::next(std::string_view& line) {
  do {
    if (lines_read_ < head_.size()) {
      line = head_[lines_read_];
    } else if (!rest_ || !rest_->next(line)) {
      return false;
    }
    ++lines_read_;
  } while (trim(line).empty());
  line_number_ = lines_read_;
  return true;
}

std::optional<TextFile> TextFile::reopen(std::uint64_t& budget) const {
  // Making sense of the first lines costs far more than streaming as many later ones.
  constexpr std::uint64_t head_weight = 20;
  constexpr std::uint64_t min_cost = 200'000;
  std::uint64_t cost = min_cost;
  for (const std::string& line : head_) cost += head_weight * (line.size() + 1);
  std::error_code is_a_pipe;
  if (rest_) cost += std::filesystem::file_size(path_, is_a_pipe);
  if (is_a_pipe || cost > budget) return std::nullopt;
  budget -= cost;
  TextFile again = rest_ ? TextFile(path_, rest_->max_bytes(), rest_->max_line_bytes()) : *this;
  again.lines_read_ = again.line_number_ = 0;
  again.notices_.clear();
  return again;
}

void TextFile::add_notice(std::string text) {
  if (std::ranges::find(notices_, text) == notices_.end()) notices_.push_back(std::move(text));
}

void fail_in(std::string_view file, std::uint64_t line, std::string_view cause) {
  throw InputError(fmt::format("{}:{}: {}", file, line, cause));
}

std::string read_text(const std::filesystem::path& path, std::uint64_t max_bytes) {
  LineReader reader(path, max_bytes, max_bytes);
  std::string text;
  for (std::string_view line; reader.next(line);) text.append(line).push_back('\n');
  return text;
}

std::string content_digest(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return "";
  std::ifstream file(path, std::ios::binary);
  Hasher hasher;
  std::string chunk(std::size_t{1} << 16, '\0');
  while (file.read(chunk.data(), static_cast<std::streamsize>(chunk.size())).gcount() > 0) {
    hasher.add(std::string_view(chunk.data(), static_cast<std::size_t>(file.gcount())));
  }
  return file.eof() ? hasher.digest().hex() : "";
}

}  // namespace quorumsim::input
