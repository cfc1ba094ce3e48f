#include "crosspath/models/budget/total_distribution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"

namespace crosspath::budget {
namespace {

/// Far from any seed that a person would type.
constexpr std::uint64_t pilot_seed = 0x70696c6f74'b0d6e7;
constexpr std::size_t pilot_block = 4096;
/// Totals are listed only while adding a division forms at most this many sums, which takes about 0.2 s.
constexpr std::size_t max_listed_sums = 2'000'000;

law::Normal normal_total(const Dynamics& revenues) {
  const std::vector<Division>& divisions = revenues.company().divisions;
  const auto normal = [&](std::size_t i) { return *divisions[i].revenue.as<law::Normal>(); };
  double mean = 0;
  double apart = 0;
  double shared = 0;
  for (std::size_t i = 0; i < divisions.size(); ++i) {
    mean += normal(i).mean;
    apart += divisions[i].predictive().variance();
    for (std::size_t j = 0; j < i && !revenues.correlation().empty(); ++j)
      shared += 2 * revenues.correlation()[i][j] * normal(i).sd * normal(j).sd;
  }
  if (apart + shared <= 1e-12 * apart) {
    throw ParameterError(
        revenues.company().covariance ? "covariance" : "correlation",
        "the revenues offset each other exactly, so no total target has a probability between 0 and 1; "
        "weaken the negative entries");
  }
  return {mean, std::sqrt(apart + shared)};
}

/// Each possible total and its probability, in order; empty unless the revenues are independent and discrete.
std::vector<std::pair<double, double>> list_totals(const Dynamics& revenues) {
  if (!revenues.correlation().empty()) return {};
  std::vector<std::pair<double, double>> totals{{0, 1}};
  for (const Division& division : revenues.company().divisions) {
    poll_interruption();
    const std::vector<double> atoms = division.revenue.atoms();
    if (atoms.size() * totals.size() > max_listed_sums) return {};
    std::vector<std::pair<double, double>> sums;
    double mass = 0;
    for (const double atom : atoms) {
      const double own =
          division.revenue.survival(std::nextafter(atom, -infinity)) - division.revenue.survival(atom);
      mass += own;
      for (const auto& [total, probability] : totals) sums.emplace_back(total + atom, probability * own);
    }
    if (mass < 1 - 1e-12) return {};
    std::ranges::sort(sums);
    totals.clear();
    for (const auto& sum : sums) {
      if (totals.empty() || sum.first - totals.back().first > 1e-3 * tie_tolerance * std::abs(sum.first))
        totals.emplace_back(sum.first, 0);
      totals.back().second += sum.second;
    }
  }
  return totals;
}

}  // namespace

TotalDistribution::TotalDistribution(const Dynamics& revenues) {
  if (revenues.company().all_normal()) {
    normal_ = normal_total(revenues);
    return;
  }
  const std::size_t paths = revenues.company().pilot_paths;
  sorted_totals_.resize(paths);
  parallel_jobs((paths + pilot_block - 1) / pilot_block, [&](std::size_t block) {
    for (std::size_t path = block * pilot_block; path < std::min(paths, (block + 1) * pilot_block); ++path) {
      poll_interruption();
      Stream random(pilot_seed, path);
      const std::span<const double> drawn = revenues.draw(random);
      sorted_totals_[path] = std::accumulate(drawn.begin(), drawn.end(), 0.0);
    }
  });
  std::uint16_t comparisons = 0;
  std::ranges::sort(sorted_totals_, [&](double a, double b) {
    if (++comparisons == 0) poll_interruption();
    return a < b;
  });
  for (const auto& [total, probability] : list_totals(revenues)) {
    totals_.push_back(total);
    tails_.push_back(probability);
  }
  tails_.push_back(0);
  std::partial_sum(tails_.rbegin(), tails_.rend(), tails_.rbegin());
}

Approximation TotalDistribution::survival(double target) const {
  if (normal_) {
    const double rounding = 1e-14 * (1 + std::abs(normal_->mean) / normal_->sd);
    return {normal_cdf((normal_->mean - target) / normal_->sd), rounding};
  }
  if (!totals_.empty()) {
    const auto beaten = static_cast<std::size_t>(std::ranges::upper_bound(totals_, target) - totals_.begin());
    return {std::min(1.0, tails_[beaten]),
            std::numeric_limits<double>::epsilon() * static_cast<double>(tails_.size())};
  }
  const auto above = sorted_totals_.end() - std::ranges::upper_bound(sorted_totals_, target);
  const double probability = static_cast<double>(above) / static_cast<double>(sorted_totals_.size());
  return {probability, error(probability)};
}

double TotalDistribution::upper_quantile(double probability) const {
  if (probability <= 0 || probability >= 1) return probability <= 0 ? infinity : -infinity;
  if (normal_) return normal_->mean - normal_->sd * normal_quantile(probability);
  // Midway between two draws, so that rounding cannot move the target past either.
  const auto size = static_cast<double>(sorted_totals_.size());
  const auto below =
      static_cast<std::size_t>(std::clamp(std::round((1 - probability) * size), 1.0, size - 1));
  return std::midpoint(sorted_totals_[below - 1], sorted_totals_[below]);
}

double TotalDistribution::error(double probability) const {
  if (draws() == 0) return 0;
  const auto size = static_cast<double>(sorted_totals_.size());
  return 5 * std::sqrt(probability * (1 - probability) / size) + 15 / size;
}

}  // namespace crosspath::budget
