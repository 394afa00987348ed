#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

/// These are the distributions that one chart shows, each with its name in the legend.
using Distributions = std::vector<std::pair<std::string, const SizeDistribution*>>;

constexpr std::size_t max_shown = 4;

/// Sorts the entries by `order`, and returns a few whose `sizes` have means that are as evenly spread as possible.
template <class Entry, class Order, class Sizes>
std::vector<Entry> evenly_spread(std::vector<Entry> all, Order order, Sizes sizes) {
  std::ranges::stable_sort(all, {}, order);
  if (all.size() <= max_shown) return all;
  const auto mean = [&](const Entry& entry) { return mean_of(std::invoke(sizes, entry).pmf); };
  std::vector<Entry> few;
  auto last = all.end();
  for (std::size_t i = 0; i < max_shown; ++i) {
    // Stop short of the last entry, in which usually every replica is fresh.
    const double wanted =
        std::lerp(mean(all.front()), mean(all.back()), 0.9 * static_cast<double>(i) / (max_shown - 1));
    const auto nearest =
        std::ranges::min_element(all, {}, [&](const Entry& entry) { return std::abs(mean(entry) - wanted); });
    if (std::exchange(last, nearest) != nearest) few.push_back(*nearest);
  }
  return few;
}

/// Drops the nearly zero ends of a distribution, which would hide those of others and squeeze the rest.
void trim_tails(std::vector<Datum>& data) {
  const auto shows = [](const Datum& datum) { return datum.y >= 1e-5; };
  const auto first = std::find_if(data.begin(), data.end(), shows);
  if (first == data.end()) return;
  data = {first, std::find_if(data.rbegin(), data.rend(), shows).base()};
}

/// Draws bars for a small cluster, and curves for a large one.
Plot distributions_plot(const std::string& title, const Distributions& distributions, bool simulated) {
  Plot plot{title, {"Fresh replicas", Axis::Kind::whole}, {"Probability", Axis::Kind::linear}};
  bool as_bars = true;
  bool has_exact = false;
  for (std::size_t i = 0; i < distributions.size(); ++i) {
    const auto& [name, entry] = distributions[i];
    const std::vector<double>& pmf = entry->pmf;
    const std::vector<double> exact = simulated ? entry->exact : std::vector<double>();
    as_bars = std::max(pmf.size(), exact.size()) <= 11;
    has_exact = has_exact || !exact.empty();

    const std::string_view colour = nth_style(i).colour;
    Series measured{as_bars ? Style{colour, Shape::bar} : nth_style(i, exact.empty() ? Stroke::thin : Stroke::none)};
    Series reference{as_bars ? Style{ink, Shape::tick} : Style{colour, Shape::none, Stroke::solid}};
    for (std::size_t s = 0; s < exact.size(); ++s) reference.data.push_back({static_cast<double>(s), exact[s]});
    for (std::size_t s = 0; s < pmf.size(); ++s) {
      Reading reading{{pmf[s]}};
      if (s < exact.size()) reading.exact = exact[s];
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
  return plot;
}

std::string time_name(const QuorumSize& entry, const Run& run) {
  return "t = " + format_duration(entry.t, run.unit, 4);
}

void add_distributions(Page& page, const Run& run, const PointResult& point, const std::string& suffix) {
  const std::vector<QuorumSize>& all = point.quorum_size;
  const std::vector<QuorumSize> times = evenly_spread(all, &QuorumSize::t, &QuorumSize::at_start);
  Distributions at_start;
  for (const QuorumSize& entry : times) at_start.emplace_back(time_name(entry, run), &entry.at_start);
  page.figure(
      "quorum-size" + suffix,
      distributions_plot("Fresh replicas as the read starts: " + point_label(point), at_start, point.is_simulated()),
      "How many replicas hold the new version, t after the commit." +
          (times.size() < all.size() ? fmt::format(" Showing {} of the {} times.", times.size(), all.size()) : ""));

  const QuorumSize& entry = times[times.size() > 1 && times[0].t == 0 ? 1 : 0];
  const std::vector<SizeDistribution> responses =
      evenly_spread(entry.at_response, &SizeDistribution::j, std::identity());
  Distributions at_response;
  for (const SizeDistribution& sizes : responses)
    at_response.emplace_back(fmt::format("responder {}", sizes.j), &sizes);
  page.figure("quorum-size-at-response" + suffix,
              distributions_plot(fmt::format("Fresh replicas as the read is answered, {}: {}", time_name(entry, run),
                                             point_label(point)),
                                 at_response, point.is_simulated()),
              "The same count at the moment that each responder, in the order that the client hears them, answers.");
}

}  // namespace

void add_quorum_size(Page& page, const Run& run) {
  std::vector<const PointResult*> points;
  for (const PointResult* point : run.featured) {
    if (!point->quorum_size.empty() && !point->quorum_size[0].at_start.pmf.empty()) points.push_back(point);
  }
  points.resize(std::min(points.size(), max_shown));
  page.section("Quorum size");
  if (!points.empty() && points.size() < run.points.size())
    page.paragraph(fmt::format("Showing {} of the {}.", points.size(), format_count(run.points.size(), "point")));
  for (const PointResult* point : points) {
    add_distributions(page, run, *point, run.points.size() == 1 ? "" : fmt::format("-{}", run.index_of(*point) + 1));
  }
}

}  // namespace quorumsim::report
