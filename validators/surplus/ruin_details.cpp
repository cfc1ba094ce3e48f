#include "crosspath/validators/surplus/ruin_details.hpp"

#include <fmt/core.h>

#include <cmath>

#include "crosspath/validators/surplus/ruin_curve.hpp"

namespace crosspath::surplus {
namespace {

/// With no horizon and no interest, the mean time of ruin grows as one over the safety loading. A count
/// factor that comes this close to breaking even makes it infinite, or as good as that.
constexpr double break_even_margin = 1e-6;

/// How many moments the claims need for the means to be finite. With no horizon and no interest, the claim
/// that ruins is drawn in proportion to its size, which costs one.
double moments_needed(const RiskProcess& process, double horizon) {
  const double least_factor = process.count_factor ? process.count_factor->support().low : process.factor;
  const bool size_biased = horizon == infinity && process.interest == 0 &&
                           process.base_rate.long_run().mean > 0 && least_factor < process.ruinous_factor();
  return size_biased ? 2 : 1;
}

bool may_break_even(const RiskProcess& process) {
  const double ruinous = process.ruinous_factor();
  const Interval near{ruinous * (1 - break_even_margin), ruinous * (1 + break_even_margin)};
  if (!process.count_factor) return process.factor > near.low && process.factor < near.high;
  return process.count_factor->survival(near.low) > process.count_factor->survival(near.high);
}

/// E[(Y - level)²; Y > level] / E[Y - level; Y > level], roughly; 0 if no claim is so large.
double excess_size(const NetClaim& claim, double level) {
  const double mean = claim.layer_mean(level, infinity);
  if (!(mean > 0)) return 0;
  const double scale = mean / claim.survival(level);
  double square = 0;
  for (double from = 0, to = scale / 8; to < 1e30 * scale; from = to, to *= 1.5) {
    const double part = (from + to) * claim.layer_mean(level + from, level + to);
    square += part;
    if (part <= 1e-4 * square) break;
  }
  return square / mean;
}

/// Roughly the deviation of the deficit, which is the excess of a claim over some level below the capital.
double deficit_deviation(const RiskProcess& process, double capital, double horizon, double mean) {
  if (process.claim.tail_index() <= moments_needed(process, horizon) + 1) return infinity;
  const double size = std::max(excess_size(process.claim, 0), excess_size(process.claim, capital));
  return std::sqrt(std::max(0.0, mean * (size - mean)));
}

}  // namespace

void add_ruin_details(const RiskProcess& process, std::span<const double> capitals, double horizon,
                      const Curve& ruin, double work, Solution& solution) {
  // A ratio means nothing unless its denominator is clear of 0.
  std::size_t count = 0;
  while (count < capitals.size() && ruin[count].value > 10 * ruin[count].error) ++count;
  const auto note = [&](const char* name, std::string_view reason) {
    solution.notes.push_back(fmt::format("{} has no analytic value at time {}: {}", name, horizon, reason));
  };
  const auto add_mean = [&](const char* name, Payoff payoff) {
    if (count == 0) return;
    const Accuracy accuracy{.absolute = infinity, .relative = 1e-4, .work = work / 2};
    const RuinCurve weighted = ruin_curve(process, capitals.first(count), horizon, accuracy, payoff);
    if (weighted.values.empty()) note(name, weighted.formula);
    for (std::size_t k = 0; k < weighted.values.size(); ++k) {
      const double mean = std::max(0.0, weighted.values[k].value / ruin[k].value);
      const double error =
          (weighted.values[k].error + mean * ruin[k].error) / (ruin[k].value - ruin[k].error);
      solution.add(ruin_key(name, capitals[k], horizon),
                   {payoff == Payoff::time_of_ruin ? std::min(mean, horizon) : mean, error},
                   weighted.formulas[k]);
      if (payoff == Payoff::deficit)
        solution.values.back().path_deviation = deficit_deviation(process, capitals[k], horizon, mean);
    }
  };

  const double moments = moments_needed(process, horizon);
  const bool too_heavy = process.claim.tail_index() <= moments;
  if (horizon == infinity && (may_break_even(process) || (too_heavy && moments == 2))) {
    note("ruin_time_mean", "it is infinite");
  } else {
    const std::size_t first = solution.values.size();
    add_mean("ruin_time_mean", Payoff::time_of_ruin);
    // The time of ruin has one moment fewer than the claims.
    if (moments == 2 && process.claim.tail_index() <= 3) {
      for (Exact& exact : std::span(solution.values).subspan(first)) exact.path_deviation = infinity;
    }
  }
  if (process.claim.is_exponential()) {
    const double mean = process.claim.mean();
    for (const double capital : capitals)
      solution.add(ruin_key("deficit_mean", capital, horizon), {mean, 4 * unit_roundoff * mean},
                   "lack of memory");
  } else if (too_heavy) {
    note("deficit_mean", "it is infinite");
  } else {
    add_mean("deficit_mean", Payoff::deficit);
  }
}

}  // namespace crosspath::surplus
