#include "app/scenario/point_list.hpp"

#include <fmt/format.h>

#include "app/scenario/path.hpp"
#include "app/scenario/short_forms.hpp"
#include "app/tabular/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

PointList::PointList(const Field& field, Context& context) {
  if (field.json().is_object()) {
    read_table(field.section().required("file"), context);
  } else {
    read_list(field);
  }
  if (size() > limits::points) field.fail("has more entries than the limit of {}", limits::points);
}

void PointList::add_path(const std::string& path, const Place& place) {
  if (path == "label" || std::ranges::count(paths_, path) > 0) return;
  if (paths_.size() == limits::swept_paths)
    fail_at(place, "points has more paths than the limit of {}", limits::swept_paths);
  if (Path(path, place).is_shared_by_all_points())
    fail_at(place, "{} cannot be set in points: all points share it", quote(path));
  paths_.push_back(path);
}

void PointList::read_list(const Field& field) {
  if (!field.json().is_array())
    field.must_be(R"(a list such as [{"label": "fast", "w": 1}], or {"file": "design.csv"})");
  for (const Field& entry : field.items()) {
    if (!entry.json().is_object()) entry.must_be(R"(an object such as {"label": "fast", "w": 1})");
    Json::Object& settings = entry.json().members();
    for (Json::Member& setting : settings) setting.key = Path::spelt_out(setting.key);
    for (const Json::Member& setting : settings) {
      if (std::ranges::count(settings, setting.key, &Json::Member::key) > 1)
        entry.fail("sets " + quote(setting.key) + " twice");
      add_path(setting.key, setting.key_place);
    }
    if (const auto label = entry.find("label"); label && !label->json().is_number()) label->text();
  }
  listed_ = std::move(field.json().items());
}

void PointList::read_table(const Field& file, Context& context) {
  const std::filesystem::path path = context.locate(file);
  text_ = std::make_unique<const std::string>(read_text(path, limits::file_bytes));
  sheet_.emplace(*text_, printable(path.string()));
  if (sheet_->size() < 2) file.fail("names a table that has no points; it needs a row of headings, and a row for each");
  headings_ = sheet_->cells(0);
  for (std::size_t column = 0; column < headings_.size(); ++column) {
    std::string& heading = headings_[column];
    // Every key is in lower case, except that a policy names its own parameters.
    heading = Path::spelt_out(heading.starts_with("policies.") ? heading : lower(heading));
    if (heading.empty()) continue;
    if (std::ranges::count(std::span(headings_).first(column), heading) > 0)
      fail_at(place_of(0, column), "an earlier column has this heading too");
    add_path(heading, place_of(0, column));
  }
  style_ = sheet_->number_style();
  for (std::size_t row = 1; row < sheet_->size(); ++row) {
    const Cells cells = cells_of(row);
    if (has_heading(cells.size())) fail_at(place_of(row, cells.size()), "the row ends before this column");
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (cells[column].empty()) continue;
      if (!has_heading(column)) fail_at(place_of(row, column), "this column needs a path or label as its heading");
      if (headings_[column] != "label") style_.observe(cells[column]);
    }
  }
}

/// A table of one column has no delimiter, whatever its cells hold.
Cells PointList::cells_of(std::size_t row) const {
  Cells cells;
  if (headings_.size() > 1 || !split_row(sheet_->text(row), '\n', cells)) return sheet_->cells(row);
  return cells;
}

Place PointList::place_of(std::size_t row, std::size_t column) const {
  const std::string heading = has_heading(column) ? " (" + quote(headings_[column]) + ")" : "";
  return {std::make_shared<const std::string>(
      fmt::format("{}: row {}, column {}{}", sheet_->place(row).text(), sheet_->line(row), column + 1, heading))};
}

Json PointList::entry(std::size_t index) const {
  if (!sheet_) return listed_[index];
  Json settings = Json::object();
  const Cells cells = cells_of(index + 1);
  for (std::size_t column = 0; column < cells.size(); ++column) {
    std::string cell = cells[column];
    if (cell.empty()) continue;
    const Place place = place_of(index + 1, column);
    if (headings_[column] == "label") {
      settings.members().push_back({"label", cell, place});
      continue;
    }
    // Spreadsheets write flags in capitals, and numbers in the style of their locale.
    if (is_one_of(cell, {"true", "false"})) cell = lower(cell);
    const auto [number, ambiguity] = style_.parse(cell);
    if (!ambiguity.empty()) fail_at(place, "{}", ambiguity);
    // A large seed has more digits than a double holds.
    if (number && !is_all_digits(cell)) cell = Json(*number).dump();
    settings.members().push_back({headings_[column], read_loosely(cell, place), place});
  }
  return settings;
}

}  // namespace quorumsim::input
