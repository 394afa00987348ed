#include <algorithm>
#include <set>

#include "app/scenario/platform/matrix.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// A value that has the shape of a matrix.
struct Candidate {
  enum class Shape {
    /// {"a": {"b": 5}}
    nested,
    /// [[0, 5], [5, 0]] or {"a": [0, 5]}, beside a list of names
    rows,
    /// [{"from": "a", "to": "b", "latency": 5}]
    pairs
  };

  Shape shape;
  const Json* value;
  /// This is the object that holds it.
  const Json* parent;
  std::string path;
};

bool is_scalar(const Json& value) { return !value.is_object() && !value.is_array(); }

bool is_list_of_names(const Json& value) {
  return value.is_array() && !value.items().empty() &&
         std::ranges::all_of(value.items(), [](const Json& item) { return item.is_string(); });
}

std::vector<std::string> keys_of(const Json& object) {
  std::vector<std::string> keys;
  for (const Json::Member& member : object.members()) keys.push_back(member.key);
  return keys;
}

/// Returns whether an object's members are rows whose keys name one another.
bool is_nested(const Json& object) {
  std::set<std::string> rows;
  for (const Json::Member& row : object.members()) {
    if (row.value.is_object()) rows.insert(folded(row.key));
  }
  for (const Json::Member& row : object.members()) {
    if (!row.value.is_object()) continue;
    for (const Json::Member& cell : row.value.members()) {
      if (is_scalar(cell.value) && rows.contains(folded(cell.key))) return true;
    }
  }
  return false;
}

std::optional<Candidate::Shape> shape_of(const Json& value, const Json* parent) {
  if (value.is_object() && is_nested(value)) return Candidate::Shape::nested;
  if (is_scalar(value) || (value.is_array() ? value.items().empty() : value.members().empty())) return std::nullopt;
  const Json& first = value.is_array() ? value.items()[0] : value.members()[0].value;
  if (value.is_array() && first.is_object() && find_pair_fields(keys_of(first))) return Candidate::Shape::pairs;
  const bool has_names =
      parent != nullptr && std::ranges::any_of(parent->members(), is_list_of_names, &Json::Member::value);
  if (has_names && first.is_array()) return Candidate::Shape::rows;
  return std::nullopt;
}

class JsonMatrixReader : MatrixReader {
 public:
  JsonMatrixReader(const std::string& file, std::optional<TimeUnit> given_unit)
      : MatrixReader(file, given_unit, NumberStyle()) {}

  Matrix read(const Json& document) {
    search(document, nullptr, "");
    const Candidate& found = choose();
    // A lone key "us" may be the country or the unit, so it is given the ambiguous spelling.
    unit_.observe(found.path == "us" ? "US" : found.path);
    observe_kind(found.path);
    if (found.shape == Candidate::Shape::nested) read_nested(*found.value);
    if (found.shape == Candidate::Shape::rows) read_rows(*found.value, *found.parent);
    if (found.shape == Candidate::Shape::pairs) read_pairs(*found.value);
    return finish();
  }

 private:
  /// Looks under wrappers such as {"data": …} for matrices, and beside them for the unit.
  void search(const Json& value, const Json* parent, const std::string& path) {
    if (const auto shape = shape_of(value, parent)) {
      candidates_.push_back({*shape, &value, parent, path});
    } else if (value.is_array() && value.items().size() == 1) {
      search(value.items()[0], nullptr, path);
    } else if (value.is_object()) {
      for (const Json::Member& member : value.members()) {
        observe(member);
        if (!is_scalar(member.value)) search(member.value, &value, path + (path.empty() ? "" : ".") + member.key);
      }
    }
  }

  void observe(const Json::Member& member) {
    if (!member.value.is_string()) return;
    const std::string key = lower(trim(member.key));
    observe_kind(member.value.string());
    if (key == "unit" || key == "units") {
      if (!unit_.observe(lower(member.value.string())))
        fail_at(member.value.place, "the unit must be ns, us, ms or s, but is {}", quote(member.value.string()));
    } else if (contains(key, "unit") || is_one_of(key, {"title", "description", "note", "comment", "metric"})) {
      unit_.observe(member.value.string());
    }
  }

  const Candidate& choose() {
    if (candidates_.empty()) {
      throw InputError(matrix_.file + R"(: found no latency matrix; write {"a": {"b": 5}, "b": {"a": 5}}, or a list )"
                                      R"(of names beside a list of rows, or a list of {"from", "to", "latency"})");
    }
    const auto is_latency = [](const Candidate& candidate) { return names_latency(candidate.path); };
    if (candidates_.size() == 1) return candidates_[0];
    if (std::ranges::count_if(candidates_, is_latency) == 1) return *std::ranges::find_if(candidates_, is_latency);
    fail_at(candidates_[1].value->place, "the file is ambiguous: both {} and {} are matrices; keep one",
            quote(candidates_[0].path), quote(candidates_[1].path));
  }

  void read_nested(const Json& object) {
    for (const Json::Member& member : object.members()) observe(member);
    settle_unit();
    for (const Json::Member& row : object.members()) {
      if (!row.value.is_object()) continue;
      const std::size_t from = row_named_(std::string(trim(row.key)));
      for (const Json::Member& cell : row.value.members()) {
        add_cell({from, column_named_(std::string(trim(cell.key)))}, cell.value);
      }
    }
  }

  void read_rows(const Json& rows, const Json& parent) {
    settle_unit();
    matrix_.column_names = names_in(parent, {"columns", "to", "destinations", "targets"});
    std::vector<const Json*> lists;
    if (rows.is_object()) {
      for (const Json::Member& row : rows.members()) {
        matrix_.row_names.emplace_back(trim(row.key));
        lists.push_back(&row.value);
      }
    } else {
      matrix_.row_names = names_in(parent, {"index", "from", "sources", "origins", "rows"});
      for (const Json& row : rows.items()) lists.push_back(&row);
    }
    check_size(rows, lists.size(), matrix_.row_names.size(), "rows");
    for (std::size_t from = 0; from < lists.size(); ++from) {
      const Json::Array& cells = lists[from]->items();
      check_size(*lists[from], cells.size(), matrix_.column_names.size(), "entries in this row");
      for (std::size_t to = 0; to < cells.size(); ++to) add_cell({from, to}, cells[to]);
    }
  }

  /// Returns the list of names under one of `keys`, or else the object's only one.
  static std::vector<std::string> names_in(const Json& object, const std::set<std::string>& keys) {
    std::vector<const Json::Member*> lists;
    for (const Json::Member& member : object.members()) {
      if (is_list_of_names(member.value)) lists.push_back(&member);
    }
    const auto keyed = std::ranges::find_if(lists, [&](auto* list) { return keys.contains(lower(list->key)); });
    if (keyed == lists.end() && lists.size() > 1) {
      fail_at(lists[1]->value.place, "it is ambiguous whether {} or {} names the hosts; keep one", quote(lists[0]->key),
              quote(lists[1]->key));
    }
    std::vector<std::string> names;
    for (const Json& name : (keyed == lists.end() ? lists[0] : *keyed)->value.items()) {
      names.emplace_back(trim(name.string()));
    }
    return names;
  }

  static void check_size(const Json& list, std::size_t size, std::size_t names, const char* parts) {
    if (size != names) fail_at(list.place, "the matrix is ragged: it has {} names, but {} {}", names, size, parts);
  }

  void read_pairs(const Json& list) {
    const std::vector<std::string> keys = keys_of(list.items()[0]);
    const std::optional<PairFields> fields = find_pair_fields(keys);
    if (!fields || !fields->latency)
      fail_at(list.items()[0].place, "it is ambiguous which key holds the latency; call it \"latency\", and no other");
    observe_caption(keys[*fields->latency]);
    const auto unit_of = [&](const Json& record) {
      return fields->unit && record[keys[*fields->unit]].is_string() ? record[keys[*fields->unit]].string() : "";
    };
    for (const Json& record : list.items()) unit_.observe(unit_of(record));
    settle_unit();
    for (const Json& record : list.items()) {
      const auto name = [&](std::size_t field) {
        const Json& value = record[keys[field]];
        if (!value.is_string() && !value.is_integer())
          fail_at(record.place, "this record needs a name under {}", quote(keys[field]));
        return value.is_string() ? std::string(trim(value.string())) : value.dump();
      };
      add_cell({row_named_(name(fields->from)), column_named_(name(fields->to))}, record[keys[*fields->latency]],
               parse_time_unit(unit_of(record)));
    }
  }

  void add_cell(HostPair ends, const Json& cell, std::optional<TimeUnit> own_unit = std::nullopt) {
    if (cell.is_string()) style_.observe(number_in(cell.string()));
    add(ends, cell, cell.place, own_unit);
  }

  std::vector<Candidate> candidates_;
};

}  // namespace

Matrix parse_json_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit) {
  return JsonMatrixReader(file, unit).read(Json::parse(text, file, limits::nesting));
}

}  // namespace quorumsim::input
