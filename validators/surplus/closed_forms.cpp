#include "crosspath/validators/surplus/closed_forms.hpp"

#include <array>
#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::surplus {

double cramer_lundberg(const ExponentialPortfolio& portfolio, double capital) {
  const double load = portfolio.claim_rate * portfolio.mean_claim / portfolio.premium_rate;
  return load * std::exp(-(1 - load) * capital / portfolio.mean_claim);
}

// P(k) = Γ(a, z + k/m) / (Γ(a, z) + z^a exp(-z) / a), with a = λ/δ and z = p/(δ m).
double segerdahl(const ExponentialPortfolio& portfolio, double capital) {
  const double a = portfolio.claim_rate / portfolio.interest;
  const double z = portfolio.premium_rate / (portfolio.interest * portfolio.mean_claim);
  const double x = capital / portfolio.mean_claim;
  if (z <= a || gamma_q(a, z) > 1e-30) return gamma_q(a, z + x) / (gamma_q(a, z) + gamma_density(a + 1, z));
  // For a small interest every term underflows. Divided by z^a exp(-z), Γ(a, z + from) is this integral.
  const auto scaled_gamma = [&](double from) {
    const double decay = 1 / (1 - (a - 1) / (z + from));
    const std::array breaks{from + decay, from + 10 * decay};
    const auto integrand = [&](double s) { return std::exp((a - 1) * std::log1p(s / z) - s); };
    return integrate(integrand, from, from + 50 * decay, breaks).value / z;
  };
  return scaled_gamma(x) / (scaled_gamma(0) + 1 / a);
}

// The error is what a change in the inputs' last digits does, and the accuracy of the functions that are
// used. The incomplete gamma function is a normal approximation when its shape is huge.
Curve exponential_ruin(const ExponentialPortfolio& portfolio, std::span<const double> capitals) {
  const bool has_interest = portfolio.interest > 0;
  const auto formula = has_interest ? segerdahl : cramer_lundberg;
  const double accuracy = has_interest ? 1e-11 : 16 * unit_roundoff;
  const double shape = has_interest ? portfolio.claim_rate / portfolio.interest : 0;
  ExponentialPortfolio nearby = portfolio;
  nearby.claim_rate *= 1 - 64 * unit_roundoff;
  Curve curve;
  for (const double capital : capitals) {
    poll_interruption();
    const double value = formula(portfolio, capital);
    const double exponent = 1 - std::log(std::max(value, 1e-300));
    const double relative_error = exponent * (accuracy + (shape > 1e9 ? exponent / shape : 0));
    curve.push_back({value, std::abs(formula(nearby, capital) - value) + relative_error * value});
  }
  return curve;
}

}  // namespace crosspath::surplus
