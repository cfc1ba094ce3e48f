#include "crosspath/validators/cancellation/ending_distribution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/math/stencil.hpp"
#include "crosspath/engine/random/gamma_family.hpp"
#include "crosspath/validators/rough_kurtosis.hpp"

namespace crosspath::cancellation {
namespace {

/// The ends of a band are dropped below this probability.
constexpr double negligible = 1e-22;
/// This many probabilities take 400 MB.
constexpr double max_stored = 5e7;
/// From this shape on, a gamma distribution is smooth enough for a Stencil.
constexpr double nearly_normal_shape = 400;

double limit_at(const Limits& limits, std::size_t time) {
  return time <= limits.size() ? limits[time - 1] : -1;
}

double real(std::size_t count) {
  return static_cast<double>(count);
}

}  // namespace

EndingDistribution::Band EndingDistribution::Band::condensed(const RealFunction& scale) const {
  if (probabilities.size() <= Stencil::max_nodes) return *this;
  const double stride = Stencil::stride(last(), scale(last()));
  if (stride == 1) return *this;
  const double margin = stride * Stencil::max_nodes / 2;
  Band nodes{.first = std::max(0.0, first - margin), .probabilities = {}};
  nodes.probabilities.resize(static_cast<std::size_t>(last() + margin - nodes.first) + 1);
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    poll_interruption();
    const Stencil stencil(first + real(i), scale(first + real(i)));
    for (std::size_t j = 0; j < stencil.weights().size(); ++j)
      nodes.probabilities[static_cast<std::size_t>(stencil.node(j) - nodes.first)] +=
          probabilities[i] * stencil.weights()[j];
  }
  return nodes;
}

double EndingDistribution::terms(const Parameters& parameters, const Limits& limits) {
  const Contract contract(parameters);
  Interval in_force{0, 0};
  double terms = 0;
  for (std::size_t from = 0, to = 1; to <= contract.periods && in_force.low <= in_force.high; ++to) {
    if (limit_at(limits, to) == infinity) continue;
    const ClaimStep step(contract, from, to, parameters.true_frequency);
    terms +=
        (in_force.high - in_force.low + 1) * step.terms_per_count(std::midpoint(in_force.low, in_force.high));
    const Interval possible = ClaimStep(contract, 0, to, parameters.true_frequency).range(0);
    in_force = {possible.low, std::min({possible.high, in_force.high + step.range(in_force.high).high,
                                        limit_at(limits, to)})};
    from = to;
  }
  return terms;
}

EndingDistribution::EndingDistribution(const Parameters& parameters, const Limits& limits)
    : contract_(parameters), claim_size_(parameters.claim_size), ended_(parameters.periods + 1) {
  require_solvable(terms(parameters, limits));
  Band in_force{.first = 0, .probabilities = {1}};
  double stored = 0;
  for (std::size_t from = 0, to = 1; to <= contract_.periods && !in_force.probabilities.empty(); ++to) {
    const double limit = limit_at(limits, to);
    // Periods with no limit join the next step.
    if (limit == infinity) continue;
    ClaimStep step(contract_, from, to, parameters.true_frequency);
    // A probability of the step is a product of at most as many rounded factors as there are probabilities.
    const Interval widest = step.range(in_force.last());
    relative_error_ += std::numeric_limits<double>::epsilon() * (widest.high - widest.low);
    in_force = in_force.advanced(step);
    from = to;
    const double kept = std::clamp(limit + 1 - in_force.first, 0.0, real(in_force.probabilities.size()));
    const auto cut = in_force.probabilities.begin() + static_cast<std::ptrdiff_t>(kept);
    ended_[to] = {in_force.first + kept, {cut, in_force.probabilities.end()}};
    in_force.probabilities.erase(cut, in_force.probabilities.end());
    stored += real(ended_[to].probabilities.size());
    require_within_limit("prior.frequency", stored, max_stored, "pairs of a lifetime and a count of claims");
  }
  // More than rounding could lose would be a fault, which must fail the check and not widen its tolerance.
  double total = 0;
  for (std::size_t time = 1; time <= contract_.periods; ++time) total += lifetime_probability(time);
  relative_error_ += std::min(std::abs(1 - total), 100 * relative_error_);
}

EndingDistribution::Band EndingDistribution::Band::advanced(ClaimStep& step) const {
  const auto reach = [&](const Band& band) {
    return Interval{band.first + step.range(band.first).low, band.last() + step.range(band.last()).high};
  };
  require_within_limit("prior", reach(*this).high - reach(*this).low, max_stored,
                       "possible counts of claims");
  const Band sources = condensed([&](double claims) { return step.smoothing(claims); });
  const auto [low, high] = reach(sources);
  Band next{.first = low, .probabilities = std::vector<double>(static_cast<std::size_t>(high - low) + 1)};
  for (std::size_t i = 0; i < sources.probabilities.size(); ++i) {
    const double claims = sources.first + real(i);
    const double weight = sources.probabilities[i];
    if (weight == 0) continue;
    poll_interruption();
    const std::span<const double> moves = step.probabilities(claims);
    auto target =
        next.probabilities.begin() + static_cast<std::ptrdiff_t>(claims + step.first() - next.first);
    for (const double probability : moves) *target++ += weight * probability;
  }

  // Some weights are negative, and so may be the rounding in a far tail.
  for (double& probability : next.probabilities) probability = std::max(probability, 0.0);
  while (!next.probabilities.empty() && next.probabilities.back() < negligible) next.probabilities.pop_back();
  const auto start =
      std::ranges::find_if(next.probabilities, [](double probability) { return probability >= negligible; });
  next.first += static_cast<double>(start - next.probabilities.begin());
  next.probabilities.erase(next.probabilities.begin(), start);
  return next;
}

template <class Function>
double EndingDistribution::expect(const Function& f) const {
  double total = 0;
  for (std::size_t time = 1; time < ended_.size(); ++time) {
    poll_interruption();
    double part = 0;
    double claims = ended_[time].first;
    for (const double probability : ended_[time].probabilities) {
      if (probability != 0)
        part += probability * f(real(time), claims, contract_.cost_of_ending(time, claims));
      ++claims;
    }
    total += part;
  }
  return total;
}

double EndingDistribution::lifetime_probability(std::size_t time) const {
  return std::min(1.0,
                  std::accumulate(ended_[time].probabilities.begin(), ended_[time].probabilities.end(), 0.0));
}

double EndingDistribution::lifetime_mean() const {
  return expect([](double time, double, double) { return time; });
}

double EndingDistribution::claims_mean() const {
  return expect([](double, double claims, double) { return claims; });
}

double EndingDistribution::outgo_mean() const {
  return expect([&](double, double claims, double cost) { return contract_.mean_claim * claims + cost; });
}

double EndingDistribution::surplus_variance() const {
  const double mean = surplus_mean();
  const double claims = claims_mean();
  return (claims > 0 ? claims * claim_size_.variance() : 0) +
         expect([&](double time, double count, double cost) {
           return std::pow(surplus_given(time, count, cost) - mean, 2);
         });
}

double EndingDistribution::lifetime_deviation() const {
  const double mean = lifetime_mean();
  return std::sqrt(expect([&](double time, double, double) { return std::pow(time - mean, 2); }));
}

double EndingDistribution::claims_deviation() const {
  const double mean = claims_mean();
  return std::sqrt(expect([&](double, double claims, double) { return std::pow(claims - mean, 2); }));
}

// From the fourth moment of a sum of claims, without the term in their skewness.
double EndingDistribution::squared_surplus_deviation() const {
  const double variance = surplus_variance();
  if (variance == 0 || claims_mean() == 0) return 0;
  const double kurtosis = rough_kurtosis(claim_size_);
  if (std::isinf(kurtosis)) return infinity;
  const double mean = surplus_mean();
  const double share = claim_size_.variance() / variance;
  const double fourth = expect([&](double time, double claims, double cost) {
    const double square = std::pow(surplus_given(time, claims, cost) - mean, 2) / variance;
    return square * (square + 6 * claims * share) + claims * (kurtosis + 3 * (claims - 1)) * share * share;
  });
  return variance * std::sqrt(std::max(0.0, fourth - 1));
}

std::optional<double> EndingDistribution::surplus_quantile(double level) const {
  const auto gamma = as_gamma(claim_size_);
  if (!gamma && claim_size_.as<law::Constant>() == nullptr) return {};
  const double size = contract_.mean_claim;
  // A sum of many gamma claims is nearly normal, and smooths the probability of a surplus as a function of
  // their number.
  EndingDistribution coarse = *this;
  for (std::size_t time = 1; gamma && time < ended_.size(); ++time) {
    const double slope = size + contract_.cost_of_ending(time, 1) - contract_.cost_of_ending(time, 0);
    coarse.ended_[time] = ended_[time].condensed([&](double claims) {
      return gamma->shape * claims < nearly_normal_shape
                 ? 0
                 : std::sqrt(gamma->shape * claims) * gamma->scale / slope;
    });
  }
  const auto reaches = [&](double surplus) {
    return level <= coarse.expect([&](double time, double claims, double cost) {
      const double income = contract_.premium * time - cost;
      if (!gamma || claims == 0) return income - size * claims <= surplus ? 1.0 : 0.0;
      return income <= surplus ? 1 : gamma_q(gamma->shape * claims, (income - surplus) / gamma->scale);
    });
  };
  // Cantelli's inequality brackets the quantile.
  const double mean = surplus_mean();
  const double spread = std::sqrt(surplus_variance());
  return first_true(reaches, mean - 2 * spread / std::sqrt(level), mean + 2 * spread / std::sqrt(1 - level));
}

}  // namespace crosspath::cancellation
