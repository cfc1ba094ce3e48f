#pragma once

#include <algorithm>
#include <array>
#include <boost/random/exponential_distribution.hpp>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <pcg_random.hpp>
#include <vector>

namespace crosspath::bench {

// Careful scalar C++ that finds every arrival's time, as the product does. Each returns the mean count at
// time 10.

/// workloads/arrivals.toml.
double arrivals_baseline(std::uint64_t paths);
/// The same with `tabulated_rate` for its rate.
double tabulated_arrivals_baseline(std::uint64_t paths);

inline constexpr const char* tabulated_rate =
    "{ type = \"piecewise_constant\", period = 4, times = [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5], "
    "values = [26, 34, 34, 26, 14, 6, 6, 14] }";

inline constexpr std::array<double, 4> observation_times{2.5, 5, 7.5, 10};

/// The workloads' sinusoid, thinned under a step bound with a lower squeeze. The steps have equal areas, so a
/// candidate's step needs no search.
class SinusoidArrivals {
 public:
  SinusoidArrivals() {
    constexpr double steepest = 15 * std::numbers::pi / 2;
    for (double start = 0; start < observation_times.back();) {
      const double swing = steepest * area / rate(start);
      const double bound = rate(start) + swing;
      steps_.push_back({start, area / bound, (rate(start) - swing) / bound, bound});
      start += area / bound;
    }
  }

  /// Calls `arrive` with each time, in order; the last may be a little past the horizon.
  template <class Arrive>
  void play(pcg64& random, const Arrive& arrive) const {
    boost::random::exponential_distribution<double> gap;
    const auto end = static_cast<double>(steps_.size());
    for (double position = gap(random) * (1 / area); position < end; position += gap(random) * (1 / area)) {
      const auto index = static_cast<std::int64_t>(position);
      const Step& step = steps_[index];
      const double time = step.start + (position - static_cast<double>(index)) * step.width;
      const double u = static_cast<double>(static_cast<std::int64_t>(random() >> 11U)) * 0x1p-53;
      if (u < step.squeeze || u * step.bound < rate(time)) arrive(time);
    }
  }

 private:
  struct Step {
    double start, width, squeeze, bound;
  };
  static constexpr double area = 1.0 / 16;
  static double rate(double time) { return 20 + 15 * std::sin(std::numbers::pi / 2 * time); }

  std::vector<Step> steps_;
};

/// The law of the count at each observation time.
class CountTable {
 public:
  void add(std::size_t time, std::size_t count) { ++paths_[time][std::min(count, most)]; }
  [[nodiscard]] double last_mean(std::uint64_t paths) const {
    std::uint64_t total = 0;
    for (std::size_t count = 0; count <= most; ++count) total += count * paths_.back()[count];
    return static_cast<double>(total) / static_cast<double>(paths);
  }

 private:
  static constexpr std::size_t most = 511;
  std::array<std::array<std::uint64_t, most + 1>, observation_times.size()> paths_{};
};

}  // namespace crosspath::bench
