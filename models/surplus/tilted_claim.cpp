#include "crosspath/models/surplus/tilted_claim.hpp"

#include <cmath>

#include "crosspath/engine/random/phase_chain.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath::surplus {
namespace {

using Draw = std::function<double(Stream&)>;

/// A tilt multiplies the claim rate by the moment generating function, and rejection multiplies the cost of a
/// claim by its number of tries. Past these limits a weaker tilt is the better buy.
constexpr double max_mgf = 1e4;
constexpr double max_tries = 200;

double largest(const RetainedClaim& claim) {
  return claim.of(claim.gross.support().high);
}

/// Whether the tilted distribution is drawn by rejection from the claim's own.
bool needs_rejection(const RetainedClaim& claim) {
  const Distribution& gross = claim.gross;
  if (gross.as<law::Mixture>() != nullptr || gross.as<law::Empirical>() != nullptr ||
      gross.as<law::Constant>() != nullptr)
    return false;
  return largest(claim) < infinity;
}

Draw from(const RetainedClaim& claim, const Distribution& gross) {
  return [claim, gross](Stream& random) { return claim.of(gross.sample(random)); };
}

Draw by_rejection(const RetainedClaim& claim, double tilt) {
  return [claim, tilt, top = largest(claim)](Stream& random) {
    while (true) {
      const double x = claim.of(claim.gross.sample(random));
      if (random.exponential() >= tilt * (top - x)) return x;
    }
  };
}

Draw tilted_mixture(const RetainedClaim& claim, const law::Mixture& mixture, double tilt) {
  std::vector<double> weights;
  std::vector<TiltedClaim> parts;
  for (std::size_t i = 0; i < mixture.weights.size(); ++i) {
    const RetainedClaim part{mixture.components[i], claim.share, claim.cap};
    weights.push_back(mixture.weights[i] * (1 + part.mgf_minus_one(tilt)));
    parts.emplace_back(part, tilt);
  }
  return [choice = AliasTable(weights), parts](Stream& random) {
    return parts[choice.pick(random.uniform())].sample(random);
  };
}

Draw tilted_sample(const RetainedClaim& claim, const law::Empirical& sample, double tilt) {
  std::vector<double> weights;
  weights.reserve(sample.values.size());
  for (const double value : sample.values) weights.push_back(math::exp(tilt * claim.of(value)));
  return [claim, choice = AliasTable(weights)](Stream& random) {
    return claim.of(claim.gross.as<law::Empirical>()->values[choice.pick(random.uniform())]);
  };
}

/// A claim is c E^(1/k), concave in the exponential E for k > 1. A tangent to it gives an exponential
/// envelope.
Draw tilted_weibull(double scale, double shape, double tilt) {
  const double a = 1 / shape;
  const double touch =
      first_true([&](double e) { return e - tilt * scale * a * std::pow(e, a) >= 1; }, 1, 1e300);
  const double slope = 1 - 1 / touch;
  const double intercept = tilt * scale * std::pow(touch, a) - slope * touch;
  return [=](Stream& random) {
    while (true) {
      const double e = touch * random.exponential();
      const double x = scale * math::exp(a * math::log(e));
      if (random.exponential() >= intercept + slope * e - tilt * x) return x;
    }
  };
}

/// A negative draw counts as a claim of 0, whose weight the tilt leaves alone.
Draw tilted_normal(const RetainedClaim& claim, const law::Normal& normal, double tilt) {
  const double none = claim.gross.cdf(0) / (1 + claim.mgf_minus_one(tilt));
  const Distribution shifted =
      law::Normal{normal.mean + tilt * claim.share * normal.sd * normal.sd, normal.sd};
  return [claim, none, shifted](Stream& random) {
    double x = 0;
    if (random.uniform() < none) return x;
    while (x == 0) x = claim.of(shifted.sample(random));
    return x;
  };
}

Draw choose(const RetainedClaim& claim, double tilt) {
  const Distribution& gross = claim.gross;
  const double r = tilt * claim.share;
  if (tilt == 0 || gross.as<law::Constant>() != nullptr) return from(claim, gross);
  if (needs_rejection(claim)) return by_rejection(claim, tilt);
  if (const auto mean = claim.exponential_mean()) {
    return [scale = *mean / (1 - tilt * *mean)](Stream& random) { return scale * random.exponential(); };
  }
  if (const auto* d = gross.as<law::Gamma>())
    return from(claim, law::Gamma{d->shape, d->scale / (1 - r * d->scale)});
  if (const auto* d = gross.as<law::Poisson>()) return from(claim, law::Poisson{d->mean * std::exp(r)});
  if (const auto* d = gross.as<law::PhaseType>()) return from(claim, PhaseChain(*d).tilted(r));
  if (const auto* d = gross.as<law::Weibull>()) return tilted_weibull(claim.share * d->scale, d->shape, tilt);
  if (const auto* d = gross.as<law::Normal>()) return tilted_normal(claim, *d, tilt);
  if (const auto* d = gross.as<law::Empirical>()) return tilted_sample(claim, *d, tilt);
  return tilted_mixture(claim, std::get<law::Mixture>(gross.family()), tilt);
}

}  // namespace

TiltedClaim::TiltedClaim(const RetainedClaim& claim, double tilt) : draw_(choose(claim, tilt)) {}

bool TiltedClaim::is_practical(const RetainedClaim& claim, double tilt) {
  const double mgf = 1 + claim.mgf_minus_one(tilt);
  if (!(mgf <= max_mgf)) return false;
  if (const auto* mixture = claim.gross.as<law::Mixture>()) {
    return std::ranges::all_of(mixture->components, [&](const Distribution& part) {
      return is_practical({part, claim.share, claim.cap}, tilt);
    });
  }
  return !needs_rejection(claim) || std::exp(tilt * largest(claim)) <= max_tries * mgf;
}

}  // namespace crosspath::surplus
