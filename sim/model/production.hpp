#pragma once

#include <optional>
#include <string>
#include <vector>

namespace quorumsim {

/// The probability that a message of each leg is lost.
struct Loss {
  double write = 0;
  double ack = 0;
  double read = 0;
  double response = 0;
};

struct Faults {
  Loss loss;
};

/// Poisson writes and reads on one key. It runs as independent segments, and Scenario::trials counts those.
struct Workload {
  double write_rate = 0;
  double read_rate = 0;
  double duration = 0;
};

/// What production stores add to the paper's model. Everything is off by default.
struct Production {
  Faults faults;
  std::optional<Workload> workload;

  /// The dotted path of each key that is in use, such as "faults.loss.write".
  std::vector<std::string> keys_in_use() const;
  /// Whether a trial's own events show how a read at any other time would have fared. Not so if the read's fate or
  /// timing depends on when it starts.
  bool reads_can_be_shifted() const;
};

}  // namespace quorumsim
