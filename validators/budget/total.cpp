#include "crosspath/validators/budget/total.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/validators/budget/copula.hpp"

namespace crosspath::budget::analytic {
namespace {

constexpr double unit_rounding = std::numeric_limits<double>::epsilon();
/// The spread among this many batches gives the sample's error.
constexpr std::size_t batch_count = 32;
/// The sample is as large as the pilot, but at least this large and at most a few seconds of work.
constexpr std::size_t min_draws = batch_count * 4096;
constexpr std::size_t max_draws_in_all = 20'000'000;
/// A convolution is given up if one step would form more sums than this.
constexpr std::size_t max_sums = 2'000'000;

law::Normal sum_of_normals(const Parameters& parameters, const Matrix& correlations) {
  double mean = 0;
  double variance = 0;
  std::vector<double> deviations;
  for (const Division& division : parameters.divisions) {
    const law::Normal& revenue = *division.revenue.as<law::Normal>();
    // Its covariance with the sum of the earlier ones, over its own deviation.
    const double shared = correlations.empty()
                              ? 0
                              : std::transform_reduce(deviations.begin(), deviations.end(),
                                                      correlations[deviations.size()].begin(), 0.0);
    mean += revenue.mean;
    variance += revenue.sd * (revenue.sd + 2 * shared) + division.asymmetry * division.asymmetry;
    deviations.push_back(revenue.sd);
  }
  return {mean, std::sqrt(variance)};
}

/// Dependent revenues are picked by the ranks of correlated scores, from sorted draws of their own samplers
/// (after Iman and Conover, 1982). So no survival function is inverted.
std::vector<double> sample_batch(const Parameters& parameters, const Matrix& root, std::size_t size,
                                 Stream random) {
  std::vector<double> totals(size);
  Matrix sorted;
  for (const Division& division : parameters.divisions) {
    poll_interruption();
    std::vector<double> draws(size);
    for (double& draw : draws) draw = division.revenue.sample(random);
    for (std::size_t path = 0; division.asymmetry > 0 && path < size; ++path)
      totals[path] += division.asymmetry * random.normal();
    if (root.empty()) {
      std::ranges::transform(totals, draws, totals.begin(), std::plus());
    } else {
      std::ranges::sort(sorted.emplace_back(std::move(draws)));
    }
  }
  std::vector<double> shocks(root.size());
  for (double& total : totals) {
    poll_interruption();
    for (std::size_t i = 0; i < root.size(); ++i) {
      shocks[i] = random.normal();
      const double score = std::transform_reduce(root[i].begin(), root[i].end(), shocks.begin(), 0.0);
      total += sorted[i][std::min(size - 1,
                                  static_cast<std::size_t>(normal_cdf(score) * static_cast<double>(size)))];
    }
  }
  std::ranges::sort(totals);
  return totals;
}

}  // namespace

std::size_t solver_draws(const Parameters& parameters) {
  return std::max(min_draws, std::min<std::size_t>(parameters.pilot_paths,
                                                   max_draws_in_all / parameters.divisions.size()));
}

Total::Total(const Parameters& parameters) {
  const Matrix correlations = score_correlations(parameters);
  if (parameters.all_normal()) {
    normal_ = sum_of_normals(parameters, correlations);
    double size = 0;
    for (const Division& division : parameters.divisions)
      size += std::abs(division.revenue.mean()) + division.revenue.variance() / normal_->sd;
    rounding_ =
        unit_rounding * static_cast<double>(parameters.divisions.size() + 4) * (1 + size / normal_->sd);
    return;
  }
  if (correlations.empty()) convolve(parameters);
  if (atoms_.empty()) sample(parameters, correlations);
}

void Total::convolve(const Parameters& parameters) {
  std::vector<Atom> sums{{0, 1}};
  double rounding = 0;
  for (const Division& division : parameters.divisions) {
    poll_interruption();
    const std::vector<double> amounts = division.revenue.atoms();
    if (amounts.size() * sums.size() > max_sums) return;
    std::vector<Atom> next;
    double between_atoms = 0;
    double tail = 1;
    for (const double amount : amounts) {
      const double at_least = division.revenue.survival(std::nextafter(amount, -infinity));
      between_atoms += tail - at_least;
      tail = division.revenue.survival(amount);
      for (const Atom& sum : sums) next.push_back({sum.amount + amount, sum.probability * (at_least - tail)});
    }
    if (between_atoms + tail > 1e-12) return;
    std::ranges::sort(next, {}, &Atom::amount);
    sums.clear();
    for (const Atom& sum : next) {
      if (sums.empty() || sum.amount > sums.back().amount + 4 * unit_rounding * std::abs(sum.amount))
        sums.push_back({sum.amount, 0});
      sums.back().probability += sum.probability;
    }
    rounding +=
        std::abs(between_atoms + tail) + unit_rounding * static_cast<double>(sums.size() + amounts.size());
  }
  // From here on, each holds the probability of its amount or more.
  for (std::size_t i = sums.size() - 1; i > 0; --i) sums[i - 1].probability += sums[i].probability;
  atoms_ = std::move(sums);
  rounding_ = rounding;
}

void Total::sample(const Parameters& parameters, const Matrix& correlations) {
  const Matrix root = triangular_root(correlations);
  const std::size_t size = solver_draws(parameters) / batch_count;
  batches_.resize(batch_count);
  parallel_jobs(batch_count, [&](std::size_t i) {
    batches_[i] = sample_batch(parameters, root, size, Stream(solver_seed, i));
  });
  if (root.empty()) return;
  // Picking from a finite sample adds noise to each revenue, which counts for more where they offset each
  // other.
  const double range = upper_quantile(0.1) - upper_quantile(0.9);
  double offsetting = 0;
  for (const Division& division : parameters.divisions)
    offsetting += range > 0
                      ? std::pow((division.revenue.quantile(0.9) - division.revenue.quantile(0.1)) / range, 2)
                      : 1;
  sampling_bias_ = std::min(1.0, std::max(1.0, offsetting) / static_cast<double>(size));
}

Approximation Total::survival(double amount) const {
  if (normal_) return {normal_cdf(-(amount - normal_->mean) / normal_->sd), rounding_};
  if (!is_sampled()) {
    const auto above = std::ranges::upper_bound(atoms_, amount, {}, &Atom::amount);
    return {above == atoms_.end() ? 0 : std::min(1.0, above->probability), rounding_};
  }
  const auto size = static_cast<double>(batches_.front().size());
  double mean = 0;
  double square = 0;
  for (const std::vector<double>& batch : batches_) {
    const double share = static_cast<double>(batch.end() - std::ranges::upper_bound(batch, amount)) / size;
    mean += share / batch_count;
    square += share * share / batch_count;
  }
  const double variance =
      std::max((square - mean * mean) / (batch_count - 1), mean * (1 - mean) / (batch_count * size));
  // An event that no draw met may still have a probability of about 15 over their number.
  return {std::min(1.0, mean),
          5 * std::sqrt(std::max(0.0, variance)) + 15 / (batch_count * size) + sampling_bias_};
}

double Total::upper_quantile(double probability) const {
  return first_true([&](double amount) { return survival(amount).value <= probability; }, -infinity,
                    infinity);
}

}  // namespace crosspath::budget::analytic
