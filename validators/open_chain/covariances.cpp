#include "crosspath/validators/open_chain/covariances.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace crosspath::open_chain {
namespace {

Eigen::Index index(std::size_t position) {
  return static_cast<Eigen::Index>(position);
}

}  // namespace

class Covariances::Recursion {
 public:
  using Matrix = Eigen::MatrixXd;

  explicit Recursion(const Chain& chain)
      : classes_(Matrix::Zero(index(chain.classes()), index(chain.classes()))),
        with_inflow_(
            Matrix::Zero(chain.gaussian_inflow() ? index(chain.last_date()) : 1, index(chain.classes()))),
        spare_(classes_),
        spare_with_inflow_(with_inflow_) {}

  /// Y' = Y P + X q. `part` picks the value or the error of the inflow's covariances.
  void step(const Transitions& matrix, const Row& entry, const std::vector<Approximation>& inflow,
            double Approximation::* part) {
    multiply(classes_, matrix, classes_.rows(), spare_);
    spare_.transposeInPlace();
    multiply(spare_, matrix, classes_.rows(), classes_);
    const auto remaining = static_cast<Eigen::Index>(inflow.size());
    multiply(with_inflow_, matrix, remaining, spare_with_inflow_);
    with_inflow_.swap(spare_with_inflow_);
    const Eigen::Index today = with_inflow_.rows() - remaining;
    for (const Move& move : entry) {
      classes_.row(index(move.to)) += move.chance * with_inflow_.row(today);
      classes_.col(index(move.to)) += move.chance * with_inflow_.row(today).transpose();
      for (const Move& other : entry)
        between(move.to, other.to) += inflow[0].*part * move.chance * other.chance;
    }
    for (const Move& move : entry) {
      for (Eigen::Index lag = 1; lag < remaining; ++lag)
        with_inflow_(today + lag, index(move.to)) += move.chance * (inflow[lag].*part);
    }
  }

  /// The covariance of a multinomial draw, pair by pair, so that a chance near 1 costs no precision.
  void add_multinomial(const Row& row, double individuals) {
    for (std::size_t a = 0; a < row.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        const double exchange = individuals * row[a].chance * row[b].chance;
        between(row[a].to, row[a].to) += exchange;
        between(row[b].to, row[b].to) += exchange;
        between(row[a].to, row[b].to) -= exchange;
        between(row[b].to, row[a].to) -= exchange;
      }
    }
  }

  double& between(std::size_t i, std::size_t j) { return classes_(index(i), index(j)); }

 private:
  /// The last `rows` rows of `left` times the transition matrix.
  static void multiply(const Matrix& left, const Transitions& matrix, Eigen::Index rows, Matrix& product) {
    product.bottomRows(rows).setZero();
    for (std::size_t from = 0; from < matrix.rows().size(); ++from) {
      for (const Move& move : matrix.rows()[from])
        product.col(index(move.to)).tail(rows) += move.chance * left.col(index(from)).tail(rows);
    }
  }

  Matrix classes_;
  Matrix with_inflow_;  // A row for each date.
  Matrix spare_;
  Matrix spare_with_inflow_;
};

Covariances::Covariances(const Chain& chain)
    : chain_(&chain), values_(std::make_unique<Recursion>(chain)), magnitude_(chain.classes()) {
  if (chain.gaussian_inflow() && chain.whole_individuals()) errors_ = std::make_unique<Recursion>(chain);
}

Covariances::~Covariances() = default;

double Covariances::work(const Chain& chain) {
  const auto dates = static_cast<double>(chain.last_date());
  const double between_classes = 3 * chain.total_entries() * static_cast<double>(chain.classes());
  if (!chain.gaussian_inflow()) return between_classes;
  const double per_pair =
      static_cast<double>(chain.inflow().carry.factors.size()) + (chain.whole_individuals() ? 400 : 4);
  return (chain.whole_individuals() ? 2 : 1) * (between_classes + chain.total_entries() * dates / 2) +
         per_pair * dates * dates / 2;
}

void Covariances::step(Entrants& entrants, const std::vector<double>& means) {
  const std::size_t n = date_++;
  const Transitions& matrix = chain_->transitions(static_cast<double>(date_));
  const Row& entry = chain_->entry(static_cast<double>(date_));
  std::vector<double> deviations(means.size());
  for (std::size_t i = 0; i < means.size(); ++i) deviations[i] = std::sqrt(std::abs(values_->between(i, i)));
  deviations = matrix.step(deviations);
  for (const Move& move : entry) deviations[move.to] += move.chance * std::sqrt(entrants.variance(n));

  const std::vector<Approximation> inflow = entrants.next_covariances();
  values_->step(matrix, entry, inflow, &Approximation::value);
  if (errors_) errors_->step(matrix, entry, inflow, &Approximation::error);
  if (chain_->whole_individuals()) {
    for (std::size_t from = 0; from < means.size(); ++from)
      values_->add_multinomial(matrix.rows()[from], means[from]);
    values_->add_multinomial(entry, entrants.mean(n));
  }
  for (std::size_t i = 0; i < means.size(); ++i)
    magnitude_[i] = std::max({magnitude_[i], deviations[i], std::sqrt(std::abs(values_->between(i, i)))});
}

Approximation Covariances::at(std::size_t i, std::size_t j) const {
  const double value = values_->between(i, j);
  return {i == j ? std::max(value, 0.0) : value,
          rounding_after(date_) * magnitude_[i] * magnitude_[j] + (errors_ ? errors_->between(i, j) : 0)};
}

}  // namespace crosspath::open_chain
