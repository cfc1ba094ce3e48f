#include "baselines/surplus.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <cmath>
#include <pcg_random.hpp>

namespace crosspath::bench {

double surplus_baseline(std::uint64_t paths) {
  constexpr double capital = 5;
  constexpr double horizon = 20;
  constexpr double premium_rate = 1.1;
  constexpr double interest = 0.05;
  pcg64 random(7);
  boost::random::exponential_distribution<double> gap(1);
  boost::random::exponential_distribution<double> claim(1);
  std::uint64_t ruined = 0;
  for (std::uint64_t path = 0; path < paths; ++path) {
    double claims = 0;
    for (double time = gap(random); time <= horizon; time += gap(random)) {
      const double discount = std::exp(-interest * time);
      claims += discount * claim(random);
      if (claims > capital + premium_rate / interest * (1 - discount)) {
        ++ruined;
        break;
      }
    }
  }
  return static_cast<double>(ruined) / static_cast<double>(paths);
}

}  // namespace crosspath::bench
