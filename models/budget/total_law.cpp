#include "crosspath/models/budget/total_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"

namespace crosspath::budget {
namespace {

/// Far from any seed that a person would type.
constexpr std::uint64_t pilot_seed = 0x70696c6f74'b0d6e7;
constexpr std::size_t pilot_block = 4096;

law::Normal normal_total(const Revenues& revenues) {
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
        "the revenues offset each other exactly, so no total target has a chance between 0 and 1; "
        "weaken the negative entries");
  }
  return {mean, std::sqrt(apart + shared)};
}

}  // namespace

TotalLaw::TotalLaw(const Revenues& revenues) {
  if (revenues.company().all_normal()) {
    normal_ = normal_total(revenues);
    return;
  }
  const std::size_t paths = revenues.company().pilot_paths;
  sorted_totals_.resize(paths);
  parallel_jobs((paths + pilot_block - 1) / pilot_block, [&](std::size_t block) {
    for (std::size_t path = block * pilot_block; path < std::min(paths, (block + 1) * pilot_block); ++path) {
      Stream random(pilot_seed, path);
      const std::span<const double> drawn = revenues.draw(random);
      sorted_totals_[path] = std::accumulate(drawn.begin(), drawn.end(), 0.0);
    }
  });
  std::ranges::sort(sorted_totals_);
}

Approximation TotalLaw::survival(double target) const {
  if (normal_) {
    const double rounding = 1e-14 * (1 + std::abs(normal_->mean) / normal_->sd);
    return {normal_cdf((normal_->mean - target) / normal_->sd), rounding};
  }
  const auto above = sorted_totals_.end() - std::ranges::upper_bound(sorted_totals_, target);
  const double chance = static_cast<double>(above) / static_cast<double>(sorted_totals_.size());
  return {chance, error(chance)};
}

double TotalLaw::upper_quantile(double chance) const {
  if (chance <= 0 || chance >= 1) return chance <= 0 ? infinity : -infinity;
  if (normal_) return normal_->mean - normal_->sd * normal_quantile(chance);
  // Midway between two draws, so that rounding cannot move the target past either.
  const auto size = static_cast<double>(sorted_totals_.size());
  const auto below = static_cast<std::size_t>(std::clamp(std::round((1 - chance) * size), 1.0, size - 1));
  return std::midpoint(sorted_totals_[below - 1], sorted_totals_[below]);
}

double TotalLaw::error(double chance) const {
  if (normal_) return 0;
  const auto size = static_cast<double>(sorted_totals_.size());
  return 5 * std::sqrt(chance * (1 - chance) / size) + 15 / size;
}

}  // namespace crosspath::budget
