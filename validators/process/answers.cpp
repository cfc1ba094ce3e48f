#include "crosspath/validators/process/answers.hpp"

#include <algorithm>
#include <cmath>

namespace crosspath::process {
namespace {

constexpr double listed_probability = 1e-12;
/// A simulation lists no more than this many either.
constexpr std::size_t max_listed_values = 1U << 17U;

void keep_better(std::optional<Moment>& kept, Moment offered) {
  if (!std::isfinite(offered.exact.value + offered.exact.error)) return;
  if (kept)
    offered.path_deviation = kept->path_deviation = std::max(kept->path_deviation, offered.path_deviation);
  if (!kept || offered.exact.error < kept->exact.error) kept = std::move(offered);
}

double least_value_reaching(const Masses& masses, double level) {
  double below = 0;
  for (const auto& [value, mass] : masses) {
    below += mass;
    if (below >= level && mass > 0) return value;
  }
  return masses.rbegin()->first;
}

}  // namespace

void Answer::offer_mean(Moment moment) {
  keep_better(mean, std::move(moment));
}

void Answer::offer_variance(Moment moment) {
  moment.exact.value = std::max(moment.exact.value, 0.0);
  keep_better(variance, std::move(moment));
}

void Answer::offer_moments(Approximation first, Approximation second, double tail_index,
                           const std::string& method) {
  const double deviation = std::sqrt(std::max(0.0, second.value - second.error));
  if (tail_index > 1) offer_mean({first, tail_index > 2 ? deviation : infinity, method});
  if (tail_index > 2) offer_variance({second, tail_index > 4 ? 0 : infinity, method});
}

void Answer::offer_distribution(const Masses& masses, double misplaced, double rounding, double reach,
                                const std::vector<double>& levels, const std::string& method) {
  if (masses.empty()) return;
  const auto expectation = [&](const auto& f) {
    double sum = 0;
    for (const auto& [value, mass] : masses) sum += mass * f(value);
    return sum;
  };
  const double median = least_value_reaching(masses, 0.5);
  const double centre = median + expectation([&](double x) { return x - median; });
  const double spread = std::max(0.0, expectation([&](double x) { return std::pow(x - centre, 2); }));
  const double fourth = expectation([&](double x) { return std::pow(x - centre, 4); });
  const double size = expectation([](double x) { return std::abs(x); });
  offer_mean({{centre, misplaced * reach + rounding * std::abs(size)}, std::sqrt(spread), method});
  offer_variance(
      {{spread, 2 * misplaced * reach * reach + 3 * rounding * spread + std::pow(rounding * size, 2)},
       std::sqrt(std::max(0.0, fourth - spread * spread)),
       method});
  if (!distribution_method.empty()) return;
  distribution_method = method;
  for (const double level : levels) {
    const double doubt = misplaced + rounding;
    const double quantile = least_value_reaching(masses, level);
    quantiles.push_back({quantile, std::max(quantile - least_value_reaching(masses, level - doubt),
                                            least_value_reaching(masses, level + doubt) - quantile)});
    const double excess = expectation([&](double x) { return std::max(x - quantile, 0.0); }) / (1 - level);
    tail_means.push_back(
        {quantile + excess, 2 * misplaced * reach / (1 - level) + rounding * (std::abs(quantile) + excess)});
  }
  for (const auto& [value, mass] : masses) {
    if (mass < listed_probability) continue;
    probabilities[value] = {std::min(mass, 1.0), misplaced + rounding * mass};
    if (value != std::floor(value) || probabilities.size() > max_listed_values) return probabilities.clear();
  }
}

}  // namespace crosspath::process
