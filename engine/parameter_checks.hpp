// Checks that several models make, built from those of errors.hpp. Each throws ParameterError.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "crosspath/engine/errors.hpp"

namespace crosspath {

/// A whole number from `low` to `high`. Returns it.
double require_whole(std::string_view key, double value, double low, double high);
/// A positive number from `low` to `high`; one of 0 or less is told only to be positive. Returns it.
double require_size(std::string_view key, double value, double low, double high);
/// The levels of quantiles: none, or up to `most` different ones.
void require_levels(std::string_view key, std::span<const double> levels, double most = 100);
/// Refuses a name that is given twice.
void require_distinct_names(std::string_view key, std::span<const std::string> names);

}  // namespace crosspath
