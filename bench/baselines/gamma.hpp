#pragma once

#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_01.hpp>
#include <cmath>
#include <pcg_random.hpp>

namespace crosspath::bench {

/// Marsaglia and Tsang's method on Boost's ziggurat, for a shape of 1 or more. Boost's own gamma sampler
/// takes a tangent, a logarithm and an exponential for each attempt.
inline double gamma(pcg64& random, double shape) {
  const double centre = shape - 1.0 / 3;
  const double spread = 1 / std::sqrt(9 * centre);
  while (true) {
    const double x = boost::random::normal_distribution<double>()(random);
    const double root = 1 + spread * x;
    if (root <= 0) continue;
    const double cube = root * root * root;
    const double u = boost::random::uniform_01<double>()(random);
    if (u < 1 - 0.0331 * x * x * x * x || std::log(u) < x * x / 2 + centre * (1 - cube + std::log(cube)))
      return centre * cube;
  }
}

}  // namespace crosspath::bench
