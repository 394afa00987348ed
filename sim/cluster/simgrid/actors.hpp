#pragma once

#include <deque>
#include <exception>
#include <functional>
#include <list>
#include <queue>

#include "sim/cluster/simgrid/hosts.hpp"
#include "sim/cluster/simgrid/timeline.hpp"

namespace quorumsim::cluster {

/// Replicas and clients as S4U actors, each on its host. All of this is in SimGrid's documented interface.
///
/// A message waits its drawn delay at its sender, whose actor then puts it in a mailbox. The receiver's actor gets it,
/// and hands it to the protocol. Two things differ from a tutorial's program:
///
/// - A mailbox delivers in order, so a slow message would hold back a fast one. Each message has a mailbox to itself.
/// - SimGrid wakes the actors of one date in no set order, but a read must see the write that ties with it. So actors
///   take turns, in the order of the Timeline.
class Actors final : public Stage {
 public:
  Actors(const Scenario& scenario, const std::string& paje_path);

  /// Starts the actors, and runs `experiment` in one more. Returns, or throws, when that does.
  void run_actors(const std::function<void()>& experiment);
  void begin_run(Timeline& timeline) override { timeline_ = &timeline; }
  void run() override;
  void add(const Event& event) override;
  void drop_events() override { agenda_.clear(); }
  void start_flow(const Event& event, std::size_t from, std::size_t to) override;
  std::vector<Event> cancel_flows(const MessageTest& is_broken) override;
  std::size_t flows_and_work() const override { return under_way_.size(); }
  void post(Event& event, double departure) override { event.posting = keep_until(event.message, departure); }
  void start_work(const Event& event, double flops) override;
  void set(const Varying& varying, std::optional<double> value) override { hosts_.set(varying, value); }

 private:
  struct PendingMessage {
    Message message;
    /// Null until it is sent, and again once it is received.
    s4u::Mailbox* mailbox = nullptr;
  };
  struct NodeActor {
    s4u::ActorPtr actor;
    s4u::SemaphorePtr turn = s4u::Semaphore::create(0);
    std::vector<s4u::Mailbox*> free_mailboxes;
  };
  struct UnderWay {
    s4u::ActivityPtr activity;
    /// In bytes or flops a second.
    double fastest;
    Event event;
    bool is_cancelled = false;
  };
  /// When a pending message leaves its sender, and its number.
  using Departure = std::pair<double, std::uint32_t>;

  std::uint32_t keep_until(const Message& message, double at);
  void act(Node self);
  void take_step();
  void send(std::uint32_t posting, std::uint64_t bytes);
  Message receive(std::uint32_t posting);
  void release(std::uint32_t posting);
  template <class Start>
  void await_in_helper(Node node, const char* what, const Event& event, double fastest, Start start);

  Node whose_turn(Node self);
  double next_event_time() const;
  void open_next_instant();
  bool is_departure_next() const;
  bool wait_until(double at);

  /// A fallback node has no host of its own. It sits beside the replica that it stands in for, whose actor plays both.
  Node actor_of(Node node, const Message& message) const { return roster_.is_fallback(node) ? message.replica : node; }
  Node sender_of(const Message& message) const { return actor_of(message.from, message); }
  Node receiver_of(const Message& message) const { return actor_of(message.to, message); }
  std::string name_of(Node node) const;

  const Scenario& scenario_;
  protocol::Roster roster_;
  Hosts hosts_;
  /// Whether to send so that a trace shows each end. SimGrid 4.0 would then write one that no viewer reads.
  bool is_traced_;
  Timeline* timeline_ = nullptr;
  /// By node, and last, the experiment's.
  std::vector<NodeActor> actors_;
  /// The events to come, as a heap.
  std::vector<Event> agenda_;
  /// They are numbered from 1, by Event::posting.
  std::deque<PendingMessage> pending_{1};
  std::vector<std::uint32_t> free_postings_;
  std::size_t mailboxes_ = 0;
  std::priority_queue<Departure, std::vector<Departure>, std::greater<>> departures_;
  std::list<UnderWay> under_way_;
  /// Released when a flow or some work ends.
  s4u::SemaphorePtr news_ = s4u::Semaphore::create(0);
  /// The time in this run that SimGrid's clock has reached.
  double reached_ = 0;
  std::exception_ptr error_;
};

}  // namespace quorumsim::cluster
