#include "sim/model/quorum.hpp"

#include "sim/support/names.hpp"

namespace quorumsim {

Json json_of(const Mix& mix) {
  Json weights = Json::object();
  for (const auto& [need, weight] : mix) {
    Json level = need.level == Level::count ? Json(need.size) : Json(name_of(need.level));
    if (mix.size() == 1) return level;
    weights.set(level.is_string() ? level.string() : level.dump(), weight);
  }
  return weights;
}

std::size_t pick_level(const Mix& mix, double uniform) {
  std::size_t index = 0;
  for (; index + 1 < mix.size() && uniform >= mix[index].weight; ++index) uniform -= mix[index].weight;
  return index;
}

}  // namespace quorumsim
