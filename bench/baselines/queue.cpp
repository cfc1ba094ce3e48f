#include "baselines/queue.hpp"

#include <boost/random/normal_distribution.hpp>

#include "baselines/arrivals.hpp"

namespace crosspath::bench {

// One short loop for each stage is quicker than one long loop, and lets the compiler vectorise the counting.
double queue_baseline(std::uint64_t paths) {
  pcg64 random(7);
  boost::random::normal_distribution<double> log_service(0.2, 0.9);
  const SinusoidArrivals process;
  CountTable table;
  std::vector<double> arrivals;
  std::vector<double> departures;
  for (std::uint64_t path = 0; path < paths; ++path) {
    arrivals.clear();
    process.play(random, [&](double time) { arrivals.push_back(time); });
    departures.resize(arrivals.size());
    for (double& draw : departures) draw = log_service(random);
    for (std::size_t i = 0; i < arrivals.size(); ++i) departures[i] = arrivals[i] + std::exp(departures[i]);
    for (std::size_t j = 0; j < observation_times.size(); ++j) {
      std::size_t length = 0;
      for (std::size_t i = 0; i < arrivals.size(); ++i) {
        length += static_cast<std::size_t>(arrivals[i] <= observation_times[j]) &
                  static_cast<std::size_t>(departures[i] > observation_times[j]);
      }
      table.add(j, length);
    }
  }
  return table.last_mean(paths);
}

}  // namespace crosspath::bench
