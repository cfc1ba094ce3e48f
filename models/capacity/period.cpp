#include "crosspath/models/capacity/period.hpp"

#include <fmt/core.h>

#include <cmath>

#include "crosspath/engine/parameter_checks.hpp"

namespace crosspath::capacity {

void check_periods(std::span<const Period> periods) {
  if (periods.empty()) throw ParameterError("periods", "there are none; add a [[periods]] table");
  require_within_limit("periods", static_cast<double>(periods.size()), max_periods, "periods");
  for (std::size_t t = 0; t < periods.size(); ++t) {
    const Period& period = periods[t];
    const auto key = [t](const char* name) { return fmt::format("periods[{}].{}", t, name); };
    require_size(key("price_intercept"), period.price_intercept, 1e-15, 1e15);
    require_size(key("price_slope"), period.price_slope, 1e-15, 1e15);
    require_between(key("unit_cost"), period.unit_cost, 0, 1e15);
    require_size(key("capacity_cost"), period.capacity_cost, 1e-15, 1e15);
    if (period.shortage_penalty <= 1) {
      throw ParameterError(
          key("shortage_penalty"),
          fmt::format("a penalty of {} makes capacity no dearer after a shortage than before "
                      "it, so none would be installed; give a factor above 1",
                      period.shortage_penalty));
    }
    require_between(key("shortage_penalty"), period.shortage_penalty, 1, 1e9);
  }
}

double most_useful_quantity(std::span<const Period> periods) {
  double later = 0;
  for (const Period& period : periods.subspan(1)) later += period.margin(period.best_quantity(0));
  const Period& now = periods.front();
  return std::min(now.saturation(), now.best_quantity(0) + std::sqrt(later / now.price_slope));
}

}  // namespace crosspath::capacity
