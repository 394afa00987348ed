#pragma once

#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/sampler/drawer.hpp"
#include "sim/sampler/selection.hpp"

namespace quorumsim::sampler {

/// The replies that an operation waits for: so many from all the replicas, or from each datacenter that its level
/// counts. Every matrix here has a row for each replica, and `clients` is as Choices::clients.
class Replies {
 public:
  Replies(const Scenario& scenario, bool is_write, Drawer& drawer, std::size_t trials);

  /// Writes to `done` when the last of the replies arrives. `scratch` may be `arrivals`.
  void await(ConstRow arrivals, ConstRow clients, Row scratch, Row done);
  /// Does the same for a read, which may ask only some replicas. It copies `values` to `taken` where it takes the
  /// response, and writes `never` elsewhere.
  void take(ConstRow arrivals, ConstRow clients, ConstRow values, Row taken, Row done);

 private:
  /// Replicas whose replies count together.
  struct Group {
    std::vector<std::size_t> replicas;
    std::size_t needed;
    Selection last_needed;
    /// Under a local level, this has 1 for each client that is in the group's datacenter, and 0 for the others.
    std::vector<double> is_local;
  };
  enum RowName : std::size_t { cutoff_row, done_row, local_row, row_count };

  void take_from(const Group& group, ConstRow arrivals, ConstRow values, Row taken, Row done);
  void take_by_marks(const Group& group, ConstRow arrivals, ConstRow tied_at, ConstRow values, Row taken);
  ConstRow rows_of(const Group& group, ConstRow matrix, Matrix& copy) const;
  void wait_for(const Group& group, ConstRow clients, Row taken, Row done);

  Drawer& drawer_;
  const Kernels& kernels_ = drawer_.kernels();
  bool asks_all_;
  /// This is false if all the replicas count, as one group.
  bool by_group_;
  std::vector<Group> groups_;
  Matrix marks_, scratch_, rows_;
  /// These hold one group's rows.
  Matrix own_arrivals_, own_values_, own_taken_;
};

}  // namespace quorumsim::sampler
