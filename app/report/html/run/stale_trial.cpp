// This section shows why one read was stale, in a space-time diagram of its trial.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

using Message = TrialTrace::Message;
using Operation = TrialTrace::Operation;

constexpr std::size_t max_replica_lanes = 10;
constexpr double lane_right = chart_width - 22;
constexpr double name_width = 110;
constexpr std::ptrdiff_t max_background_messages = 20;
constexpr std::string_view fresh_colour = "#0072b2";
constexpr std::string_view stale_colour = "#d55e00";
constexpr std::string_view fresh_tint = "#b5dcf2";
constexpr std::string_view background_colour = "#b8bec6";

bool same_time(double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(b); }

/// Drops the messages of the trial's other reads. A message names no operation, so they are told apart by their times.
void keep_one_read(TrialTrace& trace, const Operation& read) {
  const auto is_retry = [&](double sent) {
    const auto starts_then = [&](const Operation& other) { return same_time(sent, other.started); };
    return sent > read.started && sent <= read.finished && std::ranges::none_of(trace.operations, starts_then);
  };
  std::vector<Message> kept;
  std::map<std::size_t, double> asked;
  std::set<std::size_t> answered;
  for (const Message& message : trace.messages) {
    if (message.kind != "read" || !(same_time(message.sent, read.started) || is_retry(message.sent))) continue;
    if (asked.emplace(message.to, message.arrived).second) kept.push_back(message);
  }
  for (const Message& message : trace.messages) {
    const bool is_readers = message.from == read.client || message.to == read.client;
    const bool is_during = not_after(read.started, message.sent) && not_after(message.arrived, read.finished);
    const bool is_hop = message.kind == "request" || message.kind == "answer";
    if (message.kind == "read" || (is_hop && is_readers && !is_during)) continue;
    if (message.kind == "response") {
      const auto request = asked.find(message.from);
      if (request == asked.end() || !same_time(message.sent, request->second)) continue;
      if (!answered.insert(message.from).second) continue;
    }
    kept.push_back(message);
  }
  trace.messages = std::move(kept);
}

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

/// Returns the nodes to draw, from the top: the writer, the replicas and the reader.
std::vector<std::size_t> lanes_of(const TrialTrace& trial, std::size_t writer, std::size_t reader) {
  std::vector<Message> replies = trial.messages;
  std::ranges::stable_sort(replies, {}, &Message::arrived);
  // A replica's rank is its best place in the order of replies to either client.
  std::vector<double> rank(trial.nodes.size(), never);
  std::map<std::size_t, double> heard;
  for (const Message& message : replies) {
    if (!message.lost && (message.to == writer || message.to == reader))
      rank[message.from] = std::min(rank[message.from], ++heard[message.to]);
  }
  std::vector<std::size_t> lanes;
  for (std::size_t node = 0; node < trial.nodes.size(); ++node) {
    if (node != writer && node != reader) lanes.push_back(node);
  }
  std::ranges::stable_sort(lanes, {}, [&](std::size_t node) { return rank[node]; });
  lanes.resize(std::min(lanes.size(), max_replica_lanes));
  std::ranges::sort(lanes);
  lanes.insert(lanes.begin(), writer);
  if (reader != writer) lanes.push_back(reader);
  return lanes;
}

/// Returns when each node first has the new version. For the clients, that is `never`.
std::vector<double> fresh_times(const TrialTrace& trial, std::size_t writer, std::size_t reader) {
  std::vector<double> times(trial.nodes.size(), never);
  for (const Message& message : trial.messages) {
    if (message.fresh && !message.lost) times[message.to] = std::min(times[message.to], message.arrived);
  }
  times[writer] = times[reader] = never;
  return times;
}

/// The view goes past the end of the read, far enough to show other replicas become fresh unless that takes long.
double end_of_view(const std::vector<double>& fresh_from, double read_end) {
  double end = 1.1 * read_end;
  for (const double time : fresh_from) {
    if (time <= 2.5 * read_end) end = std::max(end, time);
  }
  return 1.05 * end;
}

double lane_left(const TrialTrace& trial, const std::vector<std::size_t>& lanes) {
  double width = 0;
  for (const std::size_t node : lanes) width = std::max(width, text_width(trial.nodes[node]));
  return 22 + std::min(width, name_width);
}

/// Draws the parts of a diagram. The members after `read` follow from those before it.
struct LanePainter {
  Picture& picture;
  const std::string& unit;
  const TrialTrace& trial;
  const Operation& write;
  const Operation& read;
  const std::vector<std::size_t> lanes = lanes_of(trial, write.client, read.client);
  const std::vector<double> fresh_from = fresh_times(trial, write.client, read.client);
  const double left = lane_left(trial, lanes);
  const Axis axis{
      .title = in_unit("Time from the start of the write", unit), .kind = Axis::Kind::linear, .time_unit = unit};
  const Scale x{axis, {0, end_of_view(fresh_from, read.finished)}, left, lane_right, 44};
  /// This maps each node in `lanes` to the y of its lane. draw_lanes() fills it.
  std::map<std::size_t, double> lane_y;

  std::string time(double t) const { return std::isfinite(t) ? format_duration(t, unit, 4) : "never"; }

  void draw_lanes() {
    const double pitch = lanes.size() <= 6 ? 52 : 34;
    const double top = picture.reserve(pitch * static_cast<double>(lanes.size() - 1) + 112) + 36;
    for (const std::size_t node : lanes) lane_y[node] = top + pitch * static_cast<double>(lane_y.size());
    for (const auto& [node, y] : lane_y) {
      const auto rows = wrap(trial.nodes[node], name_width, 2);
      Markup name;
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const double offset = 14 * static_cast<double>(i) - 7 * static_cast<double>(rows.size() - 1);
        name += label({left - 10, y + offset}, rows[i], Anchor::end);
      }
      picture.add(with_tip(name, trial.nodes[node]));
      picture.add(line({{left, y}, {lane_right, y}}, background_colour));
      const double since = x(fresh_from[node]);
      if (since >= lane_right || fresh_from[node] == never) continue;
      picture.add(with_tip(box({since, y - 4}, lane_right - since, 8, fresh_tint),
                           fmt::format("{} gets the new version at {}", trial.nodes[node], time(fresh_from[node]))));
    }
  }

  void draw_axis() {
    const double y = lane_y.at(lanes.back()) + 32;
    picture.add(line({{left, y}, {lane_right, y}}, grey));
    for (const Tick& tick : x.ticks()) {
      picture.add(line({{tick.pixel, y}, {tick.pixel, y + 5}}, grey));
      picture.add(label({tick.pixel, y + 15}, tick.label, Anchor::middle));
    }
    picture.add(label({(left + lane_right) / 2, y + 33}, x.title(), Anchor::middle));
  }

  void draw_operation(const Operation& operation, const char* name, std::string_view colour) {
    const double y = lane_y.at(operation.client);
    const double from = x(operation.started);
    const double to = x(operation.finished);
    picture.add(with_tip(box({from - 1, y - 4}, to - from + 2, 8, colour),
                         fmt::format("{} to {}", time(operation.started), time(operation.finished))));
    const double half = text_width(name) / 2;
    picture.add(label({std::clamp(to, left + half, lane_right - half), y + (operation.is_write ? -16 : 17)}, name,
                      Anchor::middle, colour));
  }

  /// Returns false if the message is out of view.
  bool draw_message(const Message& message) {
    if (!lane_y.contains(message.from) || !lane_y.contains(message.to)) return false;
    const Pixel from{x(message.sent), lane_y[message.from]};
    const Pixel to{x(message.arrived), lane_y[message.to]};
    if (from.x > lane_right || to.x < left) return false;
    const auto along = [&](double part) { return Pixel{std::lerp(from.x, to.x, part), std::lerp(from.y, to.y, part)}; };
    const double enters = from.x < left ? (left - from.x) / (to.x - from.x) : 0;
    const double leaves = to.x > lane_right ? (lane_right - from.x) / (to.x - from.x) : 1;
    // A loss is marked just short of its receiver. Anywhere earlier, it could sit on another node's lane.
    constexpr double short_by = 7;
    const bool shows_loss = message.lost && leaves == 1;
    const double stops =
        shows_loss ? std::max(enters, 1 - short_by / std::max(std::abs(to.y - from.y), short_by)) : leaves;
    const Style style = style_of(message);
    Markup arrow = line({along(enters), along(stops)}, style.colour, style.stroke);
    if (leaves == 1)
      arrow += message.lost ? marker(along(stops), {ink, Shape::cross}) : arrow_head(from, to, style.colour);
    // A reply that comes after its operation has ended changes nothing, so it is drawn pale.
    const Operation& operation = message.kind == "ack" ? write : read;
    const bool is_late = message.to == operation.client && message.arrived > operation.finished * (1 + 1e-9);
    const std::string tip = fmt::format(
        "{}{}: {} → {}\nsent at {}, {}", message.kind, message.fresh ? " (new version)" : "", trial.nodes[message.from],
        trial.nodes[message.to], time(message.sent), message.lost ? "lost" : "arrives at " + time(message.arrived));
    picture.add(markup("<g{}><title>{}</title>{}</g>", markup(is_late ? R"( opacity=".3")" : ""), tip, arrow));
    return true;
  }
};

/// Draws one write and one stale read of a trial, with a lane for each node and an arrow for each message. Of many
/// replicas, it draws those that the two clients heard from first.
Markup render_space_time(const std::string& title, const std::string& unit, const TrialTrace& trial,
                         const Operation& write, const Operation& read) {
  Picture picture(title);
  LanePainter painter{picture, unit, trial, write, read};
  painter.draw_lanes();
  painter.draw_axis();
  const bool is_busy = std::ranges::count_if(trial.messages, std::not_fn(is_client_traffic)) > max_background_messages;
  bool any_background = false;
  bool any_lost = false;
  for (const bool on_top : {false, true}) {
    for (const Message& message : trial.messages) {
      const bool makes_fresh = message.fresh && !message.lost && message.arrived == painter.fresh_from[message.to];
      if (is_client_traffic(message) != on_top || (!on_top && is_busy && !makes_fresh)) continue;
      if (!painter.draw_message(message)) continue;
      any_background |= !on_top && !message.fresh;
      any_lost |= message.lost;
    }
  }
  painter.draw_operation(write, "write commits", fresh_colour);
  painter.draw_operation(read, "read is stale", stale_colour);

  std::vector<LegendEntry> legend{{"new version", {fresh_colour, Shape::none, Stroke::solid}},
                                  {"old version", {stale_colour, Shape::none, Stroke::dashed}},
                                  {"request or ack", {grey, Shape::none, Stroke::thin}},
                                  {"replica has received the new version", {fresh_tint, Shape::bar}}};
  if (any_background) legend.push_back({"other traffic", {background_colour, Shape::none, Stroke::thin}});
  if (any_lost) legend.push_back({"lost", {ink, Shape::cross}});
  legend.push_back({"A pale reply came after its operation had ended."});
  const auto is_stale_after_receipt = [&](const Message& message) {
    return message.kind == "response" && !message.fresh && message.sent > painter.fresh_from[message.from];
  };
  if (std::ranges::any_of(trial.messages, is_stale_after_receipt))
    legend.push_back(
        {"A replica received the new version, yet answered without it. The version was not yet applied, or was "
         "lost to a crash or to a tombstone's expiry."});
  if (painter.lanes.size() < trial.nodes.size()) {
    legend.push_back({fmt::format("Showing {} of the {} replicas: the first to reply.", painter.lanes.size() - 2,
                                  format_count(trial.nodes.size() - 2))});
  }
  if (is_busy) legend.push_back({"Messages between replicas are drawn only if they make one fresh."});
  return picture.finish(legend);
}

}  // namespace

void add_stale_trial(Page& page, const Run& run) {
  if (!run.result.stale_trial) return;
  StaleTrial trace = *run.result.stale_trial;
  std::erase_if(trace.operations, [](const Operation& one) { return one.started == never || one.finished == never; });
  // The last stale read stands furthest from the write, which makes the clearest picture.
  const Operation* write = nullptr;
  const Operation* read = nullptr;
  for (const Operation& operation : trace.operations) {
    if (operation.outcome == Operation::Outcome::committed && write == nullptr) write = &operation;
    if (operation.outcome == Operation::Outcome::stale && (read == nullptr || operation.started > read->started))
      read = &operation;
  }
  if (write == nullptr || read == nullptr) return;
  keep_one_read(trace, *read);

  const std::string title = "One stale read: " + point_label(run.points.at(trace.point));
  std::string omissions;
  if (std::ranges::count(trace.operations, false, &Operation::is_write) > 1)
    omissions += " The trial's reads at other times are not drawn.";
  for (const std::string& what : trace.left_out) omissions += " The trace leaves out " + what + ".";
  page.section("Why a read was stale");
  page.figure(
      "stale-trial", render_space_time(title, run.unit, trace, *write, *read),
      fmt::format("Trial {}. The write committed at {}. The read started {} later and ended at {}, and too few of the "
                  "replicas that it heard from had the new version.{}",
                  trace.trial, format_duration(write->finished, run.unit, 3), format_duration(read->t, run.unit, 3),
                  format_duration(read->finished, run.unit, 3), omissions));
}

}  // namespace quorumsim::report
