#pragma once

// The `fit` call that every front end makes.

#include <span>
#include <string_view>

#include "crosspath/fitting/fit_report.hpp"

namespace crosspath {

/// Throws InputError.
FitReport fit(std::string_view kind, const FitData& data, const FitOptions& options = {});

std::span<const FitKind> fit_kinds();

}  // namespace crosspath
