#include "app/report/html/html.hpp"

#include <fmt/format.h>

#include "app/report/html/document.hpp"
#include "app/report/html/pages.hpp"
#include "app/report/layout.hpp"
#include "app/report/shell.hpp"

namespace quorumsim::report {
namespace html {
namespace {

std::string command_line(const Json& command) {
  if (command.is_string()) return command.string();
  std::string line;
  for (const Json& word : items_of(command)) line += (line.empty() ? "" : " ") + shell_word(word.string());
  return line;
}

}  // namespace

void add_notices(Page& page, const Json& document) {
  std::vector<Markup> notices;
  for (const Json& notice : items_of(document["notices"])) notices.emplace_back(notice.string());
  if (!notices.empty()) page.alert(Tone::neutral, "Notices", notices);
}

void add_provenance(Page& page, const Json& document) {
  const Json& run = document["run"];
  const Json& tool = document["tool"];
  const std::string command = command_line(run["command"]);
  std::string made = "Made by quorumsim";
  if (!tool["version"].is_null()) made += " " + tool["version"].string();
  if (!tool["commit"].is_null()) made += fmt::format(" (commit {})", tool["commit"].string());
  if (!tool["simgrid"].is_null()) made += " with SimGrid " + tool["simgrid"].string();
  if (!text_of(run["start"]).empty()) made += ", at " + run["start"].string();
  if (!run["seconds"].is_null()) made += fmt::format(", in {} s", significant(run["seconds"].number(), 3));
  if (!run["jobs"].is_null()) made += " with " + counted(run["jobs"].integer(), "job");

  page.section(command.empty() ? "How this was made" : "How to reproduce this");
  if (!command.empty()) page.code(command);
  page.paragraph(made + ".");
}

}  // namespace html

Report render_report(const Json& document) {
  const html::Kind kind = html::checked_kind(document);
  if (kind == html::Kind::run) return html::run_page(document).finish();
  return (kind == html::Kind::tune ? html::tune_page(document) : html::fit_page(document)).finish();
}

std::string render_html(const Json& document) { return render_report(document).html; }

}  // namespace quorumsim::report
