#include "crosspath/validators/open_chain/fundamental_matrix.hpp"

#include <Eigen/Core>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::open_chain {
namespace {

template <class Solve>
std::vector<double> on_members(const std::vector<std::size_t>& members, const std::vector<double>& given,
                               const Solve& solve) {
  Eigen::VectorXd x(std::ssize(members));
  for (Eigen::Index i = 0; i < x.size(); ++i) x(i) = given[members[i]];
  solve(x);
  std::vector<double> result(given.size());
  for (Eigen::Index i = 0; i < x.size(); ++i) result[members[i]] = x(i);
  return result;
}

}  // namespace

struct FundamentalMatrix::Factors {
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> lu;
};

FundamentalMatrix::FundamentalMatrix(const std::vector<Arcs>& rows, std::vector<std::size_t> members,
                                     double growth)
    : members_(std::move(members)), factors_(std::make_unique<Factors>()) {
  const auto size = static_cast<Eigen::Index>(members_.size());
  std::vector<Eigen::Index> position(rows.size(), size);
  for (Eigen::Index i = 0; i < size; ++i) position[members_[i]] = i;
  // An extra column holds the probability of leaving the set. Each row then sums to zero throughout the
  // elimination, so a pivot is the sum of the rest of its row.
  auto& lu = factors_->lu;
  lu.setZero(size, size + 1);
  lu.col(size).setConstant(1 - growth);
  for (Eigen::Index i = 0; i < size; ++i) {
    for (const Arc& arc : rows[members_[i]]) lu(i, position[arc.to]) -= arc.probability;
  }
  for (Eigen::Index k = 0; k < size && exists_; ++k) {
    poll_interruption();
    lu(k, k) = -lu.row(k).tail(size - k).sum();
    exists_ = lu(k, k) > 0;
    for (Eigen::Index i = k + 1; i < size; ++i) {
      if (lu(i, k) == 0) continue;
      lu(i, k) /= lu(k, k);
      lu.row(i).tail(size - k) -= lu(i, k) * lu.row(k).tail(size - k);
    }
  }
}

FundamentalMatrix::~FundamentalMatrix() = default;

std::vector<double> FundamentalMatrix::collected(const std::vector<double>& rewards) const {
  return on_members(members_, rewards, [&](Eigen::VectorXd& x) {
    const auto lu = factors_->lu.leftCols(x.size());
    lu.triangularView<Eigen::UnitLower>().solveInPlace(x);
    lu.triangularView<Eigen::Upper>().solveInPlace(x);
  });
}

std::vector<double> FundamentalMatrix::visits(const std::vector<double>& start) const {
  return on_members(members_, start, [&](Eigen::VectorXd& x) {
    const auto lu = factors_->lu.leftCols(x.size());
    lu.transpose().triangularView<Eigen::Lower>().solveInPlace(x);
    lu.transpose().triangularView<Eigen::UnitUpper>().solveInPlace(x);
  });
}

}  // namespace crosspath::open_chain
