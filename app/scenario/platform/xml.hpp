#pragma once

#include <cstdint>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "app/tabular/text_file.hpp"

namespace quorumsim::input {

/// A parsed XML file that can say on which line an element is. Nothing that the file refers to is ever fetched or
/// expanded, be it a DTD or an entity.
class XmlFile {
 public:
  /// `text` is UTF-8, whatever it declares. Throws InputError for bad syntax or nesting past the limit.
  XmlFile(std::string_view text, std::string name);

  const std::string& name() const { return name_; }
  pugi::xml_node root() const { return document_.document_element(); }
  /// Lines count from 1.
  std::size_t line(pugi::xml_node node) const { return line_at(node.offset_debug()); }

  /// Throws "FILE:LINE: cause".
  [[noreturn]] void fail(pugi::xml_node node, std::string_view cause) const { fail_in(name_, line(node), cause); }

 private:
  std::size_t line_at(std::ptrdiff_t offset) const;
  void check(pugi::xml_node parent, std::size_t depth) const;

  std::string name_;
  std::vector<std::uint32_t> line_ends_;
  pugi::xml_document document_;
};

/// Returns an element's name without its namespace prefix.
std::string_view tag_of(pugi::xml_node node);
/// Returns all of an element's text, which a comment or a CDATA section may split.
std::string text_in(pugi::xml_node node);

}  // namespace quorumsim::input
