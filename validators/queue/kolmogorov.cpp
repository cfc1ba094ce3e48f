#include "crosspath/validators/queue/kolmogorov.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"

namespace crosspath::queue {
namespace {

/// Each column is a vector over the lengths.
using Matrix = Eigen::MatrixXd;

constexpr double step_tolerance = 1e-12;
constexpr double max_work = 2e8;
/// The fixed cost of a step, in entries.
constexpr double step_overhead = 100;

/// dX/du = A X, where u runs from `begin` towards `end` and A is the generator or its transpose.
class Flow {
 public:
  Flow(const BirthDeath& chain, bool transposed)
      : chain_(&chain),
        transposed_(transposed),
        lengths_(Eigen::VectorXd::LinSpaced(static_cast<Eigen::Index>(chain.states), 0,
                                            static_cast<double>(chain.states - 1))) {}

  /// Returns the sum of the steps' error estimates.
  double run(double begin, double end, Matrix& x) {
    const double low = std::min(begin, end);
    const double high = std::max(begin, end);
    std::vector<double> points = chain_->arrival_rate.breaks(low, high);
    std::ranges::copy(chain_->service_rate.breaks(low, high), std::back_inserter(points));
    points.insert(points.end(), {low, high});
    std::ranges::sort(points);
    if (end < begin) std::ranges::reverse(points);
    double error = 0;
    for (std::size_t i = 1; i < points.size(); ++i) error += cross(points[i - 1], points[i], x);
    return error;
  }

 private:
  /// Classical Runge-Kutta over a smooth piece; a step is compared with two halves, and extrapolated.
  double cross(double begin, double end, Matrix& x) {
    // The rates are read just inside the piece, on this side of any jump.
    const double margin =
        std::min(4e-16 * std::max(std::abs(begin), std::abs(end)), std::abs(end - begin) / 2);
    inside_ = {std::min(begin, end) + margin, std::max(begin, end) - margin};
    const double direction = end > begin ? 1 : -1;
    double error = 0;
    double step = std::abs(end - begin) / 4;
    for (double left = std::abs(end - begin); left > 0;) {
      work_ += static_cast<double>(x.size()) + step_overhead;
      require_within_limit("solver", work_, max_work, "steps times states for the Kolmogorov equations");
      step = std::min(step, left);
      const double time = end - direction * left;
      const double h = direction * step;
      const Matrix halves = advance(time + h / 2, h / 2, advance(time, h / 2, x));
      const Matrix correction = (halves - advance(time, h, x)) / 15;
      const double miss = correction.cwiseAbs().sum() / static_cast<double>(x.cols());
      if (miss <= step_tolerance) {
        x = halves + correction;
        left -= step;
        error += miss;
      }
      step *= miss < infinity ? std::clamp(0.8 * std::pow(step_tolerance / miss, 0.2), 0.1, 3.0) : 0.1;
    }
    return error;
  }

  [[nodiscard]] Matrix advance(double time, double h, const Matrix& x) const {
    const double size = std::abs(h);
    const Matrix first = slope(time, x);
    const Matrix second = slope(time + h / 2, x + size / 2 * first);
    const Matrix third = slope(time + h / 2, x + size / 2 * second);
    return x + size / 6 * (first + 2 * (second + third) + slope(time + h, x + size * third));
  }

  [[nodiscard]] Matrix slope(double time, const Matrix& x) const {
    time = std::min(std::max(time, inside_.low), inside_.high);
    const double birth = chain_->arrival_rate(time);
    const Eigen::VectorXd deaths = chain_->service_rate(time) * lengths_;
    const Eigen::Index n = x.rows() - 1;
    Matrix change = -birth * x - deaths.asDiagonal() * x;
    if (transposed_) {
      change.bottomRows(n) += birth * x.topRows(n);
      change.topRows(n) += deaths.tail(n).asDiagonal() * x.bottomRows(n);
    } else {
      change.topRows(n) += birth * x.bottomRows(n);
      change.bottomRows(n) += deaths.tail(n).asDiagonal() * x.topRows(n);
    }
    return change;
  }

  const BirthDeath* chain_;
  bool transposed_;
  Eigen::VectorXd lengths_;
  Interval inside_;
  double work_ = 0;
};

}  // namespace

std::vector<std::vector<double>> transition_matrix(const BirthDeath& chain, double from, double to,
                                                   Equation equation) {
  const bool on_the_right = equation == Equation::forward || equation == Equation::quasi_forward;
  const bool in_later_time = equation == Equation::forward || equation == Equation::quasi_backward;
  const auto states = static_cast<Eigen::Index>(chain.states);
  Matrix x = Matrix::Identity(states, states);
  Flow(chain, on_the_right).run(in_later_time ? from : to, in_later_time ? to : from, x);
  std::vector<std::vector<double>> rows(chain.states);
  for (Eigen::Index i = 0; i < states; ++i) {
    for (Eigen::Index j = 0; j < states; ++j) rows[i].push_back(on_the_right ? x(j, i) : x(i, j));
  }
  return rows;
}

double evolve(const BirthDeath& chain, double from, double to, std::vector<double>& law) {
  Eigen::Map<Matrix> column(law.data(), static_cast<Eigen::Index>(law.size()), 1);
  Matrix x = column;
  const double error = Flow(chain, true).run(from, to, x);
  const double lost = std::abs(column.sum() - x.sum());
  column = x;
  return error + lost;
}

}  // namespace crosspath::queue
