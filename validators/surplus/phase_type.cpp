// Claims with initial row a, generator T and exit rates t have ladder heights with the same generator and the
// initial row b = (λ / p) a (-T)^-1. Laid end to end they form a Markov process with generator Q = T + t b,
// and ruin is its surviving to the capital: P(k) = b exp(Q k) 1 (Asmussen and Rolski, 1991).

#include "crosspath/validators/surplus/phase_type.hpp"

#include <Eigen/LU>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::surplus {
namespace {

/// The work grows as the cube of the phases. With more than this, Galerkin's method is the quicker.
constexpr std::size_t max_matrix_phases = 64;
/// The series of exp(x) for x <= 1 is then good to the last digit.
constexpr int exponential_terms = 19;

std::optional<law::PhaseType> erlang_phases(double shape, double scale) {
  if (shape != std::floor(shape) || shape > max_matrix_phases) return {};
  const auto count = static_cast<std::size_t>(shape);
  law::PhaseType phases{std::vector<double>(count), std::vector(count, std::vector<double>(count))};
  phases.initial[0] = 1;
  for (std::size_t i = 0; i < count; ++i) {
    phases.generator[i][i] = -1 / scale;
    if (i + 1 < count) phases.generator[i][i + 1] = 1 / scale;
  }
  return phases;
}

std::optional<law::PhaseType> phases_of(const Distribution& claim) {
  if (const auto* given = claim.as<law::PhaseType>()) return *given;
  if (const auto* exponential = claim.as<law::Exponential>()) return erlang_phases(1, exponential->mean);
  if (const auto* gamma = claim.as<law::Gamma>()) return erlang_phases(gamma->shape, gamma->scale);
  if (claim.survival(0) == 0) return law::PhaseType{};
  const auto* mixture = claim.as<law::Mixture>();
  if (mixture == nullptr) return {};
  law::PhaseType all;
  for (std::size_t i = 0; i < mixture->weights.size(); ++i) {
    auto part = phases_of(mixture->components[i]);
    const std::size_t before = all.initial.size();
    if (!part || before > max_matrix_phases) return {};
    for (const double probability : part->initial) all.initial.push_back(mixture->weights[i] * probability);
    for (std::vector<double>& row : part->generator) {
      row.insert(row.begin(), before, 0.0);
      all.generator.push_back(row);
    }
  }
  for (std::vector<double>& row : all.generator) row.resize(all.initial.size());
  return all;
}

/// start exp(share (jumps - I)), for a share of at most 1. No term is negative, so nothing cancels.
Eigen::MatrixXd uniformised(const Eigen::MatrixXd& start, const Eigen::MatrixXd& jumps, double share) {
  Eigen::MatrixXd term = start * std::exp(-share);
  Eigen::MatrixXd sum = term;
  for (int n = 1; n <= exponential_terms; ++n) {
    term = term * jumps;
    term *= share / n;
    sum += term;
  }
  return sum;
}

}  // namespace

std::optional<law::PhaseType> as_phase_type(const NetClaim& claim) {
  auto phases = claim.cap == infinity ? phases_of(claim.gross) : std::nullopt;
  if (!phases || phases->initial.size() > max_matrix_phases) return {};
  for (std::vector<double>& row : phases->generator) {
    for (double& rate : row) rate /= claim.share;
  }
  return phases;
}

Curve ruin_by_phase_type(const law::PhaseType& claim, double claim_rate, double premium_rate,
                         std::span<const double> capitals, Payoff payoff) {
  const auto size = static_cast<Eigen::Index>(claim.initial.size());
  Eigen::MatrixXd generator(size, size);
  for (Eigen::Index i = 0; i < size; ++i)
    generator.row(i) = Eigen::RowVectorXd::Map(claim.generator[i].data(), size);
  const Eigen::MatrixXd stays = -generator.inverse();
  const Eigen::MatrixXd initial = Eigen::RowVectorXd::Map(claim.initial.data(), size);
  const Eigen::MatrixXd ladder = claim_rate / premium_rate * Eigen::MatrixXd(initial * stays);
  const Eigen::MatrixXd exits = -generator.rowwise().sum();
  // The deficit is what remains of the ladder height that passes the capital.
  const Eigen::VectorXd reward =
      payoff == Payoff::deficit ? Eigen::VectorXd(stays.rowwise().sum()) : Eigen::VectorXd::Ones(size);
  const double fastest = -generator.diagonal().minCoeff();
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(size, size);
  const Eigen::MatrixXd jumps = identity + (generator + Eigen::MatrixXd(exits * ladder)) / fastest;
  const double condition = fastest * stays.rowwise().sum().maxCoeff();

  std::vector<Eigen::MatrixXd> powers{uniformised(identity, jumps, 1)};
  Curve curve;
  for (const double capital : capitals) {
    poll_interruption();
    const double steps = capital * fastest;
    Eigen::MatrixXd row = uniformised(ladder, jumps, steps - std::floor(steps));
    std::size_t bit = 0;
    for (double rest = std::floor(steps); rest > 0; rest = std::floor(rest / 2), ++bit) {
      if (bit == powers.size()) powers.emplace_back(Eigen::MatrixXd(powers.back() * powers.back()));
      if (std::fmod(rest, 2) == 1) row = row * powers[bit];
    }
    // Each step of length 1 / fastest adds its rounding to the relative error, and so does the inverse.
    const double value = row.row(0).dot(reward);
    const double roundings = (static_cast<double>(size) + exponential_terms) * (steps + condition);
    curve.push_back({value, 4 * unit_roundoff * roundings * value});
  }
  return curve;
}

}  // namespace crosspath::surplus
