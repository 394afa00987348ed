// A profile has a line "DATE VALUE" for each step, with dates in seconds from its start. "LOOPAFTER s" starts it again
// that long after its last step, and "PERIODICITY s" that long after its start. After "STOCHASTIC" or "STOCHASTIC
// LOOP", each date is the time since the step before, and both parts of a line are laws, such as "EXP 0.1".

#include "app/scenario/platform/profile_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "app/tabular/text_file.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/model/delays/families.hpp"
#include "sim/model/delays/table.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::size_t max_steps = 1'000'000;
/// Random steps have a lower limit, since each run draws about fifty loops of them.
constexpr std::size_t max_random_steps = 1000;

/// SimGrid aborts on the first draw below 0. Here such a draw is 0.
Delay normal_law(double mean, double deviation) {
  constexpr int pieces = 512;
  constexpr double furthest = 6;
  std::vector<QuantileTable::Knot> knots;
  for (int i = 0; i <= pieces; ++i) {
    const double score = furthest * (2.0 * i / pieces - 1);
    const double p = i == 0 ? 0 : i == pieces ? 1 : std::erfc(-score / std::numbers::sqrt2) / 2;
    knots.push_back({p, std::max(0.0, mean + deviation * score)});
  }
  return Delay(std::make_shared<QuantileTable>(knots));
}

class ProfileReader {
 public:
  ProfileReader(const ProfileText& source, Varying::What what, TimeUnit unit)
      : source_(source), what_(what), unit_(unit), line_(source.line) {
    if (source.periodicity > 0) period_ = source.periodicity;
  }

  Profile read() {
    std::string_view text = source_.text;
    for (std::size_t line_number = source_.line; !text.empty(); ++line_number) {
      const std::string_view line = take_line(text);
      parts_ = words(line.substr(0, line.find('#')));
      if (!parts_.empty() && !parts_[0].starts_with('%')) read_line(line_number);
    }
    if (profile_.steps() == 0)
      fail("the profile has no steps; each is a line such as \"30 0\", a date in seconds and a value");
    settle_loop();
    if (Varying{what_}.is_state()) keep_changes();
    return std::move(profile_);
  }

 private:
  /// A number, or a probability distribution, which SimGrid calls a law.
  struct Term {
    double constant = 0;
    std::optional<Delay> law;
  };

  [[noreturn]] void fail(std::string_view cause) const { fail_in(source_.file, line_, cause); }

  double number(const char* expected) {
    if (at_ == parts_.size()) fail(fmt::format("the line ends before {}", expected));
    const std::optional<double> value = parse_number(parts_[at_]);
    if (!value) {
      const std::vector<std::string> keywords{"LOOPAFTER", "PERIODICITY", "STOCHASTIC"};
      const auto meant = at_ == 0 ? misspelling_of(parts_[0], keywords) : std::nullopt;
      fail(fmt::format("expected {}, but found {}{}", expected, quote(parts_[at_]),
                       meant ? "; did you mean " + *meant + "?" : ""));
    }
    if (*value < 0 || *value > 1e100)
      fail(fmt::format("{} must be from 0 to 1e100, but is {}", expected, quote(parts_[at_])));
    ++at_;
    return *value;
  }

  Term term(const char* expected) {
    const std::string_view name = at_ < parts_.size() ? parts_[at_] : "";
    const bool is_normal = name == "NORM" || name == "NORMAL" || name == "GAUSS" || name == "GAUSSIAN";
    const bool is_exponential = name == "EXP" || name == "EXPONENTIAL";
    if (!is_normal && !is_exponential && name != "UNIF" && name != "UNIFORM" && name != "DET") {
      if (is_stochastic_ && !name.empty())
        fail(fmt::format("a STOCHASTIC profile needs DET, EXP, UNIF or NORM before {}", quote(name)));
      return {number(expected)};
    }
    ++at_;
    const double first = number("a law's parameter");
    if (name == "DET") return {first};
    if (is_exponential && first < 1e-100) fail("the rate of EXP must be above 0");
    if (is_exponential) return {0, exponential_delay(1 / first)};
    const double second = number("a law's second parameter");
    if (!is_normal && second < first) fail("the maximum of UNIF is below its minimum");
    if (second == (is_normal ? 0 : first)) return {first};
    return {0, is_normal ? normal_law(first, second) : uniform_delay(first, second)};
  }

  void read_line(std::size_t line_number) {
    at_ = 1;
    line_ = line_number;
    if (parts_[0] == "PERIODICITY") {
      period_ = number("a period in seconds");
    } else if (parts_[0] == "LOOPAFTER") {
      loop_after_ = number("a time in seconds");
    } else if (parts_[0] == "STOCHASTIC") {
      is_stochastic_ = true;
      if (parts_.size() > 1 && parts_[1] == "LOOP") {
        loop_after_ = loop_after_.value_or(0);
        ++at_;
      }
    } else {
      at_ = 0;
      const Term date = term("a date in seconds");
      add_date(date);
      add_value(term("a value, with no unit"));
    }
    if (at_ < parts_.size()) fail("the line goes on with " + quote(parts_[at_]));
  }

  double in_unit(double time) const { return as_written(seconds.in(unit_, time)).value_or(0); }

  void add_date(const Term& date) {
    if (date.law && !is_stochastic_) fail("a random date needs the line STOCHASTIC above it");
    if (!is_stochastic_ && date.constant < last_date_)
      fail(fmt::format("the dates must not fall, but {} follows {}", date.constant, last_date_));
    const double gap = is_stochastic_ ? date.constant : date.constant - last_date_;
    last_date_ = is_stochastic_ ? last_date_ + gap : date.constant;
    if (date.law && profile_.gaps.empty()) {
      double last = 0;
      for (const double earlier : std::exchange(profile_.dates, {}))
        profile_.gaps.push_back(Delay::constant(earlier - std::exchange(last, earlier)));
    }
    if (date.law || !profile_.gaps.empty()) {
      profile_.gaps.push_back(date.law ? date.law->transformed(seconds.in(unit_, 1), 0)
                                       : Delay::constant(in_unit(gap)));
    } else {
      profile_.dates.push_back(in_unit(last_date_));
    }
  }

  void add_value(Term value) {
    using enum Varying::What;
    if (Varying{what_}.is_state()) {
      if (value.law) fail("a state must be 0 for off or 1 for on, and not a random value");
      value.constant = value.constant > 0 ? 1 : 0;
    }
    if (what_ == link_bandwidth && (value.law ? value.law->quantile(1e-7) : value.constant) == 0) {
      fail("a bandwidth must stay above 0; to cut the link, give it a state profile");
    }
    if (what_ == link_latency)
      value = {in_unit(value.constant),
               value.law ? std::optional(value.law->transformed(seconds.in(unit_, 1), 0)) : std::nullopt};
    if (value.law || !profile_.random_values.empty()) {
      for (const double earlier : std::exchange(profile_.values, {}))
        profile_.random_values.push_back(Delay::constant(earlier));
      profile_.random_values.push_back(value.law.value_or(Delay::constant(value.constant)));
    } else {
      profile_.values.push_back(value.constant);
    }
    const std::size_t limit = profile_.gaps.empty() && profile_.random_values.empty() ? max_steps : max_random_steps;
    if (profile_.steps() > limit) fail(fmt::format("the profile passes the limit of {} steps", limit));
  }

  void settle_loop() {
    if (period_ > 0) {
      if (is_stochastic_) fail("a STOCHASTIC profile can have LOOPAFTER, but no PERIODICITY");
      if (loop_after_ > 0) fail("a profile can have PERIODICITY or LOOPAFTER, but not both");
      if (*period_ < last_date_)
        fail(fmt::format("the PERIODICITY of {} s ends before the last date, {} s", *period_, last_date_));
      profile_.loop_after = in_unit(*period_) - profile_.dates.back();
    } else if (loop_after_ || period_) {
      profile_.loop_after = in_unit(loop_after_.value_or(0));
    }
    if (profile_.loop_after && profile_.length() < 1e-100) fail("the profile loops, but takes no time");
    const auto stalls = [](double speed) { return speed == 0; };
    const bool ends_stalled =
        !profile_.values.empty() &&
        (profile_.loop_after ? std::ranges::all_of(profile_.values, stalls) : stalls(profile_.values.back()));
    if (what_ == Varying::What::host_speed && ends_stalled)
      fail("the speed stays at 0 for ever; to stop the host, give it a state profile");
  }

  /// Drops the steps that do not change the state. A loop that never changes it becomes one step.
  void keep_changes() {
    if (profile_.loop_after && std::ranges::count(profile_.values, profile_.values[0]) == std::ssize(profile_.values)) {
      profile_ = {.dates = {-longest_fault}, .values = {profile_.values[0]}};
    }
    if (profile_.dates.empty()) return;
    Profile changes;
    double state = profile_.loop_after ? profile_.values.back() : 1;
    for (std::size_t i = 0; i < profile_.steps(); ++i) {
      if (std::exchange(state, profile_.values[i]) == profile_.values[i]) continue;
      changes.dates.push_back(profile_.dates[i]);
      changes.values.push_back(state);
    }
    if (profile_.loop_after) changes.loop_after = profile_.length() - changes.dates.back();
    profile_ = changes;
  }

  /// A host that is always off went off this long before the start.
  static constexpr double longest_fault = 1e100;

  const ProfileText& source_;
  Varying::What what_;
  TimeUnit unit_;
  /// Messages name this line, which is the last one that was read.
  std::size_t line_;
  std::vector<std::string_view> parts_;
  std::size_t at_ = 0;
  bool is_stochastic_ = false;
  /// These three are in seconds.
  double last_date_ = 0;
  std::optional<double> period_;
  std::optional<double> loop_after_;
  Profile profile_;
};

}  // namespace

Profile parse_profile(const ProfileText& source, Varying::What what, TimeUnit unit) {
  return ProfileReader(source, what, unit).read();
}

}  // namespace quorumsim::input
