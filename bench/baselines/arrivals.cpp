#include "baselines/arrivals.hpp"

namespace crosspath::bench {
namespace {

/// `play` gives its argument one path's times, in order.
template <class Play>
double count_arrivals(std::uint64_t paths, const Play& play) {
  CountTable table;
  for (std::uint64_t path = 0; path < paths; ++path) {
    std::size_t next = 0;
    std::size_t count = 0;
    play([&](double time) {
      while (next < observation_times.size() && time > observation_times[next]) table.add(next++, count);
      ++count;
    });
    while (next < observation_times.size()) table.add(next++, count);
  }
  return table.last_mean(paths);
}

}  // namespace

double arrivals_baseline(std::uint64_t paths) {
  pcg64 random(7);
  const SinusoidArrivals arrivals;
  return count_arrivals(paths, [&](const auto& arrive) { arrivals.play(random, arrive); });
}

// Inversion: what is left of an exponential at the end of one step carries over to the next.
double tabulated_arrivals_baseline(std::uint64_t paths) {
  constexpr std::array<double, 8> rates{26, 34, 34, 26, 14, 6, 6, 14};
  constexpr std::size_t steps = 20;
  constexpr double width = 0.5;
  pcg64 random(7);
  boost::random::exponential_distribution<double> gap;
  return count_arrivals(paths, [&](const auto& arrive) {
    double position = gap(random);
    for (std::size_t step = 0; step < steps; ++step) {
      const double rate = rates[step % rates.size()];
      const double mean_gap = 1 / rate;
      for (; position < rate * width; position += gap(random))
        arrive(static_cast<double>(step) * width + position * mean_gap);
      position -= rate * width;
    }
  });
}

}  // namespace crosspath::bench
