#include "crosspath/validators/surplus/risk_process.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/rate_integral.hpp"
#include "crosspath/validators/surplus/curve.hpp"

namespace crosspath::surplus {
namespace {

/// A premium within this fraction of the expected claims equals them: a loading of 0 must count as 0, however
/// the two were rounded.
constexpr double break_even_tolerance = 1e-13;
/// A lattice with more points than this below the largest atom is as good as a continuum, and Euclid's
/// algorithm cannot find it in double precision.
constexpr double max_lattice_points = 1e7;
/// The relative error of a moment generating function, which may come from quadrature.
constexpr double mgf_accuracy = 1e-11;

/// The base rate to which loadings apply.
struct PricedRate {
  double value = 1;
  std::optional<double> averaged_until = {};
};

std::optional<double> long_run_mean(const Rate& rate) {
  try {
    const double mean = rate.intensity_on(0, infinity, "claim_rate").long_run().mean;
    return mean > 0 && mean < infinity ? std::optional(mean) : std::nullopt;
  } catch (const ParameterError&) {
    return {};  // It is an intensity only for a while.
  }
}

PricedRate priced_rate(const Parameters& parameters, const char* key) {
  if (parameters.premium_follows_claim_rate) return {};
  if (const auto constant = parameters.claim_rate.constant()) return {*constant};
  if (const auto mean = long_run_mean(parameters.claim_rate)) return {*mean};
  double last = 0;
  for (const double time : parameters.times) {
    if (time < infinity) last = std::max(last, time);
  }
  if (last == 0)
    throw ParameterError(key, "the claim rate has no mean to apply a loading to; add a finite time");
  const Rate rate = parameters.claim_rate.intensity_on(0, parameters.times.back(), "claim_rate");
  return {rate.integral(0, last) / last, last};
}

}  // namespace

double NetClaim::layer_mean(double from, double to) const {
  return from < cap ? gross.layer_mean(from / share, std::min(cap, to) / share) * share : 0;
}

double NetClaim::mgf_minus_one(double r) const {
  return gross.capped_mgf_minus_one(share * r, cap / share);
}

double NetClaim::upper_quantile(double tail) const {
  return std::clamp(share * gross.upper_quantile(tail), 0.0, cap);
}

bool NetClaim::is_exponential() const {
  if (cap < infinity) return false;
  if (const auto* gamma = gross.as<law::Gamma>()) return gamma->shape == 1;
  if (const auto* weibull = gross.as<law::Weibull>()) return weibull->shape == 1;
  return gross.as<law::Exponential>() != nullptr;
}

double claim_scale(const NetClaim& claim) {
  const double positive = claim.survival(0);
  return claim.layer_mean(0, claim.upper_quantile(0.05 * positive)) / positive;
}

std::vector<double> claim_atoms(const NetClaim& claim) {
  std::vector<double> atoms;
  for (const double atom : claim.gross.atoms()) {
    if (atom > 0 && claim.share * atom < claim.cap) atoms.push_back(claim.share * atom);
  }
  if (claim.cap < infinity && claim.survival(claim.cap * (1 - tie_tolerance)) > 1e-9)
    atoms.push_back(claim.cap);
  return atoms;
}

// Euclid's algorithm, with remainders that are mere rounding taken as 0.
std::optional<double> lattice_span(const NetClaim& claim) {
  const std::vector<double> atoms = claim_atoms(claim);
  if (atoms.empty()) return {};
  const double largest = atoms.back();
  double span = largest;
  for (const double atom : atoms) {
    for (double rest = atom; rest > largest / max_lattice_points;)
      span = std::exchange(rest, std::abs(std::remainder(span, rest)));
    span = largest / std::round(largest / span);
  }
  const auto is_multiple = [&](double atom) {
    return std::abs(std::remainder(atom, span)) <= tie_tolerance * atom;
  };
  return std::ranges::all_of(atoms, is_multiple) ? std::optional(span) : std::nullopt;
}

double annuity(double interest, double from, double to) {
  if (interest == 0) return to - from;
  return std::exp(-interest * from) * std::expm1(interest * (from - to)) / -interest;
}

RiskProcess RiskProcess::given_factor(double value) const {
  RiskProcess known = *this;
  known.factor = value;
  known.count_factor.reset();
  return known;
}

std::optional<double> RiskProcess::constant_rate() const {
  const auto rate = base_rate.constant();
  return rate ? std::optional(factor * *rate) : std::nullopt;
}

double RiskProcess::expected_claims(double from, double to) const {
  return factor > 0 ? factor * base_rate.integral(from, to) : 0;
}

bool RiskProcess::has_claims(double time) const {
  return claim.survival(0) > 0 && expected_claims(0, time) > 0;
}

double RiskProcess::premium_at(double rate) const {
  return premium_per_claim > 0 ? premium_per_claim * rate : flat_premium;
}

double RiskProcess::discounted_premium(double from, double to) const {
  if (flat_premium > 0) return flat_premium * annuity(interest, from, to);
  if (premium_per_claim == 0) return 0;
  if (interest == 0) return premium_per_claim * base_rate.integral(from, to);
  const auto discount = [&](double time) { return std::exp(-interest * time); };
  return premium_per_claim *
         integrate_against(base_rate, discount, from, to, base_rate.breaks(from, to)).value;
}

double RiskProcess::ruinous_factor() const {
  if (interest > 0 || claim.survival(0) == 0 || base_rate.integral(0, infinity) < infinity) return infinity;
  if (!has_premium()) return 0;
  const double rate = premium_per_claim > 0 ? 1 : base_rate.long_run().mean;
  if (rate == 0) return infinity;
  return (1 - break_even_tolerance) * premium_at(rate) / rate / claim.mean();
}

std::optional<Approximation> RiskProcess::adjustment_coefficient(double rate) const {
  const double mean = claim.mean();
  const double affordable = premium_at(rate) / (factor * rate);
  if (!(mean > 0 && mean < (1 - break_even_tolerance) * affordable && affordable < infinity)) return {};
  // (E exp(r Y) - 1) / r rises from the mean. It is at least mean (1 + r mean / 2), which bounds the root.
  const double highest = 2 * (affordable / mean - 1) / mean;
  const auto root_at = [&](double level) {
    return first_true([&](double r) { return !(claim.mgf_minus_one(r) / r < level); }, 1e-15 / mean, highest);
  };
  const double low = root_at(affordable * (1 - mgf_accuracy));
  const double high = root_at(affordable * (1 + mgf_accuracy));
  // A heavy tail has no moment generating function, and the search ends where it began.
  if (high <= 1e-15 / mean) return {};
  return Approximation{std::midpoint(low, high), (high - low) / 2 + 4 * unit_roundoff * high};
}

NetPremium derive_net_premium(const Parameters& parameters) {
  const auto& [share, retention, reinsurer_loading] = parameters.reinsurance;
  const bool reinsured = share < 1 || retention < infinity;
  if (!parameters.safety_loading && !reinsured) return {{*parameters.premium_rate, 0}};

  const char* key = parameters.safety_loading ? "safety_loading" : "reinsurance.loading";
  const Distribution& claim = parameters.claim_size;
  const double mean = claim.layer_mean(0, infinity);
  if (mean == infinity)
    throw ParameterError(key,
                         "the mean claim is infinite, so a loading gives no premium; use a law with a mean");
  const PricedRate rate = priced_rate(parameters, key);
  const double claims =
      rate.value * (parameters.count_factor ? parameters.count_factor->layer_mean(0, infinity) : 1);
  // The reinsurer pays its share of every claim, and the insurer's share of what exceeds the retention.
  const double ceded = mean - share * mean + share * claim.layer_mean(retention / share, infinity);
  const double paid = claims * (ceded + reinsurer_loading * ceded);
  const double collected = parameters.safety_loading ? claims * (mean + *parameters.safety_loading * mean)
                                                     : *parameters.premium_rate;
  const double rounding = 16 * unit_roundoff * (collected + paid);
  if (paid > collected + rounding) {
    throw ParameterError(
        "reinsurance.loading",
        fmt::format(
            "the reinsurer's premium, {:g}, exceeds the insurer's, {:g}; retain more or lower the loading",
            paid, collected));
  }
  return {{collected - paid > rounding ? collected - paid : 0, rounding}, rate.averaged_until};
}

RiskProcess derive_risk_process(const Parameters& parameters) {
  RiskProcess process{
      .base_rate = parameters.claim_rate.intensity_on(0, parameters.times.back(), "claim_rate"),
      .claim = {parameters.claim_size, parameters.reinsurance.retained_share,
                parameters.reinsurance.retention},
      .interest = parameters.interest,
      .count_factor = parameters.count_factor};
  const double premium = derive_net_premium(parameters).amount.value;
  if (!parameters.premium_follows_claim_rate) {
    process.flat_premium = premium;
  } else if (const auto rate = process.base_rate.constant()) {
    process.flat_premium = premium * *rate;
  } else {
    process.premium_per_claim = premium;
  }
  if (!process.count_factor) return process;
  const Interval factors = process.count_factor->support();
  return factors.low == factors.high ? process.given_factor(factors.low) : process;
}

}  // namespace crosspath::surplus
