#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "app/import/reading.hpp"

/// Series that are told apart by labels, and named as Prometheus names them: `latency{op="read"}`.
namespace quorumsim::input {

using Labels = std::map<std::string, std::string>;

/// Takes `a="x",b="y"` and any closing brace from the front of `text`. People leave out the quotes when they type.
std::optional<Labels> take_labels(std::string_view& text);

/// Writes labels in braces, as take_labels() reads them. No labels give an empty text.
std::string text_of(const Labels& labels);

struct Selection {
  /// Empty if only labels were given.
  std::string name;
  Labels labels;
};

/// Splits the request's `select`, if it has labels. Refuses labels that it cannot read. The first `name_size`
/// characters are taken as part of the name, even if they include a brace.
std::optional<Selection> labelled_selection(const Reading& reading, std::size_t name_size = 0);

}  // namespace quorumsim::input
