#include "baselines/surplus.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/lognormal_distribution.hpp>
#include <cmath>
#include <pcg_random.hpp>

#include "baselines/gamma.hpp"

namespace crosspath::bench {
namespace {

using Exponential = boost::random::exponential_distribution<double>;

/// `time_of` inverts the integral of the claim rate.
template <class Claim, class Clock>
double ruin_probability(std::uint64_t paths, Claim claim, Clock time_of) {
  constexpr double capital = 5;
  constexpr double horizon = 20;
  constexpr double premium_rate = 1.1;
  constexpr double interest = 0.05;
  pcg64 random(7);
  Exponential gap(1);
  std::uint64_t ruined = 0;
  for (std::uint64_t path = 0; path < paths; ++path) {
    double claims = 0;
    // Each rate here has a mean of 1 over the horizon.
    for (double position = gap(random); position <= horizon; position += gap(random)) {
      const double discount = std::exp(-interest * time_of(position));
      claims += discount * claim(random);
      if (claims > capital + premium_rate / interest * (1 - discount)) {
        ++ruined;
        break;
      }
    }
  }
  return static_cast<double>(ruined) / static_cast<double>(paths);
}

constexpr auto steady = [](double position) { return position; };

}  // namespace

double surplus_baseline(std::uint64_t paths) {
  return ruin_probability(paths, Exponential(1), steady);
}

double surplus_lognormal_baseline(std::uint64_t paths) {
  return ruin_probability(paths, boost::random::lognormal_distribution<double>(-0.5, 1), steady);
}

double surplus_gamma_baseline(std::uint64_t paths) {
  return ruin_probability(paths, [](pcg64& random) { return 0.5 * gamma(random, 2); }, steady);
}

double surplus_pareto_baseline(std::uint64_t paths) {
  return ruin_probability(
      paths, [](pcg64& random) { return 2 * (std::exp(Exponential(3)(random)) - 1); }, steady);
}

double surplus_empirical_baseline(std::uint64_t paths) {
  return ruin_probability(
      paths, [](pcg64& random) { return empirical_claims[random() % empirical_claims.size()]; }, steady);
}

double surplus_tabulated_baseline(std::uint64_t paths) {
  std::array<double, tabulated_rates.size()> before{};
  for (std::size_t i = 1; i < before.size(); ++i) before[i] = before[i - 1] + tabulated_rates[i - 1] / 4;
  return ruin_probability(paths, Exponential(1), [&](double position) {
    const double cycle = std::floor(position);
    std::size_t piece = 0;
    for (std::size_t i = 1; i < before.size(); ++i)
      piece += static_cast<std::size_t>(position - cycle >= before[i]);
    return cycle + static_cast<double>(piece) / 4 +
           (position - cycle - before[piece]) / tabulated_rates[piece];
  });
}

}  // namespace crosspath::bench
