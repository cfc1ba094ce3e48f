#include "crosspath/validators/surplus/refinement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace crosspath::surplus {
namespace {

/// After more doublings of the first spacing, it no longer divides the amounts that it was chosen to divide.
constexpr int max_aligned_doublings = 2;
/// After more, a cell is a million claims wide, and the last of the work buys nothing.
constexpr int max_useful_doublings = 20;
/// The relative error of what refinement holds fixed: the table of the stop-loss transform, whose points are
/// 2^-12 apart, and the quadrature of the discount.
constexpr double fixed_relative_error = 3e-7;

std::vector<double> extrapolated(const std::vector<double>& coarse, const std::vector<double>& fine) {
  std::vector<double> limit(fine.size());
  for (std::size_t i = 0; i < fine.size(); ++i) limit[i] = fine[i] + (fine[i] - coarse[i]) / 3;
  return limit;
}

/// How far a value may still move in so many more halvings. Its last two changes were `before` and `change`.
/// Later changes are taken to grow or shrink in the same ratio, but at most to double.
double change_to_come(double before, double change, double halvings) {
  const double growth = change < 2 * before ? change / before : 2;
  double total = 0;
  for (int i = 0; i < std::min(halvings, 64.0); ++i) total += change *= growth;
  return total;
}

/// Whether a capital lies in the first few cells. A value of 1 is resolved even there, since it comes from
/// the drift, which every lattice keeps.
bool is_unresolved(const LatticeProblem& problem, double spacing, std::size_t i, double value) {
  if (problem.capitals.empty() || std::abs(value - 1) < 1e-6) return false;
  const double capital = problem.capitals[i % problem.capitals.size()];
  return capital < 4 * spacing && !(capital == 0 && problem.zero_apart);
}

}  // namespace

Curve refine(const LatticeProblem& problem, double spacing, double tolerance) {
  int doublings = 0;
  for (; doublings < 2000 && !(problem.cost(spacing / 4) <= problem.work_limit); ++doublings) spacing *= 2;
  const bool coarsened = doublings > max_aligned_doublings;
  const bool hopeless = doublings > max_useful_doublings;
  if (hopeless) spacing *= 32;
  std::vector<double> first = problem.solve(spacing);
  std::vector<double> coarse = problem.solve(spacing / 2);
  std::vector<double> previous = extrapolated(first, coarse);
  Curve curve(first.size());
  const double finest = spacing * 1e-6;
  for (spacing /= 4;; spacing /= 2) {
    const std::vector<double> fine = problem.solve(spacing);
    const std::vector<double> limit = extrapolated(coarse, fine);
    bool converged = true;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      double error = 2 * std::abs(limit[i] - previous[i]);
      // Where the series cannot be relied on, neither can a chance agreement of two extrapolations.
      if (!problem.smooth || coarsened)
        error = std::max({error, std::abs(fine[i] - coarse[i]), curve[i].error / 8});
      if (spacing > problem.claim_size) {
        const double before = std::abs(coarse[i] - first[i]) + problem.noise;
        error = std::max(error, change_to_come(before, std::abs(fine[i] - coarse[i]),
                                               2 + std::log2(spacing / problem.claim_size)));
        // Rounding adds to the claims' variance, so the truth may lie anywhere below.
        if (is_unresolved(problem, spacing, i, limit[i])) error = std::max(error, std::abs(limit[i]));
      }
      converged =
          converged && error <= problem.noise + std::min(tolerance, 1000 * tolerance * std::abs(limit[i]));
      curve[i] = {limit[i], error};
    }
    if (converged || hopeless || spacing < finest || problem.cost(spacing / 2) > problem.work_limit) break;
    first = std::exchange(coarse, fine);
    previous = limit;
  }
  for (Approximation& point : curve)
    point.error += problem.noise + fixed_relative_error * std::abs(point.value);
  return curve;
}

std::optional<double> dividing_spacing(std::span<const double> amounts, double wanted) {
  const auto positive = std::ranges::find_if(amounts, [](double amount) { return amount > 0; });
  if (positive == amounts.end()) return wanted;
  const double first = std::ceil(*positive / wanted);
  for (int extra = 0; extra < std::min(16 * first, 1e4); ++extra) {
    const double spacing = *positive / (first + extra);
    const auto on_lattice = [&](double amount) {
      return std::abs(std::remainder(amount, spacing)) <= 1e-12 * amount;
    };
    if (std::ranges::all_of(amounts, on_lattice)) return spacing;
  }
  return {};
}

double first_spacing(const RiskProcess& process, std::span<const double> capitals, double length) {
  const double wanted = claim_scale(process.claim) / 2;
  std::vector<double> amounts = claim_atoms(process.claim);
  if (process.interest == 0 && !amounts.empty()) {
    const std::size_t atoms = amounts.size();
    amounts.insert(amounts.end(), capitals.begin(), capitals.end());
    amounts.push_back(length);
    for (const std::size_t count : {amounts.size(), amounts.size() - 1, atoms}) {
      if (const auto spacing = dividing_spacing(std::span(amounts).first(count), wanted)) return *spacing;
    }
  }
  if (length < 1e-9 * wanted) return wanted;
  // A multiple of 8 steps still divides the length after the spacing has been doubled three times.
  return length > 32 * wanted ? length / (8 * std::ceil(length / wanted / 8))
                              : length / std::max(4.0, std::ceil(length / wanted));
}

double interpolate(std::span<const double> values, double position) {
  if (position >= static_cast<double>(values.size() - 1)) return values.back();
  const double first = std::clamp(std::floor(position) - 1, 0.0, static_cast<double>(values.size() - 4));
  const double* v = &values[static_cast<std::size_t>(first)];
  const double x = position - first;
  return ((x - 2) * (x - 3) * (3 * x * v[1] - (x - 1) * v[0]) +
          x * (x - 1) * ((x - 2) * v[3] - 3 * (x - 3) * v[2])) /
         6;
}

}  // namespace crosspath::surplus
