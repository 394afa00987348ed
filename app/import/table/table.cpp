#include "app/import/table/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "app/import/formats/formats.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

using enum TableColumn::Meaning;

Table::Table(Reading& file, ColumnLayout detected)
    : reading(file), stated_rows(file.request().rows), layout(std::move(detected)), first_rows(layout.rows) {
  columns = describe_columns(layout, first_rows);
  if (reading.request().select) read_selection(*reading.request().select);
  keep_one_series();
  for (TableColumn& column : columns) {
    column.is_selected_on = wanted_.contains(column.index);
    if (!column.numeric && names_unit(column.heading)) unit_columns_.push_back(column.index);
  }
}

Columns Table::columns_meaning(Meanings meanings) const {
  Columns found;
  for (const TableColumn& column : columns) {
    if (column.is(meanings) && !column.is_selected_on) found.push_back(&column);
  }
  return found;
}

Columns Table::numbers_meaning(Meanings meanings) const {
  Columns found = columns_meaning(meanings);
  std::erase_if(found, [](const TableColumn* column) { return column->numbers.empty(); });
  return found;
}

Columns Table::latencies(const TableColumn* except) const {
  Columns found = columns_meaning({unknown, latency, lower_edge, upper_edge, some_edge});
  std::erase_if(found, [&](const TableColumn* column) { return !column->numeric || column == except; });
  Columns likely = found;
  std::erase_if(likely, [](const TableColumn* column) {
    return column->is({unknown}) && ((column->is_index() && column->numbers.size() > 4) || column->is_label);
  });
  return likely.empty() ? found : likely;
}

Labels Table::labels() const {
  Labels labels;
  for (const auto& [index, value] : wanted_) labels[label_name(columns[index])] = value;
  return labels;
}

std::optional<std::size_t> Table::column_called(std::string_view name) const {
  for (const TableColumn& column : columns) {
    if (is_same_name(name, column.heading) || is_same_name(name, without_unit(column.heading))) return column.index;
  }
  const std::uint64_t number = parse_count(name).value_or(0);
  return number >= 1 && number <= columns.size() ? std::optional(number - 1) : std::nullopt;
}

std::string Table::label_name(const TableColumn& column) const {
  const bool selects = column_called(column.name) == column.index && !contains_any(column.name, {"=", "{", "}", "!"});
  return selects ? column.name : std::to_string(column.index + 1);
}

void Table::read_selection(const std::string& select) {
  if (column_called(select)) return;
  // A heading may itself have braces.
  std::size_t name_size = 0;
  for (const TableColumn& column : columns) {
    if (select.starts_with(column.heading)) name_size = std::max(name_size, column.heading.size());
  }
  if (const std::optional<Selection> selection = labelled_selection(reading, name_size)) {
    selected_name_ = selection->name;
    for (const auto& [name, value] : selection->labels) {
      const std::optional<std::size_t> index = column_called(name);
      if (!index) reading.refuse("cannot select {}: no column is called {}", quote(select), quote(name));
      wanted_[*index] = value;
    }
    return;
  }
  // The user may also give a label's value alone.
  for (const TableColumn& column : columns) {
    const auto cell = std::ranges::find(column.cells, lower(select), lower);
    if (cell == column.cells.end() || column.numeric || !column.is_label) continue;
    selected_name_ = "";
    wanted_[column.index] = *cell;
    return;
  }
}

bool Table::has_wanted_labels(const Cells& cells) const {
  return std::ranges::all_of(wanted_, [&](const auto& wanted) {
    return wanted.second == any_label || (wanted.first < cells.size() && cells[wanted.first] == wanted.second);
  });
}

/// Narrows `first_rows` to one series. With several mixed, a column that rises within each would not be seen to rise.
void Table::keep_one_series() {
  const auto keep = [&](auto holds, std::ptrdiff_t fewest) {
    if (std::ranges::count_if(first_rows, holds) >= fewest) std::erase_if(first_rows, std::not_fn(holds));
  };
  keep([&](const Cells& cells) { return has_wanted_labels(cells); }, 1);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].numeric || !columns[i].is_label || first_rows.front().size() <= i) continue;
    const std::string first = first_rows.front()[i];
    if (!statistic_in(first)) keep([&](const Cells& cells) { return i < cells.size() && cells[i] == first; }, 3);
  }
  if (first_rows.size() < layout.rows.size()) columns = describe_columns(layout, first_rows);
}

Reading::Candidate Table::candidate(std::string name, std::vector<std::string> aliases) const {
  const auto is_selected = [&](const std::string& known) { return is_same_name(known, *selected_name_); };
  if (selected_name_ && (selected_name_->empty() || is_selected(name) || std::ranges::any_of(aliases, is_selected)))
    aliases.push_back(*reading.request().select);
  return {std::move(name), std::move(aliases)};
}

const TableColumn& Table::choose(Columns choices, bool may_ask_for_any, const Columns& aliases) {
  const auto names_of = [](const TableColumn& column) {
    return std::vector{column.name, std::to_string(column.index + 1), without_unit(column.heading)};
  };
  const std::optional<std::string> select = selected_name_ ? selected_name_ : reading.request().select;
  const auto is_selected = [&](const std::string& name) { return !name.empty() && is_same_name(name, *select); };
  for (const TableColumn& column : columns) {
    const bool is_asked_for = may_ask_for_any && select && std::ranges::any_of(names_of(column), is_selected);
    if (is_asked_for && std::ranges::count(choices, &column) == 0) choices.push_back(&column);
  }
  if (choices.empty()) reading.refuse("no latency measurements: no column holds numbers that could be latencies");
  std::vector<Reading::Candidate> candidates;
  for (const TableColumn* column : choices) {
    std::vector<std::string> known = names_of(*column);
    for (const TableColumn* alias : aliases) std::ranges::copy(names_of(*alias), std::back_inserter(known));
    // A lone column of counts goes by the name of what it counts.
    const TableColumn* named = choices.size() == 1 && !aliases.empty() ? aliases.front() : column;
    candidates.push_back(candidate(named->name + text_of(labels()), known));
  }
  return *choices[reading.choose(candidates)];
}

void Table::take_heading_unit(const TableColumn& column) {
  std::optional<TimeUnit>& unit = layout.columns[column.index].unit;
  if (!unit) unit = heading_unit(reading, column.heading, layout.header);
}

void Table::append_unit(Cells& cells, const TableColumn& column) const {
  if (layout.columns[column.index].unit || column.index >= cells.size()) return;
  std::string& value = cells[column.index];
  for (const std::size_t i : unit_columns_) {
    if (i < cells.size() && !value.empty() && is_digit(value.back()) && parse_time_unit(cells[i]))
      value += " " + cells[i];
  }
}

CellReader Table::durations(const TableColumn& column) {
  take_heading_unit(column);
  return {reading, layout, {column.index}, layout.style_of({column.index})};
}

double Table::count_in(const Cells& cells, const TableColumn& column) const {
  std::string_view text = cells[column.index];
  if (text.ends_with('%')) text.remove_suffix(1);
  return text.empty() ? 0 : reading.checked(number_in(reading, column.style, text), text);
}

void Table::for_each(RowRules rules, const std::function<void(Cells&)>& visit) {
  bool any = false;
  for_each_row(reading, layout, rules, [&](Cells& cells) {
    if (!has_wanted_labels(cells)) return;
    any = true;
    visit(cells);
  });
  if (!any && !wanted_.empty()) reading.refuse("no row has the labels {}", printable(text_of(labels())));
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
  const std::optional<Rows> stated = table.stated_rows;
  const bool is_list = table.columns.size() == 1 && !table.columns[0].statistic;
  if (stated ? stated == Rows::samples : is_list) return read_samples(table);
  if (stated ? stated == Rows::summaries : has_summaries(table)) return read_summaries(table);
  const bool may_be_percentiles = !stated || stated == Rows::percentiles;
  const bool may_be_counts = stated != Rows::percentiles;
  if (const auto* found = may_be_percentiles ? named_probabilities(table) : nullptr)
    return read_percentile_rows(table, *found);
  if (const auto series = may_be_counts ? read_named_histogram(table) : std::nullopt) return *series;
  if (const auto* found = may_be_percentiles ? probabilities_by_shape(table) : nullptr)
    return read_percentile_rows(table, *found);
  if (const auto series = may_be_counts ? read_histogram_by_shape(table) : std::nullopt) return *series;
  if (stated) {
    table.reading.refuse("the rows cannot be {}: that takes a column of latencies, and one of {}",
                         row_names.at(static_cast<std::size_t>(*stated)),
                         may_be_counts ? "counts" : "percentages or fractions");
  }
  refuse_if_unlike_samples(table);
  return read_samples(table);
}

Series read_table(Reading& reading) {
  ColumnLayout layout = detect_layout(reading, refusals_for(reading.request()));
  const std::string_view tool = recognise_table(reading, layout);
  Table table(reading, std::move(layout));
  Series series = read_rows(table);
  if (!tool.empty()) series.file_format = tool;
  // Of the tools that write plain tables, only this one is a client of a quorum store.
  if (tool == "basho_bench") reading.notice_coordinator();
  return series;
}

}  // namespace

const LatencyFormat columns_format{"samples", nullptr, read_table};

}  // namespace quorumsim::input
