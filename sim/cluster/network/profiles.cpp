#include "sim/cluster/network/profiles.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim::cluster {
namespace {

/// A time that is uniform over this many periods of the longest loop is as good as uniform over any shorter loop.
constexpr double loops_to_start_in = 1 << 20;
/// A random profile is played from this many loops back, or up to twice as many, so that its start is forgotten.
constexpr double loops_to_forget = 32;

}  // namespace

ProfileCursor::ProfileCursor(const Profile& profile, double elapsed, const Random& random)
    : profile_(&profile), random_(random), round_began_(-elapsed) {
  const std::vector<double>& dates = profile.dates;
  if (!dates.empty()) {
    // Goes straight to the last step that has passed, which may be in the round before.
    step_ = static_cast<std::size_t>(std::ranges::upper_bound(dates, elapsed) - dates.begin());
    if (step_ == 0 && profile.loop_after) {
      round_began_ -= profile.length();
      step_ = dates.size();
    }
    if (step_ > 0) --step_;
  }
  find_next(round_began_);
  while (next_ <= 0) advance();
}

void ProfileCursor::advance() {
  const double value =
      profile_->values.empty() ? profile_->random_values[step_].draw(random_) : profile_->values[step_];
  if (value != value_) since_ = next_;
  value_ = value;
  if (++step_ < profile_->steps()) return find_next(next_);
  step_ = 0;
  round_began_ = next_ + profile_->loop_after.value_or(never);
  find_next(round_began_);
}

void ProfileCursor::find_next(double last) {
  next_ = profile_->dates.empty() ? last + profile_->gaps[step_].draw(random_) : round_began_ + profile_->dates[step_];
}

Profiles::Profiles(const Component& shared) : Component(shared) {
  if (!scenario_.has_profiles()) return;
  const Network& network = *scenario_.network;
  cursors_.resize(network.varying.size());
  for (const Varying& varying : network.varying) {
    const Profile& profile = *network.profiles[varying.profile];
    if (profile.loop_after) longest_loop_ = std::max(longest_loop_, profile.length());
    if (varying.what == Varying::What::link_latency) added_.resize(network.links.size());
  }
}

void Profiles::reset() {
  if (cursors_.empty()) return;
  elapsed_ = random_.uniform() * loops_to_start_in * longest_loop_;
  stream_ = random_.bits();
  for (std::size_t i = 0; i < cursors_.size(); ++i) {
    const Varying& varying = scenario_.network->varying[i];
    if (varying.is_state()) continue;
    cursors_[i] = cursor(varying.profile);
    apply(i);
  }
}

ProfileCursor Profiles::cursor(std::size_t index) const {
  const Profile& profile = *scenario_.network->profiles[index];
  Random random(scenario_.random_key(), stream_, index);
  const auto& workload = production_.workload;
  if (!profile.loop_after) return {profile, workload ? -workload->warm_up : 0, random};
  const double elapsed = profile.dates.empty() ? (1 + random.uniform()) * loops_to_forget * profile.length()
                                               : std::fmod(elapsed_, profile.length());
  return {profile, elapsed, random};
}

void Profiles::on_event(const Event& event) {
  cursors_[event.number_of<VaryingId>()]->advance();
  apply(event.number_of<VaryingId>());
}

void Profiles::apply(std::size_t index) {
  const Varying& varying = scenario_.network->varying[index];
  const ProfileCursor& cursor = *cursors_[index];
  timeline_.set(varying, cursor.value());
  if (varying.what == Varying::What::link_latency) {
    const double own = scenario_.network->links[varying.index].latency;
    added_[varying.index] = cursor.value().value_or(own) - own;
  }
  if (cursor.next() == never) return;
  timeline_.schedule({.type = Event::Type::profile,
                      .rank = Rank::disruption,
                      .subject = static_cast<VaryingId>(index),
                      .at = cursor.next()});
}

double Profiles::varying_latency(const Route& route) const {
  double latency = route.latency;
  for (const std::size_t link : route.links) latency += added_[link];
  return std::max(latency, 0.0);
}

}  // namespace quorumsim::cluster
