#pragma once

#include "crosspath/models/capacity/consumption.hpp"
#include "crosspath/models/capacity/period.hpp"

namespace crosspath::capacity {

/// Draws the consumption of every quantity at once, as one process, and returns the profit of a firm that
/// sees it beforehand, picks the best quantity and installs just what that needs.
double draw_foreseen_profit(Stream& random, const Period& period, const Consumption& belief,
                            double parameter);

/// By how much the mean of those draws can fall short, where the quantities are a continuum.
double foresight_bias(const Period& period, const Consumption& belief);

}  // namespace crosspath::capacity
