#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "app/report/headline.hpp"
#include "app/report/html/document.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

/// The entries of a list that a chart shows, each with its name.
using Distributions = std::vector<std::pair<std::string, const Json*>>;

constexpr std::size_t most_shown = 4;

/// A few of the entries, with means as evenly spread as can be.
std::vector<const Json*> a_few(const std::vector<const Json*>& all) {
  if (all.size() <= most_shown) return all;
  std::vector<double> means;
  means.reserve(all.size());
  for (const Json* entry : all) means.push_back(mean_of((*entry)["pmf"]));
  std::vector<const Json*> few;
  for (std::size_t i = 0; i < most_shown; ++i) {
    // Short of the last, where as a rule every replica is fresh.
    const double wanted = std::lerp(means.front(), means.back(), 0.9 * static_cast<double>(i) / (most_shown - 1));
    const auto nearest = std::min_element(
        means.begin(), means.end(), [&](double a, double b) { return std::abs(a - wanted) < std::abs(b - wanted); });
    const Json* entry = all[static_cast<std::size_t>(nearest - means.begin())];
    if (few.empty() || few.back() != entry) few.push_back(entry);
  }
  return few;
}

std::vector<const Json*> sorted_by(const Json& list, std::string_view key) {
  std::vector<const Json*> entries;
  for (const Json& entry : items_of(list)) entries.push_back(&entry);
  std::stable_sort(entries.begin(), entries.end(),
                   [&](const Json* a, const Json* b) { return (*a)[key].number() < (*b)[key].number(); });
  return entries;
}

/// Drops the ends that lie along 0, which would hide one another and squeeze the rest.
void trim_tails(std::vector<Datum>& data) {
  const auto shows = [](const Datum& datum) { return datum.y >= 1e-5; };
  const auto first = std::find_if(data.begin(), data.end(), shows);
  if (first == data.end()) return;
  data = {first, std::find_if(data.rbegin(), data.rend(), shows).base()};
}

/// Bars for a small cluster, and curves for a large one.
Markup draw_distributions(const std::string& title, const Distributions& distributions, bool simulated) {
  Plot plot{title, {"Fresh replicas", Axis::Kind::whole}, {"Probability"}};
  bool as_bars = true;
  bool has_exact = false;
  for (std::size_t i = 0; i < distributions.size(); ++i) {
    const auto& [name, entry] = distributions[i];
    const Json::Array& pmf = items_of((*entry)["pmf"]);
    const Json::Array exact = simulated ? items_of((*entry)["exact"]) : Json::Array();
    as_bars = std::max(pmf.size(), exact.size()) <= 11;
    has_exact = has_exact || !exact.empty();

    const std::string_view colour = nth_style(i).colour;
    Series measured{as_bars ? Style{colour, Shape::bar} : nth_style(i, exact.empty() ? Stroke::thin : Stroke::none)};
    Series reference{as_bars ? Style{ink, Shape::tick} : Style{colour, Shape::none, Stroke::solid}};
    for (std::size_t s = 0; s < exact.size(); ++s)
      reference.data.push_back({static_cast<double>(s), exact[s].number()});
    for (std::size_t s = 0; s < pmf.size(); ++s) {
      Reading reading{pmf[s].number()};
      if (s < exact.size()) reading.exact = exact[s].number();
      measured.data.push_back(
          reading.at(static_cast<double>(s), fmt::format("{}\n{} fresh: {}", name, s, reading.full())));
    }
    if (!as_bars) {
      trim_tails(measured.data);
      trim_tails(reference.data);
    }
    measured.slot = reference.slot = as_bars ? i : 0;
    measured.radius = 3;
    measured.max_marks = 110;
    plot.legend.push_back({name, measured.style});
    plot.series.insert(plot.series.end(), {measured, reference});
  }
  if (has_exact)
    plot.legend.push_back({"exact", as_bars ? Style{ink, Shape::tick} : Style{grey, Shape::none, Stroke::solid}});
  return draw(plot);
}

std::string time_name(const Json& entry, const Run& run) {
  return fmt::format("t = {} {}", significant(entry["t"].number()), run.unit);
}

void add_distributions(Page& page, const Run& run, const Json& point, const std::string& suffix) {
  const std::vector<const Json*> all = sorted_by(point["quorum_size"], "t");
  const std::vector<const Json*> times = a_few(all);
  Distributions at_start;
  for (const Json* entry : times) at_start.emplace_back(time_name(*entry, run), entry);
  page.figure(
      "quorum-size" + suffix,
      draw_distributions("Fresh replicas as the read starts: " + point_label(point), at_start, is_simulated(point)),
      "How many replicas hold the new version, t after the commit." +
          (times.size() < all.size() ? fmt::format(" Showing {} of the {} times.", times.size(), all.size()) : ""));

  const Json& entry = *times[times.size() > 1 && (*times[0])["t"].number() == 0 ? 1 : 0];
  Distributions at_response;
  for (const Json* response : a_few(sorted_by(entry["at_response"], "j"))) {
    at_response.emplace_back(fmt::format("responder {}", (*response)["j"].integer()), response);
  }
  if (at_response.empty()) return;
  page.figure("quorum-size-at-response" + suffix,
              draw_distributions(fmt::format("Fresh replicas as the read is answered, {}: {}", time_name(entry, run),
                                             point_label(point)),
                                 at_response, is_simulated(point)),
              "The same count at the moment that each responder, in the order that the client hears them, answers.");
}

}  // namespace

void add_quorum_size(Page& page, const Run& run) {
  std::vector<const Json*> points;
  for (const Json* point : run.featured) {
    const Json::Array& sizes = items_of((*point)["quorum_size"]);
    if (!sizes.empty() && !items_of(sizes[0]["pmf"]).empty()) points.push_back(point);
  }
  if (points.empty()) return;
  points.resize(std::min(points.size(), most_shown));
  page.section("Quorum size");
  if (points.size() < run.points.size()) {
    page.paragraph(fmt::format("Showing {} of the {}.", points.size(), counted(run.points.size(), "point")));
  }
  for (const Json* point : points) {
    add_distributions(page, run, *point,
                      run.points.size() == 1 ? "" : fmt::format("-{}", point - run.points.data() + 1));
  }
}

}  // namespace quorumsim::report::html
