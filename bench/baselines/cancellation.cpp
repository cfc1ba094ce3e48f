#include "baselines/cancellation.hpp"

#include <array>
#include <cmath>
#include <pcg_random.hpp>

#include "baselines/gamma.hpp"

namespace crosspath::bench {
namespace {

/// Inversion, with the head of the distribution function worked out once a path and searched without a
/// branch. Boost's sampler divides and branches at each step.
class Poisson {
 public:
  explicit Poisson(double mean) : mean_(mean), last_(std::exp(-mean)) {
    at_most_[0] = last_;
    for (int k = 1; k < head; ++k) {
      last_ *= mean * (1.0 / k);
      at_most_[k] = at_most_[k - 1] + last_;
    }
  }

  int operator()(pcg64& random) const {
    const double u = static_cast<double>(random() >> 11U) * 0x1p-53;
    int count = 0;
    for (const double level : at_most_) count += u > level ? 1 : 0;
    if (count < head) return count;
    double probability = last_ * mean_ / head;
    for (double rest = u - at_most_.back(); rest > probability && probability > 0;
         probability *= mean_ / ++count)
      rest -= probability;
    return count;
  }

 private:
  static constexpr int head = 8;
  double mean_;
  double last_;
  std::array<double, head> at_most_{};
};

}  // namespace

double cancellation_baseline(std::uint64_t paths) {
  // The limits are given, and the claims' sum is one gamma draw, as in the product.
  constexpr std::array<int, 10> limits{6, 8, 10, 12, 14, 16, 18, 20, 22, -1};
  constexpr double premium = 2.2;
  constexpr double cost_per_period = 0.066;
  pcg64 random(7);
  double total = 0;
  for (std::uint64_t path = 0; path < paths; ++path) {
    const Poisson count(gamma(random, 16) / 8);
    int claims = 0;
    int time = 0;
    for (const int limit : limits) {
      claims += count(random);
      ++time;
      if (claims > limit) break;
    }
    total += premium * time - cost_per_period * (10 - time) - (claims > 0 ? gamma(random, claims) : 0);
  }
  return total / static_cast<double>(paths);
}

}  // namespace crosspath::bench
