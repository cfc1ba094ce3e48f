#pragma once

// The M(t)/M(t)/∞ queue as a birth and death process: up at rate λ(t), and down from j at rate j μ(t).

#include <cstddef>
#include <cstdint>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::queue {

/// For the transition matrix P(s, t) and the generator Q. The first two hold of the queue. The "quasi" ones
/// do so only if the rates are constant.
enum class Equation : std::uint8_t {
  forward,         // ∂P/∂t = P Q(t), (3.11)
  backward,        // ∂P/∂s = -Q(s) P, (3.12)
  quasi_backward,  // ∂P/∂t = Q(t) P, (3.19)
  quasi_forward,   // ∂P/∂s = -P Q(s), (3.20)
};

/// Prepared rates, and how many lengths are kept. What flows past the last is lost.
struct BirthDeath {
  Rate arrival_rate;
  Rate service_rate;
  std::size_t states;
};

/// P(from, to), row by row. Throws ParameterError if the equations are too stiff.
std::vector<std::vector<double>> transition_matrix(const BirthDeath& chain, double from, double to,
                                                   Equation equation);

/// Carries a distribution of the length from `from` to `to` by the forward equation. Returns an estimate of
/// the error that this adds to any sum of its terms.
double evolve(const BirthDeath& chain, double from, double to, std::vector<double>& probabilities);

}  // namespace crosspath::queue
