#pragma once

#include "crosspath/validators/surplus/routes.hpp"
#include "crosspath/validators/surplus/ruin_curve.hpp"
#include "crosspath/validators/surplus/solver.hpp"
#include "support/catch.hpp"

namespace crosspath::surplus {

/// The value is right to within its own stated error, and that is small.
inline void check(const Approximation& found, double exact, double largest_error = 2e-5,
                  double rounding = 0) {
  CHECK_NEAR(found.value, exact, found.error + rounding);
  CHECK(found.error <= largest_error);
}

inline Parameters book(Rate claim_rate, Distribution claim, double loading, double interest = 0) {
  return {.capitals = {0},
          .times = {1},
          .safety_loading = loading,
          .interest = interest,
          .claim_rate = std::move(claim_rate),
          .claim_size = std::move(claim)};
}

/// One result of `solve`, for one capital and horizon.
inline Approximation solved(Parameters given, double capital, double horizon,
                            const char* name = "ruin_probability") {
  given.capitals = {capital};
  given.times = {horizon};
  const Solution solution = solve(given);
  const Exact& exact = solution.at(ruin_key(name, capital, horizon));
  return {exact.value, exact.error};
}

}  // namespace crosspath::surplus
