#include <algorithm>
#include <cmath>
#include <deque>
#include <exception>
#include <functional>
#include <list>
#include <queue>

#include "sim/cluster/simgrid/hosts.hpp"
#include "sim/cluster/simgrid/timeline.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cluster {
namespace {

constexpr unsigned experiment_stack_kib = 8192, node_stack_kib = 256, helper_stack_kib = 64;

s4u::ActorPtr spawn(const std::string& name, s4u::Host* host, unsigned stack_kib, const std::function<void()>& code) {
  return s4u::Actor::init(name, host)->set_stacksize(stack_kib)->start(code);
}

/// Makes a blocking call, which SimGrid ends with an exception if its flow is cancelled.
void unless_cancelled(const auto& wait) {
  try {
    wait();
  } catch (const simgrid::NetworkFailureException&) {
    // The transport has already counted the message as lost.
  } catch (const simgrid::CancelException&) {
  }
}

bool is_later(const Event& a, const Event& b) { return a.at > b.at; }

/// Replicas and clients as S4U actors, each on its host. All of this is in SimGrid's documented interface.
///
/// A message waits its drawn delay at its sender, whose actor then puts it in a mailbox. The receiver's actor gets it,
/// and hands it to the protocol. Two things differ from a tutorial's program:
///
/// - A mailbox delivers in order, so a slow message would hold back a fast one. Each message has a mailbox to itself.
/// - SimGrid wakes the actors of one date in no set order, but a read must see the write that ties with it. So actors
///   take turns, in the order of the Timeline.
class Actors final : public Timeline {
 public:
  Actors(const Scenario& scenario, const std::string& paje_path)
      : Timeline(scenario),
        roster_(scenario),
        hosts_(scenario, paje_path),
        is_traced_(!paje_path.empty() && SIMGRID_VERSION_MAJOR < 4),
        actors_(roster_.size + 1) {}

  /// Starts the actors, and runs `experiment` in one more. Returns, or throws, when that does.
  void run_actors(const std::function<void()>& experiment) {
    for (Node node = 0; node < roster_.size; ++node) {
      if (!roster_.is_fallback(node))
        actors_[node].actor = spawn(name_of(node), hosts_.of(node), node_stack_kib, [this, node] { act(node); });
    }
    bool has_ended = false;
    spawn("experiment", hosts_.of(roster_.first_writer), experiment_stack_kib, [&] {
      // An exception that left an actor would abort the process.
      try {
        experiment();
      } catch (const std::exception&) {
        error_ = std::current_exception();
      }
      has_ended = true;
    });
    hosts_.engine().run();
    if (error_) std::rethrow_exception(error_);
    if (!has_ended) throw RunError("SimGrid stopped while messages were still on their way");
  }

  void play_all() override {
    reached_ = 0;
    actors_[roster_.first_writer].turn->release();
    actors_.back().turn->acquire();
    if (error_) std::rethrow_exception(error_);

    // What is left must take no bandwidth and no processor from the next run.
    hosts_.restore_speeds();
    while (!under_way_.empty()) activity_ended_->acquire();
    departures_ = {};
    for (std::uint32_t pending_id = 1; pending_id < pending_.size(); ++pending_id) {
      if (pending_[pending_id].mailbox != nullptr) receive(pending_id);
    }
    pending_.resize(1);
    free_pending_ids_.clear();
  }

  void add(const Event& event) override {
    require_room_among(agenda_, std::identity());
    agenda_.push_back(event);
    std::ranges::push_heap(agenda_, is_later);
  }

  void drop_events() override { agenda_.clear(); }

  void start_flow(const Event& event, std::size_t /*from*/, std::size_t /*to*/) override {
    const std::uint32_t pending_id = keep_until(event.message, never);
    send(pending_id, static_cast<std::uint64_t>(std::ceil(scenario_->value_size / static_cast<double>(scenario_->k))));
    await_in_helper(receiver_of(event.message), " receiving", event, hosts_.max_bytes_per_second(),
                    [this, pending_id](auto wait_for) {
                      Message* received = nullptr;
                      wait_for(pending_[pending_id].mailbox->get_async(&received));
                      release(pending_id);
                    });
  }

  std::vector<Event> cancel_flows(const MessageTest& is_broken) override {
    std::vector<Event> events;
    std::vector<s4u::ActivityPtr> activities;
    for (UnderWay& one : under_way_) {
      if (one.event.type != Event::Type::arrival || one.is_cancelled || !is_broken(one.event.message)) continue;
      one.is_cancelled = true;
      events.push_back(one.event);
      if (one.activity) activities.push_back(std::exchange(one.activity, nullptr));
    }
    // Each call lets other actors run, and they may shorten the list.
    for (const s4u::ActivityPtr& activity : activities) activity->cancel();
    return events;
  }

  std::size_t flows_and_work() const override { return under_way_.size(); }
  void post(Event& event, double departure) override {
    event.pending_id = keep_until(event.message, std::min(departure, latest_time));
  }

  void start_work(const Event& event, double flops) override {
    const Node node = receiver_of(event.message);
    await_in_helper(node, " working", event, hosts_.max_flops_per_second(node),
                    [flops](auto wait_for) { wait_for(s4u::this_actor::exec_async(flops)); });
  }

  void set(const Varying& varying, std::optional<double> value) override { hosts_.set(varying, value); }

 private:
  struct PendingMessage {
    Message message;
    /// This is null until the message is sent, and again once it is received.
    s4u::Mailbox* mailbox = nullptr;
  };
  struct NodeActor {
    s4u::ActorPtr actor;
    s4u::SemaphorePtr turn = s4u::Semaphore::create(0);
    std::vector<s4u::Mailbox*> free_mailboxes;
  };
  struct UnderWay {
    s4u::ActivityPtr activity;
    double max_rate;
    Event event;
    bool is_cancelled = false;
  };
  /// This is when a pending message leaves its sender, and its number.
  using Departure = std::pair<double, std::uint32_t>;

  /// Holds a message until it is to be sent, and returns its number.
  std::uint32_t keep_until(const Message& message, double at) {
    if (free_pending_ids_.empty()) {
      free_pending_ids_.push_back(static_cast<std::uint32_t>(pending_.size()));
      pending_.emplace_back();
    }
    const std::uint32_t pending_id = free_pending_ids_.back();
    free_pending_ids_.pop_back();
    pending_[pending_id].message = message;
    if (at < never) departures_.emplace(at, pending_id);
    return pending_id;
  }

  /// Runs the actor of a replica or a client.
  void act(Node self) {
    s4u::Actor::self()->daemonize();
    for (;;) {
      actors_[self].turn->acquire();
      Node successor = self;
      try {
        while ((successor = whose_turn(self)) == self) take_step();
      } catch (const std::exception&) {
        error_ = std::current_exception();
        successor = roster_.size;
      }
      actors_[successor].turn->release();
    }
  }

  void take_step() {
    if (is_departure_next()) {
      const std::uint32_t pending_id = departures_.top().second;
      departures_.pop();
      return send(pending_id, 0);
    }
    Event event = take_next();
    if (event.pending_id != 0) event.message = receive(std::exchange(event.pending_id, 0));
    play(event);
  }

  void send(std::uint32_t pending_id, std::uint64_t bytes) {
    PendingMessage& sent = pending_[pending_id];
    NodeActor& receiver = actors_[receiver_of(sent.message)];
    if (receiver.free_mailboxes.empty()) {
      receiver.free_mailboxes.push_back(s4u::Mailbox::by_name(std::to_string(++mailboxes_)));
      // With a permanent receiver, a message leaves when it is put, and does not wait for the get.
      receiver.free_mailboxes.back()->set_receiver(receiver.actor);
    }
    sent.mailbox = receiver.free_mailboxes.back();
    receiver.free_mailboxes.pop_back();
    if (!is_traced_) {
      sent.mailbox->put_init(&sent.message, bytes)->detach();
      return;
    }
    // A trace would show a detached send as never ending, so there another actor waits for it.
    const Node sender = sender_of(sent.message);
    spawn(name_of(sender) + " sending", hosts_.of(sender), helper_stack_kib,
          [mailbox = sent.mailbox, message = &sent.message, bytes] {
            unless_cancelled([&] { mailbox->put(message, bytes); });
          });
  }

  Message receive(std::uint32_t pending_id) {
    s4u::Mailbox& mailbox = *pending_[pending_id].mailbox;
    void* received = nullptr;
    // The second is get() in one call to SimGrid's kernel instead of two, but a trace would not show its end.
    if (is_traced_) {
      received = mailbox.get<Message>();
    } else {
      mailbox.get_init()->set_dst_data(&received, sizeof received)->wait();
    }
    const Message message = *static_cast<Message*>(received);
    release(pending_id);
    return message;
  }

  void release(std::uint32_t pending_id) {
    actors_[receiver_of(pending_[pending_id].message)].free_mailboxes.push_back(
        std::exchange(pending_[pending_id].mailbox, nullptr));
    free_pending_ids_.push_back(pending_id);
  }

  /// Nobody can tell when a flow or some work will end, so another actor on the same host waits for it.
  template <class Start>
  void await_in_helper(Node node, const char* what, const Event& event, double max_rate, Start start) {
    const auto entry = under_way_.insert(under_way_.end(), {nullptr, max_rate, event});
    spawn(name_of(node) + what, hosts_.of(node), helper_stack_kib,
          [this, entry, start, began = s4u::Engine::get_clock()] {
            start([&](const auto& activity) {
              if (entry->is_cancelled) {
                activity->cancel();
                return;
              }
              entry->activity = activity;
              unless_cancelled([&] { activity->wait(); });
            });
            if (!error_ && !entry->is_cancelled) on_end(entry->event, s4u::Engine::get_clock() - began);
            under_way_.erase(entry);
            activity_ended_->release();
          });
  }

  /// Lets time pass until the next step, and says whose it is. When the run is over, it is the experiment's.
  Node whose_turn(Node self) {
    for (;;) {
      const bool departs = is_departure_next();
      const double at = departs ? departures_.top().first : next_event_time();
      if (is_stopped() || (at == never && under_way_.empty())) return roster_.size;
      if (!is_amid_instant() && !wait_until(at)) continue;
      if (departs) return sender_of(pending_[departures_.top().second].message);
      if (is_amid_instant()) break;
      open_next_instant();
    }
    const Event& event = next();
    if (event.type == Event::Type::departure) return sender_of(event.message);
    if (event.type == Event::Type::round) return event.number_of<ReplicaId>();
    return event.has_message() ? receiver_of(event.message) : self;
  }

  double next_event_time() const {
    return is_amid_instant() ? instant_end() : agenda_.empty() ? never : agenda_.front().at;
  }

  void open_next_instant() {
    open_instant(agenda_.front().at);
    while (!agenda_.empty() && agenda_.front().at <= instant_end()) {
      std::ranges::pop_heap(agenda_, is_later);
      add_to_instant(agenda_.back());
      agenda_.pop_back();
    }
  }

  bool is_departure_next() const { return !departures_.empty() && departures_.top().first <= next_event_time(); }

  /// Returns false if a flow or some work ends before `at`, or ties with it.
  bool wait_until(double at) {
    const auto is_quiet_for = [this](double seconds) { return activity_ended_->acquire_timeout(seconds); };
    if (at == never) {
      activity_ended_->acquire();
      return false;
    }
    const double wait = date_of(at) - s4u::Engine::get_clock();
    if (at > reached_ && wait > 0 && !is_quiet_for(wait)) return false;
    reached_ = std::max(reached_, at);
    if (under_way_.empty()) return true;
    const double tie = std::max(date_of(end_of_instant(at)) - s4u::Engine::get_clock(), 1e-24);
    // Each look lets other actors run, and so may shorten the list.
    const std::vector<UnderWay> before(under_way_.begin(), under_way_.end());
    const auto may_tie = [&](const UnderWay& one) {
      return one.activity && one.activity->get_remaining() <= tie * one.max_rate;
    };
    const bool any = std::ranges::any_of(before, may_tie);
    return under_way_.size() == before.size() && (!any || is_quiet_for(tie));
  }

  /// A fallback node has no host of its own. It sits beside the replica that it stands in for, whose actor plays both.
  Node actor_of(Node node, const Message& message) const { return roster_.is_fallback(node) ? message.replica : node; }
  Node sender_of(const Message& message) const { return actor_of(message.from, message); }
  Node receiver_of(const Message& message) const { return actor_of(message.to, message); }

  std::string name_of(Node node) const {
    if (roster_.is_replica(node)) return "replica " + std::to_string(node);
    return node < roster_.first_reader ? "writer " + std::to_string(node - roster_.first_writer)
                                       : "reader " + std::to_string(node - roster_.first_reader);
  }

  protocol::Roster roster_;
  Hosts hosts_;
  /// This has messages sent so that a trace shows both ends. SimGrid 4.0 would then write a trace that no viewer reads.
  bool is_traced_;
  /// This has the actor of each node, and last the experiment's.
  std::vector<NodeActor> actors_;
  /// These are the events to come, as a heap.
  std::vector<Event> agenda_;
  /// Event::pending_id is an index into this. Entry 0 is not used.
  std::deque<PendingMessage> pending_{1};
  std::vector<std::uint32_t> free_pending_ids_;
  std::size_t mailboxes_ = 0;
  std::priority_queue<Departure, std::vector<Departure>, std::greater<>> departures_;
  std::list<UnderWay> under_way_;
  s4u::SemaphorePtr activity_ended_ = s4u::Semaphore::create(0);
  /// This is the time in this run that SimGrid's clock has reached.
  double reached_ = 0;
  std::exception_ptr error_;
};

}  // namespace

void run_on_actors(const Scenario& scenario, const std::string& paje_path,
                   const std::function<void(Timeline&)>& experiment) {
  // The engine points into it until the process ends.
  auto& actors = *new Actors(scenario, paje_path);
  actors.run_actors([&] { experiment(actors); });
}

}  // namespace quorumsim::cluster
