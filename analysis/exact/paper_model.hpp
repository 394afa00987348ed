#pragma once

#include <optional>
#include <span>
#include <string>
#include <variant>

#include "analysis/exact/placement.hpp"

namespace quorumsim::exact {

/// The model of R. E. Ali's paper (arXiv:2002.06098), with any constant added to each message delay: identical
/// replicas, exponential writes, exponential or constant reads, and constant replies.
struct PaperModel {
  Quorum quorum;
  std::size_t k = 1;
  /// How many replicas a read goes to, and how many a write does.
  std::size_t asked = 1;
  std::size_t written = 1;
  /// The paper's λ.
  double write_rate = 1;
  /// The paper's ξ, which is infinite if the read's delay is constant.
  double read_rate = 1;
  /// The constant part of each message delay, its route included.
  Routes shift;

  /// Returns the rate at which the next read request arrives, once `arrived` have.
  double request_rate(std::size_t arrived) const { return static_cast<double>(asked - arrived) * read_rate; }
  bool reads_are_instant() const { return read_rate == never; }
  /// Returns the time from the write's w-th arrival to the earliest arrival of a read that starts t after the commit.
  double head_start(double t) const { return t + shift.ack + shift.read; }
};

/// What keeps a scenario from being of the paper's model, such as "a write delay that is not exponential".
using Misfit = std::string;

/// Looks only at the delays and their placement, and so not at gossip or loss.
std::variant<PaperModel, Misfit> as_paper_model(const Scenario& scenario, std::span<const Placement> placements);

/// Returns the mean of the exponential part, if the delay is a constant plus an exponential.
std::optional<double> exponential_mean(const Delay& delay);

}  // namespace quorumsim::exact
