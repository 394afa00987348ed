#include "app/scenario/platform/xml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

XmlFile::XmlFile(std::string_view text, std::string name) : name_(std::move(name)) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\n') line_ends_.push_back(static_cast<std::uint32_t>(i));
  }
  const pugi::xml_parse_result result =
      document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) {
    const auto last = static_cast<std::ptrdiff_t>(text.find_last_not_of(" \t\n"));
    const std::string cause =
        result.offset >= last ? "the file ends before its elements are closed" : lower(result.description());
    fail_in(name_, line_at(std::min(result.offset, last)), "broken XML: " + cause);
  }
  if (const pugi::xml_node second = root().next_sibling()) fail(second, "broken XML: more follows the root element");
  check(document_, 0);
}

std::size_t XmlFile::line_at(std::ptrdiff_t offset) const {
  return static_cast<std::size_t>(std::lower_bound(line_ends_.begin(), line_ends_.end(), offset) - line_ends_.begin()) +
         1;
}

/// Refuses what pugixml lets through, so that readers may recurse and need not wonder which attribute counts.
void XmlFile::check(pugi::xml_node parent, std::size_t depth) const {
  if (depth > limits::nesting) fail(parent, fmt::format("nesting passes the limit of {} levels", limits::nesting));
  std::set<std::string_view> names;
  for (const pugi::xml_attribute attribute : parent.attributes()) {
    if (!names.insert(attribute.name()).second)
      fail(parent, "broken XML: repeated attribute " + quote(attribute.name()));
  }
  for (const pugi::xml_node child : parent.children()) {
    if (child.type() == pugi::node_element) check(child, depth + 1);
  }
}

std::string_view tag_of(pugi::xml_node node) {
  const std::string_view name = node.name();
  return name.substr(name.find(':') + 1);
}

std::string text_in(pugi::xml_node node) {
  std::string text;
  for (const pugi::xml_node child : node.children()) text += child.value();
  return text;
}

}  // namespace quorumsim::input
