#include "baselines/queue.hpp"

#include <boost/random/normal_distribution.hpp>

#include "baselines/arrivals.hpp"

namespace crosspath::bench {

double queue_baseline(std::uint64_t paths) {
  pcg64 random(7);
  boost::random::normal_distribution<double> log_service(0.2, 0.9);
  const SinusoidArrivals arrivals;
  CountTable table;
  for (std::uint64_t path = 0; path < paths; ++path) {
    std::array<std::size_t, observation_times.size()> lengths{};
    arrivals.play(random, [&](double arrival) {
      const double departure = arrival + std::exp(log_service(random));
      // No branch, since whether a customer is present cannot be predicted.
      for (std::size_t j = 0; j < lengths.size(); ++j) {
        lengths[j] += static_cast<std::size_t>(arrival <= observation_times[j]) &
                      static_cast<std::size_t>(departure > observation_times[j]);
      }
    });
    for (std::size_t j = 0; j < lengths.size(); ++j) table.add(j, lengths[j]);
  }
  return table.last_mean(paths);
}

}  // namespace crosspath::bench
