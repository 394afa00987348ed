#pragma once

#include <memory>
#include <string>
#include <vector>

#include "app/scenario/context.hpp"
#include "app/tabular/sheet.hpp"

namespace quorumsim::input {

/// A scenario's `points`: a list of settings, or a table with a row for each.
class PointList {
 public:
  /// A list is moved out of the field.
  PointList(const Field& field, Context& context);

  std::size_t size() const { return sheet_ ? sheet_->size() - 1 : listed_.size(); }
  /// These are the paths that any entry sets, spelt out, in the order in which they first come.
  const std::vector<std::string>& paths() const { return paths_; }
  /// Returns an object that has the entry's value at each of the paths that it sets, and any "label".
  Json entry(std::size_t index) const;

 private:
  void read_list(const Field& field);
  void read_table(const Field& file, Context& context);
  void add_path(const std::string& path, const Place& place);
  bool has_heading(std::size_t column) const { return column < headings_.size() && !headings_[column].empty(); }
  Cells cells_of(std::size_t row) const;
  Place place_of(std::size_t row, std::size_t column) const;

  std::vector<std::string> paths_;
  Json::Array listed_;
  /// The sheet points into the text.
  std::unique_ptr<const std::string> text_;
  std::optional<Sheet> sheet_;
  Cells headings_;
  NumberStyle style_;
};

}  // namespace quorumsim::input
