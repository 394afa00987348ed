#include <algorithm>
#include <functional>
#include <unordered_map>

#include "app/report/html/html.hpp"

namespace quorumsim::report {
namespace {

/// Every `stride`-th value of a swept path is kept.
struct SweptPath {
  /// This maps the hash of each value to the order in which the values first appear.
  std::unordered_map<std::size_t, std::size_t> ranks;
  std::size_t stride = 1;

  std::size_t rank_of(const Json& value) {
    return ranks.try_emplace(std::hash<std::string>()(value.dump()), ranks.size()).first->second;
  }
  std::size_t kept() const { return (ranks.size() + stride - 1) / stride; }
};

/// The paths of a list of points need not vary independently, so the whole list counts as one.
Json axes_of(const PointResult& point) {
  return point.label.text.empty() ? point.parameters
                                  : Json::object({{"point", point.label.text + point.parameters.dump()}});
}

}  // namespace

Result thinned_for_page(const Result& result, std::size_t max_points) {
  if (result.points.size() <= max_points) return result;
  std::map<std::string, SweptPath> paths;
  for (const PointResult& point : result.points) {
    const Json axes = axes_of(point);
    for (const Json::Member& swept : axes.members()) paths[swept.key].rank_of(swept.value);
  }
  // Drop whole values of a path, so that the remaining points still fill the lines and cells of the sweep's charts.
  const auto kept_of = [](const auto& path) { return path.second.kept(); };
  for (auto left = static_cast<double>(result.points.size());
       left > static_cast<double>(max_points) && !paths.empty();) {
    SweptPath& longest = std::ranges::max_element(paths, {}, kept_of)->second;
    const std::size_t before = longest.kept();
    if (before == 1) break;
    longest.stride += 1 + longest.stride / 8;
    left *= static_cast<double>(longest.kept()) / static_cast<double>(before);
  }

  constexpr std::size_t max_disagreeing = 100;
  Result thinned = result;
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0, disagreeing = 0; i < result.points.size(); ++i) {
    const PointResult point = result.points[i];
    const Json axes = axes_of(point);
    const bool is_kept =
        chosen.size() < 2 * max_points && std::ranges::all_of(axes.members(), [&](const Json::Member& swept) {
          SweptPath& path = paths[swept.key];
          return path.rank_of(swept.value) % path.stride == 0;
        });
    const bool is_traced = result.stale_trial && result.stale_trial->point == i;
    if (is_traced) thinned.stale_trial->point = chosen.size();
    if (is_kept || is_traced || (point.disagrees() && ++disagreeing <= max_disagreeing)) chosen.push_back(i);
  }
  thinned.points = PointResults(chosen.size());
  for (std::size_t i = 0; i < chosen.size(); ++i) thinned.points.set(i, result.points[chosen[i]]);
  thinned.points_left_out = result.points.size() - chosen.size();
  return thinned;
}

}  // namespace quorumsim::report
