#pragma once

// The numerical routes to the probability of ruin. Capitals are in rising order, claims are not all zero, and
// a horizon is above zero. Unless a route says otherwise, the count factor is known.

#include "crosspath/validators/surplus/refinement.hpp"

namespace crosspath::surplus {

/// Any claims, premium, interest, payoff and count factor, at a cost that does not grow with the number of
/// claims. With no horizon the rate must settle or repeat. Empty if it does not, or if it has thousands of
/// pieces.
Curve ruin_by_galerkin(const RiskProcess& process, std::span<const double> capitals, double horizon,
                       const Accuracy& accuracy = {}, Payoff payoff = Payoff::one);

/// The probability of ruin at each of many finite horizons, in rising order, from one sweep. Empty unless the
/// rate is constant and known, and the claims leave no ripple.
std::vector<Curve> ruin_by_galerkin_at_horizons(const RiskProcess& process, std::span<const double> capitals,
                                                std::span<const double> horizons,
                                                const Accuracy& accuracy = {});

/// With no premium and no interest, the total of claims that have atoms has atoms too.
inline bool ruin_jumps_with_capital(const RiskProcess& process) {
  return !process.has_premium() && process.interest == 0 && !claim_atoms(process.claim).empty();
}

/// No premium, no interest and a finite horizon. It is exact at a jump.
Curve ruin_without_premium(const RiskProcess& process, std::span<const double> capitals, double horizon,
                           const Accuracy& accuracy = {});

struct RecursionOptions {
  double tolerance = default_tolerance;
  /// Not the deficit.
  Payoff payoff = Payoff::one;
  /// For a rare ruin and a light tail: about the rate at which the probability falls with the capital.
  double tilt = 0;
  double work = default_work;
};

/// Any claims, rate and interest, and a flat premium; with interest, no horizon too. Time steps are those in
/// which the premium's present value grows by one lattice cell. For lattice claims, the thesis's upper bound
/// is then exact.
Curve ruin_by_recursion(const RiskProcess& process, std::span<const double> capitals, double horizon,
                        const RecursionOptions& options = {});

/// The bounds (2.15) for a finite horizon: the lower for each capital, then the upper for each.
Curve ruin_bounds(const RiskProcess& process, std::span<const double> capitals, double horizon, double step,
                  double work = default_work);

/// A constant claim rate, a positive premium and no interest; a finite horizon.
Curve ruin_by_seal(const RiskProcess& process, std::span<const double> capitals, double horizon,
                   double tolerance = default_tolerance, double work = default_work);

/// A constant claim rate, a premium above the expected claims, no interest and no horizon.
Curve ruin_by_pollaczek_khinchine(const RiskProcess& process, std::span<const double> capitals,
                                  double tolerance = default_tolerance, double work = default_work);

}  // namespace crosspath::surplus
