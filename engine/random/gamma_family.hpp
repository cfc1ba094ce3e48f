#pragma once

#include <optional>

#include "crosspath/engine/random/distribution.hpp"

namespace crosspath {

/// The law as a gamma law, if it is one. A sum of such draws is one gamma draw.
inline std::optional<law::Gamma> as_gamma(const Distribution& distribution) {
  if (const auto* exponential = distribution.as<law::Exponential>()) return law::Gamma{1, exponential->mean};
  if (const auto* gamma = distribution.as<law::Gamma>()) return *gamma;
  return {};
}

}  // namespace crosspath
