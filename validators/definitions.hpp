#pragma once

// A simulator and its solver both take a rate's integral and a distribution's mean from the engine, so a
// wrong one would shift both alike. These checks hold each against its definition, by quadrature.

#include <optional>
#include <string>

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/validators/result.hpp"

namespace crosspath {

/// The mean, from the survival function or the atoms. The error is infinite if the mean is.
Approximation mean_by_definition(const Distribution& distribution);

/// Each returns a failed row that names the scenario key `input`, or nothing if the definition is met.
std::optional<Result> check_definition(const Distribution& distribution, const std::string& input);
/// A rate is checked between time 0 and `horizon`, unless it is a trend that turns negative there.
std::optional<Result> check_definition(const Rate& rate, double horizon, const std::string& input);

}  // namespace crosspath
