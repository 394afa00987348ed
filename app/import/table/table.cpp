#include "app/import/table/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "app/import/formats/formats.hpp"
#include "app/import/table/mixed_series.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum Traits::Meaning;

/// "unit", or "duration_unit".
bool names_unit(const std::string& heading) {
  const std::vector<std::string> parts = name_words(heading);
  return !parts.empty() && is_one_of(parts.back(), {"unit", "units"});
}

}  // namespace

Table::Table(Reading& file, ColumnLayout detected)
    : reading(file), said(file.request().rows), layout(std::move(detected)) {
  first_rows = layout.rows;
  traits = traits_of(layout, first_rows);
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    if (!layout.columns[i].numeric && names_unit(layout.columns[i].name)) unit_columns_.push_back(i);
  }
  read_selection();
  keep_one_series();
}

std::string Table::name_of(std::size_t column) const {
  const std::string& name = layout.columns[column].name;
  return name.empty() && layout.columns.size() > 1 ? std::to_string(column + 1) : name;
}

std::string Table::called(std::size_t column) const { return "the column " + quote(name_of(column)); }

Indices Table::columns_meaning(Meanings meanings) const {
  Indices found;
  for (std::size_t i = 0; i < traits.size(); ++i) {
    if (traits[i].is(meanings) && !is_selected_on(i)) found.push_back(i);
  }
  return found;
}

Indices Table::numbers_meaning(Meanings meanings) const {
  Indices found = columns_meaning(meanings);
  std::erase_if(found, [&](std::size_t i) { return traits[i].numbers.empty(); });
  return found;
}

Indices Table::latencies(std::optional<std::size_t> except) const {
  Indices found = columns_meaning({unknown, latency, lower_edge, upper_edge, some_edge});
  std::erase_if(found, [&](std::size_t i) { return !layout.columns[i].numeric || i == except; });
  Indices likely = found;
  std::erase_if(likely, [&](std::size_t i) {
    return traits[i].is({unknown}) && ((traits[i].is_index() && traits[i].numbers.size() > 4) || is_label(i));
  });
  return likely.empty() ? found : likely;
}

bool Table::is_label(std::size_t column) const {
  const Traits& seen = traits[column];
  const ColumnLayout::Column& heading = layout.columns[column];
  if (layout.columns.size() == 1 || seen.is({clock, range, probability}) || names_unit(heading.name)) return false;
  if (!heading.numeric) return seen.numbers.empty();
  if (seen.has_unit || seen.statistic || !seen.is_whole()) return false;
  const std::set<double> settings(seen.numbers.begin(), seen.numbers.end());
  if (names_setting(heading.name) && 2 * settings.size() <= seen.numbers.size()) return true;
  // A code, such as 0 for a read and 1 for a write.
  return names_operation(heading.name) || (seen.is({unknown}) && seen.numbers.size() > 5 &&
                                           std::ranges::max(seen.numbers) <= (heading.name.empty() ? 2 : 1));
}

Labels Table::labels() const {
  Labels labels;
  for (const auto& [column, value] : wanted_) labels[label_name(column)] = value;
  return labels;
}

std::optional<std::size_t> Table::column_called(std::string_view name) const {
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    const std::string& heading = layout.columns[i].name;
    if (is_same_name(name, heading) || is_same_name(name, without_unit(heading))) return i;
  }
  const std::uint64_t number = parse_count(name).value_or(0);
  return number >= 1 && number <= layout.columns.size() ? std::optional(number - 1) : std::nullopt;
}

std::string Table::label_name(std::size_t column) const {
  const std::string name = name_of(column);
  return column_called(name) == column && !contains_any(name, {"=", "{", "}", "!"}) ? name : std::to_string(column + 1);
}

void Table::read_selection() {
  if (!reading.request().select) return;
  const std::string& select = *reading.request().select;
  if (column_called(select)) return;
  // A heading may itself have braces.
  std::size_t name_size = 0;
  for (const ColumnLayout::Column& column : layout.columns) {
    if (select.starts_with(column.name)) name_size = std::max(name_size, column.name.size());
  }
  if (const std::optional<Selection> selection = labelled_selection(reading, name_size)) {
    selected_name_ = selection->name;
    for (const auto& [name, value] : selection->labels) {
      const std::optional<std::size_t> column = column_called(name);
      if (!column) reading.refuse(fmt::format("cannot select {}: no column is called {}", quote(select), quote(name)));
      wanted_[*column] = value;
    }
    return;
  }
  // A label's value alone.
  for (std::size_t i = 0; i < layout.columns.size() && wanted_.empty(); ++i) {
    const auto cell = std::ranges::find(traits[i].cells, lower(select), lower);
    if (cell == traits[i].cells.end() || layout.columns[i].numeric || !is_label(i)) continue;
    selected_name_ = "";
    wanted_[i] = *cell;
  }
}

bool Table::has_wanted_labels(const Cells& cells) const {
  return std::ranges::all_of(wanted_, [&](const auto& wanted) {
    return wanted.second == any_label || (wanted.first < cells.size() && cells[wanted.first] == wanted.second);
  });
}

/// Values that rise within each series would not be seen to, if the series were left together.
void Table::keep_one_series() {
  const auto keep = [&](auto holds, std::ptrdiff_t fewest) {
    if (std::ranges::count_if(first_rows, holds) >= fewest) std::erase_if(first_rows, std::not_fn(holds));
  };
  keep([&](const Cells& cells) { return has_wanted_labels(cells); }, 1);
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    if (layout.columns[i].numeric || !is_label(i) || first_rows.front().size() <= i) continue;
    const std::string first = first_rows.front()[i];
    if (!statistic_in(first)) keep([&](const Cells& cells) { return i < cells.size() && cells[i] == first; }, 3);
  }
  if (first_rows.size() < layout.rows.size()) traits = traits_of(layout, first_rows);
}

Reading::Candidate Table::candidate(std::string name, std::vector<std::string> aliases, bool offered) const {
  const auto is_selected = [&](const std::string& known) { return is_same_name(known, *selected_name_); };
  if (selected_name_ &&
      (selected_name_->empty() ? offered : is_selected(name) || std::ranges::any_of(aliases, is_selected))) {
    aliases.push_back(*reading.request().select);
  }
  return {std::move(name), std::move(aliases)};
}

std::size_t Table::choose(Indices columns, bool may_ask_for_any, const Indices& aliases) {
  const auto names_of = [&](std::size_t i) {
    return std::vector<std::string>{name_of(i), std::to_string(i + 1), without_unit(layout.columns[i].name)};
  };
  const std::optional<std::string> select = selected_name_ ? selected_name_ : reading.request().select;
  const auto is_selected = [&](const std::string& name) { return !name.empty() && is_same_name(name, *select); };
  for (std::size_t i = 0; may_ask_for_any && select && i < traits.size(); ++i) {
    if (std::ranges::count(columns, i) == 0 && std::ranges::any_of(names_of(i), is_selected)) columns.push_back(i);
  }
  if (columns.empty()) reading.refuse("no latency measurements: no column holds numbers that could be latencies");
  std::vector<Reading::Candidate> candidates;
  for (const std::size_t i : columns) {
    std::vector<std::string> known = names_of(i);
    for (const std::size_t alias : aliases) std::ranges::copy(names_of(alias), std::back_inserter(known));
    // A lone column of counts goes by the name of what it counts.
    const std::string name = name_of(columns.size() == 1 && !aliases.empty() ? aliases.front() : i);
    candidates.push_back(candidate(name + text_of(labels()), known));
  }
  return columns[reading.choose(candidates)];
}

void Table::weigh_heading(std::size_t column) {
  ColumnLayout::Column& heading = layout.columns[column];
  if (!heading.unit) heading.unit = heading_unit(reading, heading.name, layout.header);
}

void Table::append_unit(Cells& cells, std::size_t column) const {
  if (layout.columns[column].unit || column >= cells.size()) return;
  std::string& value = cells[column];
  for (const std::size_t i : unit_columns_) {
    if (i < cells.size() && !value.empty() && is_digit(value.back()) && parse_time_unit(cells[i]))
      value += " " + cells[i];
  }
}

CellReader Table::durations(std::size_t column) {
  weigh_heading(column);
  return {reading, layout, {column}, layout.style_of({column})};
}

double Table::count_in(const Cells& cells, std::size_t column) {
  if (!styles_.contains(column)) styles_.emplace(column, layout.style_of({column}));
  std::string_view text = cells[column];
  if (text.ends_with('%')) text.remove_suffix(1);
  return text.empty() ? 0 : reading.checked(number_in(reading, styles_.at(column), text), text);
}

void Table::for_each(RowRules rules, const std::function<void(Cells&)>& visit) {
  bool any = false;
  for_each_row(reading, layout, rules, [&](Cells& cells) {
    if (!has_wanted_labels(cells)) return;
    any = true;
    visit(cells);
  });
  if (!any && !wanted_.empty()) reading.refuse("no row has the labels " + printable(text_of(labels())));
}

namespace {

LayoutRefusals refusals_for(const SeriesRequest& request) {
  const std::string or_tool = "or the output of a tool that `fit --help` names";
  const bool has_columns = request.select || request.rows.value_or(Rows::samples) != Rows::samples;
  return {"no latency measurements: the file is empty",
          "this JSON is not a latency format, as that of Prometheus and Riak is; save one number a line, or give a "
          "list as a delay's \"samples\"",
          "its layout is not recognised: expected a list of numbers, a table with one delimiter, " + or_tool,
          "no latency measurements: expected a list of numbers, a table, " + or_tool,
          has_columns ? ""
                      : fmt::format("add a header line, choose column 1 or 2 with {}, or give {} counts",
                                    request.select_option, request.rows_option)};
}

/// Decides what the rows are, and reads them. Read as samples, a table of counts, of percentiles or of means would give
/// a plausible and wrong distribution, so the headings are weighed first, and then the shape of the numbers.
Series read_rows(Table& table) {
  const std::optional<Rows> said = table.said;
  const bool is_list = table.traits.size() == 1 && !table.traits[0].statistic;
  if (said ? said == Rows::samples : is_list) return read_samples(table);
  if (said ? said == Rows::summaries : has_summaries(table)) return read_summaries(table);
  const bool may_be_percentiles = !said || said == Rows::percentiles;
  const bool may_be_counts = said != Rows::percentiles;
  if (auto found = may_be_percentiles ? named_probabilities(table) : std::nullopt)
    return read_percentile_rows(table, *found);
  if (auto found = may_be_counts ? named_histogram(table) : std::nullopt) return read_histogram(table, *found);
  if (auto found = may_be_percentiles ? probabilities_by_shape(table) : std::nullopt)
    return read_percentile_rows(table, *found);
  if (auto found = may_be_counts ? histogram_by_shape(table) : std::nullopt) return read_histogram(table, *found);
  if (said) {
    table.reading.refuse(fmt::format("the rows cannot be {}: that takes a column of latencies, and one of {}",
                                     row_names.at(static_cast<std::size_t>(*said)),
                                     may_be_counts ? "counts" : "percentages or fractions"));
  }
  refuse_if_unlike_samples(table);
  return read_samples(table);
}

Series read_table(Reading& reading) {
  ColumnLayout layout = detect_layout(reading, refusals_for(reading.request()));
  const std::optional<KnownTable> known = recognise_table(reading, layout);
  Table table(reading, std::move(layout));
  Series series = read_rows(table);
  if (known) series.file_format = known->tool;
  if (known && known->times_whole_operations) reading.notice_coordinator();
  return series;
}

}  // namespace

const LatencyFormat columns_format{"samples", nullptr, read_table};

}  // namespace quorumsim::input
