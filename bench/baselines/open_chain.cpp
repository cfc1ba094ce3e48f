#include "baselines/open_chain.hpp"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>
#include <pcg_random.hpp>
#include <vector>

namespace crosspath::bench {

double open_chain_baseline(std::uint64_t paths) {
  constexpr int dates = 106;
  // The entrants to the two classes are independent Poisson counts, whose samplers are set up once.
  std::vector<boost::random::poisson_distribution<int>> into_first;
  std::vector<boost::random::poisson_distribution<int>> into_second;
  for (int date = 1; date <= dates; ++date) {
    const double mean = 500 / (1 + std::exp(-0.08 * (date - 35)));
    into_first.emplace_back(0.9 * mean);
    into_second.emplace_back(0.1 * mean);
  }
  pcg64 random(7);
  const auto take = [&](int& from, double chance) {
    const int taken = boost::random::binomial_distribution<int>(from, chance)(random);
    from -= taken;
    return taken;
  };
  double total = 0;
  for (std::uint64_t path = 0; path < paths; ++path) {
    int first = 0;
    int second = 0;
    int third = 0;
    for (int date = 0; date < dates; ++date) {
      const int first_to_second = take(first, 0.04);
      take(first, 0.06 / 0.96);  // These leave.
      const int second_stay = take(second, 0.25);
      const int second_to_third = take(second, 0.25 / 0.75);
      take(third, 0.02);  // So do these.
      const int third_to_first = take(third, 0.02 / 0.98);
      const int third_to_second = take(third, 0.08 / 0.96);
      first += second + third_to_first + into_first[date](random);
      second = second_stay + first_to_second + third_to_second + into_second[date](random);
      third += second_to_third;
    }
    total += third;
  }
  return total / static_cast<double>(paths);
}

}  // namespace crosspath::bench
