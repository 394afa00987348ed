#pragma once

#include <compare>
#include <functional>
#include <span>
#include <vector>

#include "analysis/exact/budget.hpp"
#include "analysis/exact/quadrature/panel.hpp"
#include "sim/model/time.hpp"

namespace quorumsim::exact {

/// The relative error that a table aims at, and the cost after which it settles for more.
struct Effort {
  double tolerance = 0;
  double budget = 0;

  auto operator<=>(const Effort&) const = default;
};

/// A costly function of time, held as polynomials on panels so that it is cheap to look up. Its value is a row of
/// probabilities, each monotone in time and each with its error.
class Table {
 public:
  using Row = std::vector<Value>;
  using Function = std::function<Row(double)>;

  Table() = default;
  /// `gaps` are the ascending spans between the function's jumps and bends. It must be defined on those and at `never`,
  /// and charge `budget`. The error aimed at is tolerance × the sum of a row + floor.
  Table(const Function& function, std::span<const Span> gaps, Effort effort, double floor, Budget& budget);

  /// Before a gap, the value is that at its start. After the last it is the value at `never`, and the error says how
  /// far off that may be.
  void look_up(double time, std::span<Value> row) const;

  double end() const { return panels_.empty() ? -never : panels_.back().span.high; }
  std::size_t bytes() const { return panels_.size() * at_never_.size() * sizeof(Fit); }

 private:
  /// One column on one panel.
  struct Fit {
    Nodes powers{};
    double error = 0;
    /// Whether the polynomial gives the logarithm, and the error is relative. Tails then keep their digits.
    bool logarithmic = false;
  };
  struct Panel {
    Span span;
    std::vector<Fit> fits;
  };
  class Builder;

  Row at_never_;
  Row after_last_;
  std::vector<Panel> panels_;
};

}  // namespace quorumsim::exact
