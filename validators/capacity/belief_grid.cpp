#include "crosspath/validators/capacity/belief_grid.hpp"

#include <numeric>

namespace crosspath::capacity::analytic {
namespace {

/// A normal density is 1e-12 of its peak at this many standard deviations.
constexpr double normal_reach = 7.5;
/// The trapezoid rule is exact to rounding for a normal density whose deviation spans this many nodes.
constexpr double resolved_deviation = 1.5;
/// The ends of a transition are dropped below this share of its largest weight.
constexpr double negligible_weight = 1e-13;

/// Weights for the moves from -reach to reach nodes.
struct Moves {
  double reach;
  std::vector<double> weights = std::vector<double>(2 * static_cast<std::size_t>(reach) + 1);

  /// Shares a weight among the nodes around a move.
  void add(double move, double weight) {
    const Lagrange<4> around(move + reach, weights.size() - 1);
    for (std::size_t i = 0; i < around.weights.size(); ++i)
      weights[around.first + i] += weight * around.weights[i];
  }
};

/// `deviation` is in nodes.
void add_normal_moves(double deviation, Moves& moves) {
  const double stride = std::min(1.0, deviation / resolved_deviation);
  const double count = std::ceil(normal_reach * deviation / stride);
  for (double i = -count; i <= count; ++i) moves.add(i * stride, normal_density(i * stride / deviation));
}

/// The new mean is the old one times weight / (weight + sample), over a beta variable. The integral is taken
/// over that variable's log odds, stretched so as to reach its exponential tails (Takahasi and Mori, 1974).
void add_gamma_moves(const Credibility& belief, double sample, double spacing, Moves& moves) {
  const double old_shape = belief.shape();
  const double new_shape = belief.item_shape * sample;
  const double centre = std::log(old_shape / (new_shape + 1));
  const double scale = std::sqrt(1 / old_shape + 1 / (new_shape + 1));
  const double from = -std::asinh(normal_reach + 30 / (old_shape * scale));
  const double to = std::asinh(normal_reach + 30 / (new_shape * scale));
  // The logarithms of 1 / B and 1 / (1 - B).
  const auto logs = [](double log_odds) {
    const double common = std::log1p(std::exp(-std::abs(log_odds)));
    return std::pair(common + std::max(-log_odds, 0.0), common + std::max(log_odds, 0.0));
  };
  const auto [mode_rise, mode_rest] = logs(std::log(old_shape / new_shape));
  const double shrinkage = std::log1p(sample / belief.weight);
  const double points = 2 * moves.reach;
  for (double i = 0; i <= points; ++i) {
    const double growth = std::exp(from + (to - from) * i / points);
    const auto [rise, rest] = logs(centre + scale * (growth - 1 / growth) / 2);
    const double density = std::exp(old_shape * (mode_rise - rise) + new_shape * (mode_rest - rest));
    moves.add((rise - shrinkage) / spacing, density * (growth + 1 / growth));
  }
}

}  // namespace

BeliefGrid::BeliefGrid(const Credibility& prior, std::size_t steps) {
  Interval range;
  if (prior.is_normal()) {
    const double reach = -normal_quantile(tail) * prior.item_sd / std::sqrt(prior.weight);
    range = {-reach, reach};
  } else {
    const Distribution rate = law::Gamma{prior.shape(), 1 / (prior.shape() - 1)};
    range = {-std::log(rate.upper_quantile(tail)), std::max(0.0, -std::log(rate.quantile(tail)))};
  }
  spacing = (range.high - range.low) / static_cast<double>(steps);
  prior_node = static_cast<std::size_t>(std::round(-range.low / spacing));
  for (std::size_t node = 0; node <= steps; ++node) {
    const double offset = spacing * (static_cast<double>(node) - static_cast<double>(prior_node));
    means.push_back(prior.is_normal() ? prior.mean + offset : prior.mean * std::exp(offset));
  }
}

Transition::Transition(const BeliefGrid& grid, const Credibility& belief, double sample) {
  Moves moves{static_cast<double>(grid.means.size())};
  if (sample == 0) {
    moves.add(0, 1);
  } else if (belief.is_normal()) {
    add_normal_moves(belief.normal_sd(sample) / (belief.weight + sample) / grid.spacing, moves);
  } else {
    add_gamma_moves(belief, sample, grid.spacing, moves);
  }
  const double least = negligible_weight * std::ranges::max(moves.weights);
  const auto matters = [&](double weight) { return std::abs(weight) > least; };
  const auto begin = std::ranges::find_if(moves.weights, matters);
  const auto end = std::find_if(moves.weights.rbegin(), moves.weights.rend(), matters).base();
  first_move_ = (begin - moves.weights.begin()) - std::ssize(grid.means);
  weights_.assign(begin, std::max(begin, end));
  const double total = std::reduce(weights_.begin(), weights_.end());
  sums_.push_back(0);
  for (double& weight : weights_) sums_.push_back(sums_.back() + (weight /= total));
}

double Transition::expectation(std::span<const double> values, std::size_t node) const {
  const std::ptrdiff_t start = static_cast<std::ptrdiff_t>(node) + first_move_;
  const std::ptrdiff_t begin = std::clamp<std::ptrdiff_t>(-start, 0, std::ssize(weights_));
  const std::ptrdiff_t end = std::clamp(std::ssize(values) - start, begin, std::ssize(weights_));
  // Eight sums at a time keep the adder busy, and the compiler pairs them up.
  std::array<double, 8> sums{values.front() * sums_[begin], values.back() * (sums_.back() - sums_[end])};
  std::ptrdiff_t i = begin;
  for (; i + std::ssize(sums) <= end; i += std::ssize(sums)) {
    const double* weight = weights_.data() + i;
    const double* value = values.data() + (start + i);
#pragma GCC unroll 8
    for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += weight[j] * value[j];
  }
  double sum = std::reduce(sums.begin(), sums.end());
  for (; i < end; ++i) sum += weights_[i] * values[start + i];
  return sum;
}

}  // namespace crosspath::capacity::analytic
