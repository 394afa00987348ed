#include "app/import/selection.hpp"

#include <algorithm>

#include "sim/support/text.hpp"

namespace quorumsim::input {

std::optional<Labels> take_labels(std::string_view& text) {
  Labels labels;
  while (!(text = trim(text)).empty() && text.front() != '}') {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos) return std::nullopt;
    std::string& value = labels[std::string(trim(text.substr(0, equals)))];
    text = trim(text.substr(equals + 1));
    std::size_t end = 1;
    if (text.starts_with('"')) {
      for (; end < text.size() && text[end] != '"'; ++end)
        value += text[end] == '\\' && end + 1 < text.size() ? text[++end] : text[end];
      if (end++ == text.size()) return std::nullopt;
    } else {
      end = std::min(text.find_first_of(",}"), text.size());
      value = trim(text.substr(0, end));
    }
    text = trim(text.substr(end));
    if (text.starts_with(',')) text.remove_prefix(1);
  }
  if (!text.empty()) text.remove_prefix(1);
  return labels;
}

std::string text_of(const Labels& labels) {
  std::string text;
  for (const auto& [name, value] : labels) {
    text += (text.empty() ? "{" : ",") + name + "=\"";
    for (const char letter : value) text.append(letter == '"' || letter == '\\' ? "\\" : "") += letter;
    text += '"';
  }
  return text.empty() ? text : text + "}";
}

std::optional<Selection> labelled_selection(const Reading& reading, std::size_t name_size) {
  const std::string select = reading.request().select.value_or("");
  if (select.find_first_of("={", name_size) == std::string::npos) return std::nullopt;
  const std::size_t brace = select.find('{', name_size);
  std::string_view rest = std::string_view(select).substr(brace + 1);
  const std::optional<Labels> labels = take_labels(rest);
  const auto is_not_equality = [](const auto& label) {
    return label.first.ends_with('!') || label.second.starts_with("~\"");
  };
  if (!labels || !trim(rest).empty() || std::ranges::any_of(*labels, is_not_equality)) {
    reading.refuse("cannot select {}: write a name, labels with =, or both, as in name{{op=\"read\"}}", quote(select));
  }
  return Selection{std::string(brace == std::string::npos ? "" : trim(std::string_view(select).substr(0, brace))),
                   *labels};
}

}  // namespace quorumsim::input
