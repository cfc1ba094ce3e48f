#include "crosspath/validators/open_chain/covariances.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"

namespace crosspath::open_chain {
namespace {

constexpr std::size_t dates_between_flushes = 32;

Eigen::Index index(std::size_t position) {
  return static_cast<Eigen::Index>(position);
}

}  // namespace

class ClassCovariances::Recursion {
 public:
  using Matrix = Eigen::MatrixXd;

  Recursion(std::size_t classes, ArimaRecursion inflow)
      : inflow_(std::move(inflow)),
        classes_(Matrix::Zero(index(classes), index(classes))),
        with_inflow_(Matrix::Zero(index(inflow_.state_size()), index(classes))),
        spare_(classes_),
        spare_with_inflow_(with_inflow_) {}

  /// Y' = Y P + X q, where X has this variance, and `state` holds its covariances with later inflows. `part`
  /// picks their values or their errors.
  void step(const StochasticMatrix& matrix, const Arcs& entry, Approximation variance,
            const std::vector<Approximation>& state, double Approximation::* part) {
    multiply(classes_, matrix, classes_.rows(), spare_);
    spare_.transposeInPlace();
    multiply(spare_, matrix, classes_.rows(), classes_);

    std::vector<double> with_entrants(matrix.rows.size());
    for (std::size_t i = 0; i < with_entrants.size(); ++i)
      with_entrants[i] = inflow_.advance({with_inflow_.col(index(i)).data(), inflow_.state_size()});
    with_entrants = matrix.step(with_entrants);
    multiply(with_inflow_, matrix, index(state.size()), spare_with_inflow_);
    with_inflow_.topRows(index(state.size())) = spare_with_inflow_.topRows(index(state.size()));

    for (const Arc& arc : entry) {
      for (std::size_t i = 0; i < with_entrants.size(); ++i) {
        between(arc.to, i) += arc.probability * with_entrants[i];
        between(i, arc.to) += arc.probability * with_entrants[i];
      }
      for (const Arc& other : entry)
        between(arc.to, other.to) += variance.*part * arc.probability * other.probability;
      for (std::size_t k = 0; k < state.size(); ++k)
        with_inflow_(index(k), index(arc.to)) += arc.probability * (state[k].*part);
    }
  }

  void drop_subnormals() {
    for (Matrix* matrix : {&classes_, &with_inflow_})
      *matrix = matrix->unaryExpr([](double value) { return without_subnormal(value); });
  }

  /// The covariance of a multinomial draw, pair by pair, so that a probability near 1 costs no precision.
  void add_multinomial(const Arcs& row, double individuals) {
    poll_interruption();
    for (std::size_t a = 0; a < row.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        const double exchange = individuals * row[a].probability * row[b].probability;
        between(row[a].to, row[a].to) += exchange;
        between(row[b].to, row[b].to) += exchange;
        between(row[a].to, row[b].to) -= exchange;
        between(row[b].to, row[a].to) -= exchange;
      }
    }
  }

  double& between(std::size_t i, std::size_t j) { return classes_(index(i), index(j)); }

 private:
  /// The first `rows` rows of `left` times the transition matrix.
  static void multiply(const Matrix& left, const StochasticMatrix& matrix, Eigen::Index rows,
                       Matrix& product) {
    product.topRows(rows).setZero();
    for (std::size_t from = 0; from < matrix.rows.size(); ++from) {
      poll_interruption();
      for (const Arc& arc : matrix.rows[from])
        product.col(index(arc.to)).head(rows) += arc.probability * left.col(index(from)).head(rows);
    }
  }

  ArimaRecursion inflow_;
  Matrix classes_;
  Matrix with_inflow_;  // For each class, a state of `inflow_`.
  Matrix spare_;
  Matrix spare_with_inflow_;
};

ClassCovariances::ClassCovariances(const Parameters& given, const DatedRules& rules,
                                   const EntrantMoments& entrants)
    : rules_(&rules),
      whole_individuals_(given.mode == Mode::population),
      values_(std::make_unique<Recursion>(given.classes.size(), entrants.recursion())),
      errors_(entrants.rounded() ? std::make_unique<Recursion>(*values_) : nullptr),
      magnitude_(given.classes.size()) {}

ClassCovariances::~ClassCovariances() = default;

double ClassCovariances::work(const Parameters& given, const DatedRules& rules,
                              const EntrantMoments& entrants) {
  const auto per_nonzero = static_cast<double>(3 * given.classes.size() + entrants.recursion().state_size());
  return (entrants.rounded() ? 2 : 1) * per_nonzero * rules.nonzeros_until(last_date_of(given)) +
         entrants.covariance_work();
}

void ClassCovariances::step(EntrantMoments& entrants, const std::vector<double>& means) {
  const std::size_t n = date_++;
  const StochasticMatrix& matrix = rules_->matrix(date_);
  const Arcs& entry = rules_->entry(date_);
  const Approximation variance = entrants.variance(n);
  std::vector<double> deviations(means.size());
  for (std::size_t i = 0; i < means.size(); ++i) deviations[i] = std::sqrt(std::abs(values_->between(i, i)));
  deviations = matrix.step(deviations, entry, std::sqrt(variance.value));

  const std::vector<Approximation> state = entrants.next_state();
  values_->step(matrix, entry, variance, state, &Approximation::value);
  if (errors_) {
    errors_->step(matrix, entry, variance, state, &Approximation::error);
  } else if (variance.value > 0) {
    inflow_relative_error_ = std::max(inflow_relative_error_, variance.error / variance.value);
  }
  if (whole_individuals_) {
    for (std::size_t from = 0; from < means.size(); ++from)
      values_->add_multinomial(matrix.rows[from], means[from]);
    values_->add_multinomial(entry, entrants.mean(n).value);
  }
  if (date_ % dates_between_flushes == 0) values_->drop_subnormals();
  for (std::size_t i = 0; i < means.size(); ++i)
    magnitude_[i] = std::max({magnitude_[i], deviations[i], std::sqrt(std::abs(values_->between(i, i)))});
}

Approximation ClassCovariances::at(std::size_t i, std::size_t j) const {
  const double value = values_->between(i, j);
  return {i == j ? std::max(value, 0.0) : value,
          (rounding_after(date_) + inflow_relative_error_) * magnitude_[i] * magnitude_[j] +
              (errors_ ? errors_->between(i, j) : 0)};
}

}  // namespace crosspath::open_chain
