#include "app/report/html/chart/space_time.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "app/report/html/chart/scale.hpp"
#include "app/report/html/chart/svg.hpp"
#include "app/report/layout.hpp"
#include "sim/model/time.hpp"

namespace quorumsim::report::html {
namespace {

using Message = TrialTrace::Message;

constexpr double lane_right = chart_width - 22;
constexpr double name_width = 110;
constexpr std::ptrdiff_t max_background_messages = 20;
constexpr std::string_view fresh_colour = "#0072b2";
constexpr std::string_view stale_colour = "#d55e00";
constexpr std::string_view fresh_tint = "#b5dcf2";
constexpr std::string_view background_colour = "#b8bec6";

bool is_client_traffic(const Message& message) {
  return message.kind == "write" || message.kind == "ack" || message.kind == "read" || message.kind == "response";
}

Style style_of(const Message& message) {
  if (message.kind == "read" || message.kind == "ack") return {grey, Shape::none, Stroke::thin};
  if (message.fresh) return {fresh_colour, Shape::none, is_client_traffic(message) ? Stroke::solid : Stroke::thin};
  if (message.kind == "response") return {stale_colour, Shape::none, Stroke::dashed};
  return {background_colour, Shape::none, Stroke::thin};
}

Markup arrow_head(Pixel from, Pixel to, std::string_view colour) {
  const double angle = std::atan2(to.y - from.y, to.x - from.x);
  const auto barb = [&](double turn) {
    return markup("{} {}", to.x - 8 * std::cos(angle + turn), to.y - 8 * std::sin(angle + turn));
  };
  return markup(R"(<path d="M{} {}L{}L{}Z" fill="{}"/>)", to.x, to.y, barb(0.38), barb(-0.38), colour);
}

double lane_left(const SpaceTime& diagram) {
  double widest = 0;
  for (const std::size_t node : diagram.lanes) widest = std::max(widest, text_width(diagram.nodes[node]));
  return 22 + std::min(widest, name_width);
}

/// When each replica first has the new version.
std::map<std::size_t, double> fresh_times(const SpaceTime& diagram) {
  std::map<std::size_t, double> times;
  for (const Message& message : diagram.messages) {
    if (!message.fresh || message.lost) continue;
    double& since = times.emplace(message.to, never).first->second;
    since = std::min(since, message.arrived);
  }
  times.erase(diagram.write.client);
  times.erase(diagram.read.client);
  return times;
}

/// Past the end of the read, far enough to show the other replicas become fresh, unless that takes long.
double end_of_view(const std::map<std::size_t, double>& fresh_from, double read_end) {
  double end = 1.1 * read_end;
  for (const auto& entry : fresh_from) {
    if (entry.second <= 2.5 * read_end) end = std::max(end, entry.second);
  }
  return 1.05 * end;
}

class LanePainter {
 public:
  LanePainter(const SpaceTime& diagram, Picture& picture)
      : diagram_(diagram),
        picture_(picture),
        fresh_from_(fresh_times(diagram)),
        left_(lane_left(diagram)),
        x_({}, {0, end_of_view(fresh_from_, diagram.read.finished)}, left_, lane_right, 44) {
    const double pitch = diagram.lanes.size() <= 6 ? 52 : 34;
    const double top = picture.reserve(pitch * static_cast<double>(diagram.lanes.size() - 1) + 112) + 36;
    for (const std::size_t node : diagram.lanes) y_[node] = top + pitch * static_cast<double>(y_.size());
  }

  void lanes() {
    for (const auto& [node, y] : y_) {
      const auto rows = wrap(diagram_.nodes[node], name_width, 2);
      Markup name;
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const double offset = 14 * static_cast<double>(i) - 7 * static_cast<double>(rows.size() - 1);
        name += label({left_ - 10, y + offset}, rows[i], Anchor::end);
      }
      picture_.add(with_tip(name, diagram_.nodes[node]));
      picture_.add(line({{left_, y}, {lane_right, y}}, background_colour));
      const auto since = fresh_from_.find(node);
      if (since == fresh_from_.end() || x_(since->second) >= lane_right) continue;
      picture_.add(with_tip(box({x_(since->second), y - 4}, lane_right - x_(since->second), 8, fresh_tint),
                            fmt::format("{} is fresh from {}", diagram_.nodes[node], time(since->second))));
    }
  }

  void operation(const TrialTrace::Operation& operation, const char* name, std::string_view colour) {
    const double y = y_.at(operation.client);
    const double from = x_(operation.started);
    const double to = x_(operation.finished);
    picture_.add(with_tip(box({from - 1, y - 4}, to - from + 2, 8, colour),
                          fmt::format("{} to {}", time(operation.started), time(operation.finished))));
    const double half = text_width(name) / 2;
    picture_.add(label({std::clamp(to, left_ + half, lane_right - half), y + (operation.is_write ? -16 : 17)}, name,
                       Anchor::middle, colour));
  }

  bool brings_news(const Message& message) const {
    const auto since = fresh_from_.find(message.to);
    return message.fresh && !message.lost && since != fresh_from_.end() && since->second == message.arrived;
  }

  /// Returns false if the message is out of view.
  bool message(const Message& message) {
    if (!y_.contains(message.from) || !y_.contains(message.to)) return false;
    const Pixel from{x_(message.sent), y_[message.from]};
    const Pixel to{x_(message.arrived), y_[message.to]};
    if (from.x > lane_right || to.x < left_) return false;
    const auto along = [&](double part) { return Pixel{std::lerp(from.x, to.x, part), std::lerp(from.y, to.y, part)}; };
    const double enters = from.x < left_ ? (left_ - from.x) / (to.x - from.x) : 0;
    const double leaves = to.x > lane_right ? (lane_right - from.x) / (to.x - from.x) : 1;
    // A loss is marked just short of its receiver. Anywhere earlier, it could sit on another node's lane.
    constexpr double short_by = 7;
    const bool shows_loss = message.lost && leaves == 1;
    const double stops =
        shows_loss ? std::max(enters, 1 - short_by / std::max(std::abs(to.y - from.y), short_by)) : leaves;
    const Style style = style_of(message);
    Markup arrow = line({along(enters), along(stops)}, style.colour, style.stroke);
    if (shows_loss) {
      arrow += marker(along(stops), {ink, Shape::cross});
    } else if (leaves == 1) {
      arrow += arrow_head(from, to, style.colour);
    }
    // A reply that comes after its operation has ended changes nothing.
    const auto& operation = message.kind == "ack" ? diagram_.write : diagram_.read;
    const bool is_late = message.to == operation.client && message.arrived > operation.finished * (1 + 1e-9);
    picture_.add(
        markup("<g{}><title>{}</title>{}</g>", markup(is_late ? R"( opacity=".3")" : ""), tip(message), arrow));
    return true;
  }

  void axis() {
    const double y = y_.at(diagram_.lanes.back()) + 32;
    picture_.add(line({{left_, y}, {lane_right, y}}, grey));
    for (const Tick& tick : x_.ticks()) {
      picture_.add(line({{tick.pixel, y}, {tick.pixel, y + 5}}, grey));
      picture_.add(label({tick.pixel, y + 15}, tick.label, Anchor::middle));
    }
    const std::string title = fmt::format("Time from the start of the write ({})", diagram_.unit);
    picture_.add(label({(left_ + lane_right) / 2, y + 33}, title, Anchor::middle));
  }

 private:
  std::string time(double t) const { return std::isfinite(t) ? format_significant(t) + " " + diagram_.unit : "never"; }

  std::string tip(const Message& message) const {
    return fmt::format("{}{}: {} → {}\nsent at {}, {}", message.kind, message.fresh ? " (new version)" : "",
                       diagram_.nodes[message.from], diagram_.nodes[message.to], time(message.sent),
                       message.lost ? "lost" : "arrives at " + time(message.arrived));
  }

  const SpaceTime& diagram_;
  Picture& picture_;
  std::map<std::size_t, double> fresh_from_;
  double left_;
  Scale x_;
  std::map<std::size_t, double> y_;
};

}  // namespace

Markup render(const SpaceTime& diagram) {
  Picture picture(diagram.title);
  LanePainter painter(diagram, picture);
  painter.lanes();
  painter.axis();
  const auto others = std::ranges::count_if(diagram.messages, std::not_fn(is_client_traffic));
  const bool is_busy = others > max_background_messages;
  bool any_background = false;
  bool any_lost = false;
  for (const bool on_top : {false, true}) {
    for (const Message& message : diagram.messages) {
      if (is_client_traffic(message) != on_top || (!on_top && is_busy && !painter.brings_news(message))) continue;
      if (!painter.message(message)) continue;
      any_background |= !on_top && !message.fresh;
      any_lost |= message.lost;
    }
  }
  painter.operation(diagram.write, "write commits", fresh_colour);
  painter.operation(diagram.read, "read is stale", stale_colour);

  std::vector<LegendEntry> legend{{"new version", {fresh_colour, Shape::none, Stroke::solid}},
                                  {"old version", {stale_colour, Shape::none, Stroke::dashed}},
                                  {"request or ack", {grey, Shape::none, Stroke::thin}},
                                  {"replica is fresh", {fresh_tint, Shape::bar}}};
  if (any_background) legend.push_back({"other traffic", {background_colour, Shape::none, Stroke::thin}});
  if (any_lost) legend.push_back({"lost", {ink, Shape::cross}});
  legend.push_back({"A pale reply came after its operation had ended."});
  if (diagram.lanes.size() < diagram.nodes.size()) {
    legend.push_back({fmt::format("Showing {} of the {} replicas: the first to reply.", diagram.lanes.size() - 2,
                                  format_count(diagram.nodes.size() - 2))});
  }
  if (is_busy) legend.push_back({"Of the messages between replicas, only those that make one fresh."});
  picture.add_legend(legend);
  return picture.finish();
}

}  // namespace quorumsim::report::html
