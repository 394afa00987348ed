#include <fmt/format.h>

#include <filesystem>
#include <iostream>
#include <map>

#include "app/cli/options.hpp"
#include "app/report/layout.hpp"
#include "app/scenario/study.hpp"
#include "app/study/commands.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

namespace fs = std::filesystem;

void list(const std::map<std::string, fs::path>& examples) {
  report::TextTable table{{"<example", "<what it shows"}};
  for (const auto& [name, file] : examples) {
    table.rows.push_back({name, Json::parse(input::read_source(file).text, file)["name"].string()});
  }
  report::write_table(std::cout, table, "");
  std::cout << "\n`quorumsim run NAME` runs one, and `quorumsim examples NAME` copies it here to edit.\n";
}

/// Returns the contents of the scenario and of the files that it names, by their names in one flat folder.
std::map<std::string, std::string> files_of(const fs::path& example) {
  const input::Source source = input::read_source(example);
  std::map<std::string, std::string> files;
  std::string text = source.text;
  for (const auto& [written, path] : input::read_study(source).files) {
    files[path.filename()] = input::read_text(path, limits::file_bytes);
    const std::string from = Json(written).dump();
    const std::string to = Json(path.filename().string()).dump();
    for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
      text.replace(at, from.size(), to);
  }
  files[example.filename()] = text;
  return files;
}

void copy_example(const fs::path& example, const fs::path& folder) {
  const auto files = files_of(example);
  for (const auto& [name, text] : files) {
    if (fs::exists(folder / name) && input::read_text(folder / name, limits::file_bytes) != text) {
      throw InputError(fmt::format("{} already exists, and differs; choose another folder with --output",
                                   printable((folder / name).string())));
    }
  }
  if (!folder.empty()) fs::create_directories(folder);
  for (const auto& [name, text] : files) {
    const std::string shown = printable((folder / name).string());
    if (!fs::exists(folder / name)) study::write_text_file(folder / name, text);
    std::cout << "Wrote " << shown << '\n';
  }
}

ExitStatus examples(const Arguments& arguments) {
  const auto known = find_examples();
  if (known.empty()) throw RunError("the examples are not installed at " QUORUMSIM_DATA ", from the program's folder");
  const auto name = arguments.text("NAME");
  if (!name && arguments.has("--output")) throw InputError("--output needs the NAME of an example to copy");
  if (!name) {
    list(known);
    return ExitStatus::done;
  }
  const auto found = known.find(fs::path(*name).stem());
  if (found == known.end()) {
    std::vector<std::string> names;
    names.reserve(known.size());
    for (const auto& example : known) names.push_back(example.first);
    throw InputError("unknown example " + quote(*name) + suggest(*name, names));
  }
  copy_example(found->second, arguments.text("--output").value_or(""));
  return ExitStatus::done;
}

}  // namespace

std::map<std::string, fs::path> find_examples() {
  const fs::path home = fs::read_symlink("/proc/self/exe").parent_path();
  for (const fs::path& folder : {home / QUORUMSIM_DATA / "scenarios", home / "scenarios"}) {
    if (!fs::is_directory(folder)) continue;
    std::map<std::string, fs::path> examples;
    for (const fs::directory_entry& entry : fs::directory_iterator(fs::canonical(folder))) {
      const fs::path& file = entry.path();
      if (file.extension() == ".json") examples[file.stem()] = file;
    }
    return examples;
  }
  return {};
}

Command examples_command() {
  return {"examples",
          "List the example scenarios, or copy one to start from",
          {{"NAME", "", "The example to copy, with the files that it names"},
           {"--output", "DIR", "Where to copy it (default: the current folder)"}},
          {"quorumsim examples", "quorumsim examples pbs-wan --output my-study"},
          examples};
}

}  // namespace quorumsim::cli
