#pragma once

#include <string>
#include <vector>

#include "crosspath/fitting/fit_report.hpp"

namespace crosspath {

/// A fit's figures, rounded, for the comments of its fragment and for its page. There are no headers.
struct FitTables {
  using Rows = std::vector<std::vector<std::string>>;

  explicit FitTables(const FitReport& report);

  /// Name, value and standard error.
  Rows estimates;
  /// Name, value and p-value.
  Rows statistics;
  /// Name, log-likelihood, AIC and BIC.
  Rows ranking;
};

}  // namespace crosspath
