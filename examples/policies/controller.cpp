// A level chooser: it raises or lowers the share of quorum reads, so as to hold staleness at a target.
#include <algorithm>
#include <quorumsim/policy.hpp>

using namespace quorumsim::policy;

namespace {

/// It stands for one application that makes all the writes and reads. So it can tell that a read is stale from what it
/// has seen itself: the read returns an older version than one whose write had been acknowledged when the read began.
class Controller final : public LevelChooser {
 public:
  explicit Controller(const Setup& setup)
      : write_level_(setup.write_level),
        read_level_(setup.read_level),
        target_(setup.parameter("target")),
        gain_(setup.parameter("gain")) {}

  Level choose(Operation& operation, Context& context) override {
    if (operation.is_write) return write_level_;
    operation.payload[0] = static_cast<double>(newest_acknowledged_);
    const bool is_strong = context.chance(share_of_quorum_reads_);
    context.record("quorum_share", is_strong ? 1 : 0);
    return is_strong ? Level{.name = Level::quorum} : read_level_;
  }

  std::optional<Level> on_outcome(const Outcome& outcome, Context& /*context*/) override {
    if (outcome.failed) return std::nullopt;
    if (outcome.is_write) {
      newest_acknowledged_ = std::max(newest_acknowledged_, outcome.version);
    } else {
      // This is integral control: the share stops moving only when reads are stale as often as the target allows.
      const double is_stale = static_cast<double>(outcome.version) < outcome.payload[0] ? 1 : 0;
      share_of_quorum_reads_ = std::clamp(share_of_quorum_reads_ + gain_ * (is_stale - target_), 0.0, 1.0);
    }
    return std::nullopt;
  }

 private:
  Level write_level_;
  Level read_level_;
  double target_;
  double gain_;
  double share_of_quorum_reads_ = 0.5;
  VersionId newest_acknowledged_ = 0;
};

}  // namespace

Definition controller() {
  return {.name = "controller",
          .factory = &make<Controller>,
          .parameters = {{"target", Parameter::probability}, {"gain", Parameter::probability, 0.02}},
          .metrics = {{"quorum_share", Metric::mean}}};
}
