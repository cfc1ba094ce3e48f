#include "baselines/process.hpp"

#include <algorithm>
#include <boost/random/exponential_distribution.hpp>
#include <pcg_random.hpp>
#include <vector>

namespace crosspath::bench {

// The event is chosen by arithmetic, since a branch on it would be mispredicted half of the time.
double process_baseline(std::uint64_t paths) {
  constexpr double horizon = 5;
  constexpr double arrival_rate = 100;
  constexpr int servers = 95;
  constexpr std::size_t counts = 1024;
  pcg64 random(7);
  boost::random::exponential_distribution<double> wait(1);
  std::vector<std::uint64_t> with_customers(counts);
  std::vector<std::uint64_t> with_abandoned(counts);
  for (std::uint64_t path = 0; path < paths; ++path) {
    int customers = 90;
    int abandoned = 0;
    for (double time = 0;;) {
      const int served = std::min(customers, servers);
      const double without_abandonment = arrival_rate + served;
      const double total = without_abandonment + 0.5 * (customers - served);
      time += wait(random) / total;
      if (time > horizon) break;
      const double pick = static_cast<double>(static_cast<std::int64_t>(random() >> 11U)) * 0x1p-53 * total;
      customers += 2 * static_cast<int>(pick < arrival_rate) - 1;
      abandoned += static_cast<int>(pick >= without_abandonment);
    }
    ++with_customers[std::min<std::size_t>(customers, counts - 1)];
    ++with_abandoned[std::min<std::size_t>(abandoned, counts - 1)];
  }
  double sum = 0;
  for (std::size_t count = 0; count < counts; ++count)
    sum += static_cast<double>(count * with_customers[count]);
  return sum / static_cast<double>(paths);
}

}  // namespace crosspath::bench
