// Json to and from text: the only file that includes nlohmann/json.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "sim/support/error.hpp"
#include "sim/support/json.hpp"

namespace quorumsim {
namespace {

constexpr std::string_view spaces = " \t\r\n";

/// Returns the offset just past the string that opens at `start`.
std::size_t end_of_string(std::string_view text, std::size_t start) {
  std::size_t at = start + 1;
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
  return std::min(at + 1, text.size());
}

/// Overwrites comments and trailing commas with spaces, which leaves standard JSON with every place unmoved.
std::string standardise(std::string text) {
  char previous = '[';
  std::size_t open_comma = std::string::npos;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view pair = std::string_view(text).substr(at, 2);
    const std::size_t comment_end = pair == "//"   ? std::min(text.find('\n', at), text.size())
                                    : pair == "/*" ? text.find("*/", at + 2)
                                                   : std::string::npos;
    if (comment_end != std::string::npos) {
      for (const std::size_t end = comment_end + (pair == "/*" ? 2 : 0); at < end; ++at) {
        if (text[at] != '\n') text[at] = ' ';
      }
      continue;
    }
    // A comment that never closes is left for the parser to refuse.
    if (pair == "/*") break;
    const char letter = text[at];
    if (spaces.find(letter) == std::string_view::npos) {
      if ((letter == ']' || letter == '}') && open_comma != std::string::npos) text[open_comma] = ' ';
      open_comma = letter == ',' && previous != '[' && previous != '{' ? at : std::string::npos;
      previous = letter;
    }
    at = letter == '"' ? end_of_string(text, at) : at + 1;
  }
  return text;
}

/// Follows the parser through the text, because its events carry no places.
class Cursor {
 public:
  Cursor(std::string_view text, const std::string& source)
      : text_(text), place_{std::make_shared<const std::string>(source), 1, 1} {}

  /// Returns the place of the next key or value.
  Place next_token() {
    const std::size_t start = std::min(text_.find_first_not_of(" \t\r\n,:]}", token_end_), text_.size() - 1);
    if (text_[start] == '"') {
      token_end_ = end_of_string(text_, start);
    } else {
      token_end_ = text_[start] == '[' || text_[start] == '{' ? start + 1 : text_.find_first_of(" \t\r\n,]}", start);
    }
    return place_at(start);
  }

  /// Offsets must not go back.
  Place place_at(std::size_t offset) {
    for (; at_ < std::min(offset, text_.size()); ++at_) {
      if (text_[at_] == '\n') {
        ++place_.line;
        place_.column = 1;
      } else if ((text_[at_] & 0xc0) != 0x80) {
        ++place_.column;
      }
    }
    return place_;
  }

 private:
  std::string_view text_;
  Place place_;
  std::size_t at_ = 0;
  std::size_t token_end_ = 0;
};

/// Builds a Json from nlohmann's SAX events.
class Builder {
 public:
  Builder(std::string_view text, const std::string& source, std::size_t max_depth, Json::ListWatch watch)
      : cursor_(text, source), last_character_(text.find_last_not_of(spaces)), max_depth_(max_depth), watch_(watch) {}

  Json take() { return std::move(root_); }

  bool null() { return add(nullptr); }
  bool boolean(bool value) { return add(value); }
  bool number_integer(std::int64_t value) { return add(value); }
  bool number_unsigned(std::uint64_t value) { return add(value); }
  bool number_float(double value, const std::string& /*text*/) { return add(value); }
  bool string(std::string& value) { return add(std::move(value)); }
  static bool binary(nlohmann::json::binary_t& /*value*/) { return false; }
  bool start_array(std::size_t /*size*/) { return open(Json::Array{}); }
  bool start_object(std::size_t /*size*/) { return open(Json::Object{}); }

  bool key(std::string& name) {
    open_.back()->members().push_back({std::move(name), Json(), cursor_.next_token()});
    return true;
  }

  bool end_array() {
    open_.pop_back();
    return true;
  }

  bool end_object() {
    std::vector<const Json::Member*> sorted;
    for (const Json::Member& member : open_.back()->members()) sorted.push_back(&member);
    open_.pop_back();
    std::ranges::stable_sort(sorted, {}, &Json::Member::key);
    const auto first = std::ranges::adjacent_find(sorted, {}, &Json::Member::key);
    if (first == sorted.end()) return true;
    const std::string path = this->path();
    throw InputError(fmt::format("{}: repeated key {}; it is also on line {}", first[1]->key_place.text(),
                                 Json(path + (path.empty() ? "" : ".") + first[0]->key).describe(),
                                 first[0]->key_place.line));
  }

  bool parse_error(std::size_t offset, const std::string& /*token*/, const std::exception& error) {
    // The library's message opens with its own code and place: "[json.exception…] parse error at line 1, column 2: ".
    std::string cause = error.what();
    const std::size_t syntax = cause.find("syntax error");
    cause = cause.substr(syntax != std::string::npos ? syntax : cause.find("] ") + 2, 200);
    cause = cause.substr(0, cause.find("; last read"));
    const std::string near = path().empty() ? "" : fmt::format(" (at or after {})", Json(path()).describe());
    // A file that is cut short ends at its last character, not after the blank space that follows.
    if (offset > last_character_ + 1 && cause.find("unexpected end of input") != std::string::npos)
      cause = "the file is cut short: " + cause;
    throw InputError(
        fmt::format("{}: {}{}", cursor_.place_at(std::min(offset - 1, last_character_)).text(), cause, near));
  }

 private:
  Json& put(Json value) {
    value.place = cursor_.next_token();
    if (open_.empty()) return root_ = std::move(value);
    if (open_.back()->is_object()) return open_.back()->members().back().value = std::move(value);
    Json& list = *open_.back();
    if (watch_ && list.items().size() % 4096 == 4095) watch_(list, path().substr(0, path().rfind('.')));
    return list.items().emplace_back(std::move(value));
  }

  bool add(Json value) {
    put(std::move(value));
    return true;
  }

  bool open(Json container) {
    open_.push_back(&put(std::move(container)));
    if (open_.size() <= max_depth_) return true;
    throw InputError(fmt::format("{}: nesting is deeper than the limit of {}", open_.back()->place.text(), max_depth_));
  }

  /// Returns the dotted path of the value last begun.
  std::string path() const {
    std::vector<std::string> steps;
    for (const Json* json : open_) {
      if (json->is_array() && !json->items().empty()) steps.push_back(std::to_string(json->items().size() - 1));
      if (json->is_object() && !json->members().empty()) steps.push_back(json->members().back().key);
    }
    return fmt::format("{}", fmt::join(steps, "."));
  }

  Cursor cursor_;
  std::size_t last_character_;
  std::size_t max_depth_;
  Json::ListWatch watch_;
  Json root_;
  std::vector<Json*> open_;
};

void append_string(std::string& out, const std::string& text) {
  if (std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; })) {
    out.append(1, '"').append(text).push_back('"');
  } else {
    out += nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  }
}

/// Returns whether a container holds only scalars.
bool is_flat(const Json& json) {
  const auto scalar = [](const Json& value) { return !value.is_array() && !value.is_object(); };
  if (json.is_array()) return std::ranges::all_of(json.items(), scalar);
  return std::ranges::all_of(json.members(), scalar, &Json::Member::value);
}

/// With a depth, a container that holds others takes a line for each entry.
void append(std::string& out, const Json& json, std::optional<std::size_t> depth) {
  if (json.is_string()) return append_string(out, json.string());
  if (!json.is_array() && !json.is_object()) {
    if (json.is_integer())
      out += fmt::to_string(json.integer());
    else if (json.is_number())
      out += fmt::to_string(json.number());
    else
      out += json.is_null() ? "null" : json.boolean() ? "true" : "false";
    return;
  }
  if (is_flat(json)) depth.reset();
  const std::size_t size = json.is_array() ? json.items().size() : json.members().size();
  out += json.is_array() ? '[' : '{';
  for (std::size_t i = 0; i < size; ++i) {
    if (i > 0) out += depth ? "," : ", ";
    if (depth) out.append(1, '\n').append(2 * (*depth + 1), ' ');
    if (json.is_object()) {
      append_string(out, json.members()[i].key);
      out += ": ";
    }
    append(out, json.is_array() ? json.items()[i] : json.members()[i].value, depth ? *depth + 1 : depth);
  }
  if (depth) out.append(1, '\n').append(2 * *depth, ' ');
  out += json.is_array() ? ']' : '}';
}

}  // namespace

Json Json::parse(std::string_view text, const std::string& source, std::size_t max_depth, ListWatch watch) {
  const std::string standard = standardise(std::string(text));
  if (standard.find_first_not_of(spaces) == std::string::npos) throw InputError(source + ":1:1: the file is empty");
  Builder builder(standard, source, max_depth, watch);
  nlohmann::json::sax_parse(standard, &builder);
  return builder.take();
}

std::string Json::dump() const {
  std::string out;
  append(out, *this, std::nullopt);
  return out;
}

std::string Json::pretty(std::size_t depth) const {
  std::string out;
  append(out, *this, depth);
  return out;
}

std::string short_form(const Json& value, int digits) {
  if (value.is_string()) return value.string();
  if (value.is_number() && !value.is_integer() && digits < 17) return fmt::format("{:.{}g}", value.number(), digits);
  if (!value.is_array() && !value.is_object()) return value.dump();
  std::string text;
  const auto add = [&](const std::string& entry) { text += (text.empty() ? "" : ", ") + entry; };
  if (value.is_array()) {
    for (const Json& item : value.items()) add(short_form(item, digits));
    return '[' + text + ']';
  }
  const bool has_type = value["type"].is_string();
  for (const Json::Member& member : value.members()) {
    if (member.key != "type" || !has_type) add(member.key + '=' + short_form(member.value, digits));
  }
  return (has_type ? value["type"].string() : "") + '(' + text + ')';
}

}  // namespace quorumsim
