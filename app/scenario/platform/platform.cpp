#include "app/scenario/platform/platform.hpp"

#include <fmt/format.h>

#include <set>

#include "app/scenario/platform/graphml.hpp"
#include "app/scenario/platform/matrix.hpp"
#include "app/scenario/platform/simgrid_xml.hpp"
#include "app/scenario/platform/xml.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

PlatformOptions read_options(const Section& section, const Context& context) {
  PlatformOptions options{context.time_unit};
  if (const auto field = section.find("unit")) options.file_unit = field->time_unit();
  if (const auto field = section.find("values")) options.round_trip = field->choice() == 1;
  if (const auto field = section.find("bandwidth")) options.bandwidth = field->bandwidth();
  return options;
}

/// Refuses the keys that mean nothing for this kind of platform.
void refuse_keys(const Section& section, std::initializer_list<const char*> keys, const std::string& kind) {
  for (const char* key : keys) {
    if (const auto field = section.find(key)) field->fail("does not apply to " + kind + "; remove it");
  }
}

/// Makes each platform once. Every key must have been read, so that the section is in its canonical form.
Platform& shared_platform(const Section& section, Context& context, auto make) {
  const Digest digest = Hasher().add(section.json().dump()).add(context.time_unit.name).digest();
  return *context.derived.get("platform " + digest.hex(), [&] { return std::shared_ptr<Platform>(make()); });
}

Platform& read_sites(const Section& section, Context& context) {
  refuse_keys(section, {"default_latency"}, "inline sites");
  const PlatformOptions options = read_options(section, context);
  const auto matrix = std::make_shared<Matrix>();
  matrix->unit = options.file_unit.value_or(context.time_unit);
  std::set<std::string> names;
  for (const Field& site : section.required("sites").items()) {
    const std::string name = read_name(site);
    if (!names.insert(name).second) site.fail("repeats " + quote(name));
    matrix->row_names.push_back(name);
  }
  matrix->column_names = matrix->row_names;
  const auto one_a_site = [&](const Field& list, const char* part) {
    std::vector<Field> items = list.items(0);
    if (items.size() == names.size()) return items;
    list.fail("must have {} for each of the {} sites, but has {}", part, names.size(), items.size());
  };
  const std::vector<Field> rows = one_a_site(section.required("latency"), "a row");
  for (std::size_t from = 0; from < rows.size(); ++from) {
    const std::vector<Field> cells = one_a_site(rows[from], "an entry");
    for (std::size_t to = 0; to < cells.size(); ++to)
      matrix->entries.emplace_back(HostPair{from, to}, cells[to].duration(matrix->unit));
  }
  return shared_platform(section, context, [&] { return matrix_platform(matrix, options); });
}

/// A platform file. Its content decides its format, since its name may end in anything.
struct File {
  std::string name;
  /// This is empty if the file is XML.
  std::string text;
  bool is_json = false;
  /// This is null unless the file is GraphML or a SimGrid platform.
  std::shared_ptr<const XmlFile> xml;
};

File load(const std::filesystem::path& path) {
  File file{printable(path.string()), read_text(path, limits::file_bytes)};
  const std::string_view text = trim(file.text);
  if (text.empty()) throw InputError(file.name + ": the file is empty");
  const std::string extension = lower(path.extension().string());
  // The title or the corner of a table may start with a bracket.
  const bool table = (extension == ".csv" || extension == ".tsv") && !text.ends_with('>') && !text.ends_with(']');
  file.is_json =
      text.starts_with('{') || (text.starts_with('[') && !table) || (extension == ".json" && text.starts_with('/'));
  if (text.starts_with('<') && !table) file.xml = std::make_shared<XmlFile>(std::exchange(file.text, {}), file.name);
  return file;
}

Platform& read_matrix_file(const Section& section, const File& file, Context& context) {
  refuse_keys(section, {"default_latency"}, "a matrix, whose entries are used as given");
  const PlatformOptions options = read_options(section, context);
  const std::optional<TimeUnit> unit = options.file_unit;
  const auto matrix = context.loaded.get(fmt::format("matrix {} {}", unit ? unit->name : "", file.name), [&] {
    const auto parse = file.is_json ? parse_json_matrix : parse_csv_matrix;
    return std::make_shared<const Matrix>(parse(file.text, file.name, unit));
  });
  if (!section.find("values")) {
    section.fail(R"(must say what the matrix holds; add "values": "round_trip" (as ping reports; they are )"
                 R"(halved) or "values": "one_way")");
  }
  for (const std::string& notice : matrix->notices) context.warn(file.name + ": " + notice);
  if (const std::string& caption = options.round_trip ? matrix->one_way_caption : matrix->round_trip_caption;
      !caption.empty()) {
    context.warn(
        "{}: the file says {}, but platform.values is {}", file.name, quote(caption),
        options.round_trip ? "round_trip, so the entries are halved" : "one_way, so the entries are not halved");
  }
  return shared_platform(section, context, [&] { return matrix_platform(matrix, options); });
}

Platform& read_graphml_file(const Section& section, const File& file, Context& context) {
  refuse_keys(section, {"values"}, "GraphML, whose latencies are one way");
  PlatformOptions options = read_options(section, context);
  if (const auto field = section.find("default_latency")) {
    if (field->json().is_number() && options.file_unit.value_or(context.time_unit) != context.time_unit) {
      context.warn("{} is in {}, the scenario's time_unit; platform.unit applies only to the file", field->path(),
                   context.time_unit.name);
    }
    options.default_latency = field->duration(context.time_unit);
  }
  const Graphml& graph = context.loaded.get("graphml " + file.name, [&] { return read_graphml(*file.xml); });
  for (const std::string& attribute : graph.unread) {
    context.warn(R"({}: the attribute {} is not read; an edge's latency must be called "latency")", file.name,
                 quote(attribute));
  }
  if (!graph.unread_unit.empty()) {
    context.warn("{}: an edge's unit, {}, is not ns, us, ms or s, so it is not applied to the latency", file.name,
                 quote(graph.unread_unit));
  }
  return shared_platform(section, context, [&] { return graph_platform(graph, options); });
}

Platform& read_file(const Section& section, Context& context) {
  refuse_keys(section, {"sites", "latency"}, "a platform that has a file");
  const std::filesystem::path path = context.locate(section.required("file"));
  const File& file = context.loaded.get("platform file " + path.string(), [&] { return load(path); });
  if (!file.xml) return read_matrix_file(section, file, context);
  if (tag_of(file.xml->root()) == "graphml") return read_graphml_file(section, file, context);
  refuse_keys(section, {"values", "unit", "default_latency", "bandwidth"},
              "SimGrid XML, which describes its own links");
  return shared_platform(section, context,
                         [&] { return simgrid_platform(*file.xml, section.required("file"), context); });
}

}  // namespace

void Platform::fail_route(HostPair pair, const std::string& cause) const {
  throw InputError(fmt::format("{}: no route from {} to {}: {}", file_, quote(host_name(pair.first)),
                               quote(host_name(pair.second)), cause));
}

Platform& read_platform(const Field& field, Context& context) {
  const Section section = field.section();
  if (section.find("file")) return read_file(section, context);
  if (!section.find("sites")) field.fail("must have either a file, or sites and latency");
  return read_sites(section, context);
}

}  // namespace quorumsim::input
