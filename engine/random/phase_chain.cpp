#include "crosspath/engine/random/phase_chain.hpp"

#include <fmt/core.h>

#include <Eigen/LU>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/stream.hpp"

namespace crosspath {
namespace {

constexpr double max_phases = 200;
constexpr double max_expected_jumps = 1e6;
/// How far, relatively, a sum of the user's numbers may pass its limit through rounding.
constexpr double sum_tolerance = 1e-9;
/// For a matrix of norm 1/4, the first term of the exponential series that is left out is below 1e-19.
constexpr int taylor_terms = 13;
/// Squaring stops when the entries are so small that their products would underflow, or when the count of
/// steps would no longer fit 64 bits.
constexpr double negligible_entry = 1e-150;
constexpr std::size_t max_squarings = 62;

void check(const law::PhaseType& parameters) {
  const std::size_t size = parameters.initial.size();
  if (size == 0) throw ParameterError("initial", "the list is empty; give a probability for each phase");
  require_within_limit("initial", static_cast<double>(size), max_phases, "phases");
  for (const double probability : parameters.initial) require_between("initial", probability, 0, 1);
  const double total = std::accumulate(parameters.initial.begin(), parameters.initial.end(), 0.0);
  if (total > 1 + sum_tolerance || total == 0) {
    throw ParameterError("initial", fmt::format("the probabilities sum to {}; make them sum to 1", total));
  }
  const auto wrong_length = [&](const auto& row) { return row.size() != size; };
  if (wrong_length(parameters.generator) || std::ranges::any_of(parameters.generator, wrong_length)) {
    throw ParameterError("generator", fmt::format("give {0} rows of {0} rates, one for each phase", size));
  }
  for (std::size_t i = 0; i < size; ++i) {
    const auto& row = parameters.generator[i];
    for (std::size_t j = 0; j < size; ++j) {
      if (i != j) require_non_negative("generator", row[j]);
    }
    if (require_finite("generator", row[i]) >= 0 ||
        std::accumulate(row.begin(), row.end(), 0.0) > -sum_tolerance * row[i]) {
      throw ParameterError(
          "generator", fmt::format("row {} must have a negative diagonal entry and sum to 0 or less", i + 1));
    }
  }
}

/// exp(generator time) applied to `start` from the right, by its series; |generator time| is at most 1/4.
template <class Start>
Start taylor_step(const Start& start, const Eigen::MatrixXd& generator, double time) {
  Start sum = start;
  Start term = start;
  Start next = start;
  for (int k = 1; k <= taylor_terms; ++k) {
    next.noalias() = term.lazyProduct(generator);
    term = next * (time / k);
    sum += term;
  }
  return sum;
}

}  // namespace

struct PhaseChain::Matrices {
  Eigen::RowVectorXd initial;
  Eigen::MatrixXd generator;
  Eigen::VectorXd time_to_exit;
  double step = 0;
  std::vector<Eigen::MatrixXd> powers;  // exp(T step 2^i), until it vanishes.

  /// a exp(T x).
  [[nodiscard]] Eigen::RowVectorXd occupancy(double x) const {
    poll_interruption();
    const double steps = std::floor(x / step);
    if (steps >= std::ldexp(1, static_cast<int>(powers.size())))
      return Eigen::RowVectorXd::Zero(initial.size());
    Eigen::RowVectorXd row = taylor_step(initial, generator, x - steps * step);
    auto bits = static_cast<std::uint64_t>(steps);
    for (std::size_t i = 0; bits != 0; ++i, bits >>= 1U) {
      if ((bits & 1U) != 0) row = row.lazyProduct(powers[i]).eval();
    }
    return row;
  }
};

PhaseChain::PhaseChain(const law::PhaseType& parameters) {
  check(parameters);
  const auto size = static_cast<Eigen::Index>(parameters.initial.size());
  auto matrices = std::make_shared<Matrices>();
  matrices->initial = Eigen::Map<const Eigen::RowVectorXd>(parameters.initial.data(), size);
  // A phase that is never entered would make the moment generating function seem to diverge early.
  std::vector<bool> reached(parameters.initial.size());
  for (std::size_t pass = 0; pass < reached.size(); ++pass) {
    for (std::size_t i = 0; i < reached.size(); ++i) {
      if (parameters.initial[i] == 0 && !reached[i]) continue;
      for (std::size_t j = 0; j < reached.size(); ++j)
        reached[j] = reached[j] || parameters.generator[i][j] != 0;
    }
  }
  matrices->generator = Eigen::MatrixXd::Zero(size, size);
  for (std::size_t i = 0; i < reached.size(); ++i) {
    std::vector<double> rates = parameters.generator[i];
    if (reached[i]) {
      matrices->generator.row(static_cast<Eigen::Index>(i)) =
          Eigen::Map<Eigen::RowVectorXd>(rates.data(), size);
    }
    mean_stays_.push_back(-1 / rates[i]);
    rates.push_back(std::max(0.0, -std::accumulate(rates.begin(), rates.end(), 0.0)));
    rates[i] = 0;
    jumps_.emplace_back(rates);
  }
  const double fastest = -matrices->generator.diagonal().minCoeff();
  for (Eigen::Index i = 0; i < size; ++i) {
    if (matrices->generator(i, i) == 0) matrices->generator(i, i) = -fastest;
  }
  std::vector<double> starts = parameters.initial;
  starts.push_back(std::max(0.0, 1 - matrices->initial.sum()));
  start_ = AliasTable(starts);

  const Eigen::PartialPivLU<Eigen::MatrixXd> solver(-matrices->generator);
  const Eigen::VectorXd jumps = solver.solve(Eigen::VectorXd(-matrices->generator.diagonal()));
  if (!jumps.allFinite() || jumps.minCoeff() <= 0 || jumps.maxCoeff() > max_expected_jumps) {
    throw ParameterError("generator",
                         "some phases are never left, or only after a million jumps; make a row that "
                         "they lead to sum to less than 0");
  }
  matrices->time_to_exit = solver.solve(Eigen::VectorXd::Ones(size));
  matrices->step = 0.125 / fastest;
  matrices->powers.push_back(taylor_step(Eigen::MatrixXd(Eigen::MatrixXd::Identity(size, size)),
                                         matrices->generator, matrices->step));
  while (matrices->powers.size() < max_squarings && matrices->powers.back().maxCoeff() > negligible_entry) {
    poll_interruption();
    const Eigen::MatrixXd last = matrices->powers.back();
    matrices->powers.emplace_back(last.lazyProduct(last));
  }
  matrices_ = std::move(matrices);
}

double PhaseChain::sample(Stream& random) const {
  poll_interruption();
  double time = 0;
  for (auto phase = start_.pick(random.uniform()); phase < jumps_.size();
       phase = jumps_[phase].pick(random.uniform())) {
    time += mean_stays_[phase] * random.exponential();
  }
  return time;
}

double PhaseChain::survival(double x) const {
  return x < 0 ? 1 : std::clamp(matrices_->occupancy(x).sum(), 0.0, 1.0);
}

double PhaseChain::stop_loss(double x) const {
  return matrices_->occupancy(x).dot(matrices_->time_to_exit);
}

std::vector<double> PhaseChain::occupation_times() const {
  const Eigen::PartialPivLU<Eigen::MatrixXd> solver(-matrices_->generator.transpose());
  const Eigen::VectorXd times = solver.solve(Eigen::VectorXd(matrices_->initial.transpose())).cwiseMax(0.0);
  return {times.begin(), times.end()};
}

double PhaseChain::second_moment() const {
  const std::vector<double> times = occupation_times();
  return 2 * std::inner_product(times.begin(), times.end(), matrices_->time_to_exit.begin(), 0.0);
}

law::PhaseType PhaseChain::tilted(double r) const {
  // Doob's transform by h, the moment generating function from each phase.
  const Eigen::Index size = matrices_->initial.size();
  const Eigen::MatrixXd shifted = matrices_->generator + r * Eigen::MatrixXd::Identity(size, size);
  const Eigen::VectorXd h = Eigen::PartialPivLU<Eigen::MatrixXd>(-shifted).solve(
      Eigen::VectorXd(-matrices_->generator.rowwise().sum()));
  const double total = 1 + mgf_minus_one(r);
  law::PhaseType result;
  for (Eigen::Index i = 0; i < size; ++i) {
    result.initial.push_back(std::min(1.0, matrices_->initial[i] * h[i] / total));
    auto& row = result.generator.emplace_back();
    for (Eigen::Index j = 0; j < size; ++j) row.push_back(shifted(i, j) * h[j] / h[i]);
  }
  return result;
}

double PhaseChain::mgf_minus_one(double r) const {
  poll_interruption();
  // v = (-T - r)^-1 1 is positive exactly when the integral converges.
  const Eigen::Index size = matrices_->initial.size();
  const Eigen::PartialPivLU<Eigen::MatrixXd> solver(-matrices_->generator -
                                                    r * Eigen::MatrixXd::Identity(size, size));
  const Eigen::VectorXd v = solver.solve(Eigen::VectorXd::Ones(size));
  return v.allFinite() && v.minCoeff() > 0 ? r * matrices_->initial.dot(v) : infinity;
}

}  // namespace crosspath
