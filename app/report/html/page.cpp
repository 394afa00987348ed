#include "app/report/html/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "app/report/shell.hpp"

namespace quorumsim::report {
namespace {

constexpr const char* page_style =
#include "report.css.inc"
    ;
constexpr const char* page_script =
#include "report.js.inc"
    ;

constexpr const char* page_frame = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{} · quorumsim</title>
<style>
{}</style>
</head>
<body>
<main>
<section>
{}</section>
</main>
<script>
{}</script>
</body>
</html>
)";

constexpr const char* page_policy =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
    "form-action 'none'";

Markup list_of(const std::vector<Markup>& items) {
  constexpr std::size_t max_shown = 8;
  Markup out;
  for (std::size_t i = 0; i < std::min(items.size(), max_shown); ++i) out += markup("<li>{}</li>", items[i]);
  if (items.size() > max_shown)
    out += markup("<li>… and {} more, in the JSON result.</li>", format_count(items.size() - max_shown));
  return out.empty() ? out : markup("<ul>{}</ul>\n", out);
}

}  // namespace

Markup with_detail(const Markup& main, const Markup& detail) {
  return detail.empty() ? main : markup("{}<small>{}</small>", main, detail);
}

Markup badge(std::string_view text, Tone tone) {
  return markup(R"(<span class="badge {}">{}</span>)", name_of(tone), text);
}

Page::Page(std::string title, std::string_view answer)
    : title_(std::move(title)), body_(markup("<h1>{}</h1>\n<p class=\"answer\">{}</p>\n", title_, answer)) {}

void Page::section(std::string_view heading) { heading_ = markup("</section>\n<section>\n<h2>{}</h2>\n", heading); }

void Page::add(const Markup& content) {
  if (!content.empty()) body_ += markup("{}{}", std::exchange(heading_, {}), content);
}

void Page::paragraph(const Markup& text) {
  if (!text.empty()) add(markup("<p>{}</p>\n", text));
}

void Page::badges(const Markup& badges) { add(markup("<div class=\"badges\">{}</div>\n", badges)); }

void Page::list(const std::vector<Markup>& items) { add(list_of(items)); }

void Page::alert(Tone tone, std::string_view heading, const std::vector<Markup>& items) {
  add(markup("<div class=\"alert {}\"><strong>{}</strong>{}</div>\n", name_of(tone), heading, list_of(items)));
}

template <class Cell>
void Page::table(const BasicTable<Cell>& table) {
  Markup head;
  std::vector<Markup> rows(table.rows.size());
  for (std::size_t column = 0; column < table.headings.size(); ++column) {
    const auto cell_of = [&](const std::vector<Cell>& row) {
      return Markup(column < row.size() ? row[column] : Cell());
    };
    if (std::ranges::all_of(table.rows, &Markup::empty, cell_of)) continue;
    const Markup kind = markup(table.headings[column].starts_with('<') ? R"( class="text")" : "");
    head += markup("<th{}>{}</th>", kind, unmarked(table.headings[column]));
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] += markup("<td{}>{}</td>", kind, cell_of(table.rows[i]));
  }
  if (head.empty()) return;
  Markup body;
  for (const Markup& row : rows) body += markup("<tr>{}</tr>\n", row);
  if (!table.title.empty()) paragraph(markup("<b>{}</b>", table.title));
  add(markup("<div class=\"table\"><table><thead><tr>{}</tr></thead><tbody>\n{}</tbody></table></div>\n", head, body));
}

template void Page::table(const Table&);
template void Page::table(const TextTable&);

void Page::code(std::string_view text, std::string_view summary) {
  const Markup block = markup("<pre><code>{}</code></pre>\n", text);
  add(summary.empty() ? block : markup("<details><summary>{}</summary>{}</details>\n", summary, block));
}

void Page::figure(const std::string& name, const Plot& plot, std::string_view caption) {
  if (plot.is_worth_showing()) figure(name, render(plot), caption);
}

void Page::figure(const std::string& name, const Markup& svg, std::string_view caption) {
  charts_.push_back({name + ".svg", svg.source() + "\n"});
  constexpr const char* button = R"(<button type="button" hidden>Save SVG</button>)";
  add(markup("<figure id=\"{}\"><div class=\"chart\">{}</div>\n<figcaption><p>{}</p>{}</figcaption></figure>\n", name,
             svg, caption, markup(button)));
}

void Page::notices(const Header& header) {
  if (!header.notices.empty()) alert(Tone::neutral, "Notices", {header.notices.begin(), header.notices.end()});
}

void Page::provenance(const Header& header) {
  const RunRecord run = header.run.value_or(RunRecord());
  const Tool& tool = header.tool;
  std::string made = "Made by quorumsim";
  if (!tool.version.empty()) made += " " + tool.version;
  if (!tool.commit.empty()) made += fmt::format(" (commit {})", tool.commit);
  if (!tool.simgrid.empty()) made += " with SimGrid " + tool.simgrid;
  if (!run.start.empty()) made += ", at " + run.start;
  if (run.seconds) made += fmt::format(", in {} s", format_significant(*run.seconds, 3));
  if (run.jobs) made += " with " + format_count(*run.jobs, "job");

  const std::string command = shell_words(run.command);
  section(command.empty() ? "How this was made" : "How to reproduce this");
  if (!command.empty()) code(command);
  paragraph(made + ".");
}

Report Page::finish() const {
  return {markup(page_frame, markup(page_policy), title_, markup(page_style), body_, markup(page_script)).source(),
          charts_};
}

}  // namespace quorumsim::report
