#pragma once

// Rates by maximum likelihood.

#include <optional>
#include <string_view>
#include <vector>

#include "crosspath/engine/math/optimise.hpp"
#include "crosspath/fitting/arrivals/record.hpp"

namespace crosspath::arrivals {

inline constexpr std::size_t max_fitted_pieces = 10'000;

struct RateFit {
  /// As in a scenario, or "constant".
  std::string_view type;
  /// Prepared for the record's stretch of time.
  Rate rate;
  /// Named as in a scenario; of a piecewise rate, the values.
  std::vector<FittedParameter> parameters;
  double log_likelihood = 0;
  /// What the criteria charge for: the parameters, and whatever else was searched for.
  std::size_t free_parameters = 0;
  /// Of a piecewise rate.
  std::vector<double> starts = {};
  /// Unless it is among the parameters.
  std::optional<double> period = {};
};

RateFit fit_constant(const Record& record);
RateFit fit_log_linear(const Record& record);
RateFit fit_power_law(const Record& record);
/// Without a period, it is estimated too, from the highest peak of the periodogram.
RateFit fit_sinusoid(const Record& record, std::optional<double> period);

/// `starts` rise from 0, and lie within the period if there is one. Throws ParameterError.
RateFit fit_piecewise(const Record& record, std::vector<double> starts, std::optional<double> period = {});
/// Chooses the breaks too, by dynamic programming, and their number by BIC. There may be none.
RateFit fit_change_points(const Record& record);
/// The starts of equal pieces.
std::vector<double> equal_pieces(double length, std::size_t pieces);

}  // namespace crosspath::arrivals
