#pragma once

#include <functional>
#include <span>
#include <vector>

#include "analysis/exact/general/panel.hpp"
#include "analysis/exact/general/work.hpp"

namespace quorumsim::exact {

/// Monotone probabilities of one time, side by side in columns, held as polynomials on panels with their errors.
class Table {
 public:
  using Row = std::vector<Value>;
  using Function = std::function<Row(double)>;

  struct Goal {
    /// The error to aim at is tolerance × the sum of a row + floor.
    double tolerance = 0;
    double floor = 0;
    /// Once this much work is done, the table stays as coarse as it is.
    double work = 0;
  };

  Table() = default;
  /// The function must be defined on the ascending `gaps` and at `never`, and add its effort to `work`.
  Table(const Function& function, std::span<const Span> gaps, const Goal& goal, Work& work);

  /// Before a gap, the value is that at its start. After the last it is the limit, and the error says how far off
  /// that may be.
  void look_up(double time, std::span<Value> row) const;
  /// For a table of one column.
  Value operator()(double time) const;

  std::size_t bytes() const { return fits_.size() * sizeof(Fit); }

 private:
  /// One column on one panel.
  struct Fit {
    Nodes powers{};
    double error = 0;
    /// Whether the polynomial gives the logarithm, and the error is relative. Tails then keep their digits.
    bool logarithmic = false;

    Value at(double position) const;
  };
  struct Panel;
  class Builder;

  std::vector<Span> spans_;
  std::vector<Fit> fits_;
  Row limit_;
  Row after_last_;
};

}  // namespace quorumsim::exact
