#include "crosspath/models/open_chain/spectral_window.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "crosspath/engine/simd/math.hpp"

namespace crosspath::open_chain {

std::vector<double> spectral_window(double frequency, std::size_t dates) {
  constexpr double two_pi = 2 * std::numbers::pi;
  std::vector<double> weights(std::clamp<std::size_t>(dates / 2, 1, 512));
  const auto length = static_cast<double>(weights.size());
  double squares = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const auto back = static_cast<double>(i);
    const double taper = math::sin_turns((back + 1) / (length + 1) / 2);
    weights[i] = taper * taper * math::sin_turns(0.25 + (back - std::floor(length / 2)) * frequency / two_pi);
    squares += weights[i] * weights[i];
  }
  for (double& weight : weights) weight /= std::sqrt(two_pi * squares);
  return weights;
}

}  // namespace crosspath::open_chain
