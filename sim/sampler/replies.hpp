#pragma once

#include <vector>

#include "sim/model/scenario.hpp"
#include "sim/sampler/drawer_.hpp"
#include "sim/sampler/selection.hpp"

namespace quorumsim::sampler {

/// The replies that an operation waits for: so many from all the replicas, or from each datacenter that its level
/// counts. Every matrix here has a row for each replica, and `clients` is as Choices::clients.
class Replies {
 public:
  Replies(const Scenario& scenario, bool is_write, Drawer& drawer, std::size_t trials);

  /// When the last of them arrives. `scratch` may be `arrivals`.
  void await(ConstRow arrivals, ConstRow clients, Row scratch, Row done);
  /// The same for a read, which may ask only some. It copies `values` to `taken` where it takes the response, and
  /// writes `never` elsewhere.
  void take(ConstRow arrivals, ConstRow clients, ConstRow values, Row taken, Row done);

 private:
  /// Replicas whose replies count together.
  struct Group {
    std::vector<std::size_t> replicas;
    std::size_t needed;
    Selection last_needed;
    /// Under a local level: for each client, 1 if it is in this datacenter, and otherwise 0.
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
