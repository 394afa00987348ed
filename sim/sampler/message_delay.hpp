#pragma once

#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/sampler/drawer.hpp"
#include "sim/sampler/row.hpp"

namespace quorumsim::sampler {

/// Returns whether a message to or from a client can be lost, by chance or in the recording, or is never sent.
bool loses_messages(const Scenario& scenario);

/// What each trial of a batch has drawn once, for all of its messages.
struct Choices {
  /// This is a uniform variate, which picks its client. It is not read if there is only one.
  ConstRow clients;
  std::span<const double* const> recording_rows;
  /// This is as long as `clients`.
  Row scratch;
};

/// One of the message delays, or `apply`. For each replica it is a drawn or recorded delay plus the route's, or `lost`.
class MessageDelay {
 public:
  /// `offset` is added to every delay. It must be 0 if the delay is recorded or drawn by inversion.
  MessageDelay(const Scenario& scenario, DelayName delay_name, Drawer& drawer, double offset = 0);

  /// Fills a row for each replica.
  void draw(const Choices& choices, Matrix& out) const;
  /// Does the same, and adds the instants at which the messages were `sent`.
  void draw_after(ConstRow sent, const Choices& choices, Matrix& out) const;

 private:
  /// Neighbouring replicas with the same delay, which are drawn together.
  struct Group {
    std::size_t first;
    std::size_t count;
    Drawer::Plan plan;
  };

  void group_replicas(double offset);
  void find_routes();
  void add_routes(const Choices& choices, Matrix& out) const;
  void replay(std::span<const double* const> rows, Matrix& out) const;
  void draw_by_inversion(Row shared_scores, Matrix& out) const;

  const Scenario& scenario_;
  DelayName name_;
  double chance_of_loss_;
  Drawer& drawer_;
  const Kernels& kernels_ = drawer_.kernels();
  std::vector<Group> groups_;
  /// This is indexed by the replica's host, and then by client. It is empty without a platform.
  std::vector<std::vector<double>> latencies_;
  bool is_constant_ = false;
  bool is_instant_ = false;
};

}  // namespace quorumsim::sampler
