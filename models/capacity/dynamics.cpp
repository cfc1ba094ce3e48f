#include "crosspath/models/capacity/dynamics.hpp"

#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/capacity/two_point_planner.hpp"

namespace crosspath::capacity {
namespace {

Period period_of(const PeriodParameters& given) {
  return {given.price_intercept, given.price_slope, given.unit_cost, given.capacity_cost,
          given.shortage_penalty};
}

std::vector<Period> periods_of(const std::vector<PeriodParameters>& given) {
  std::vector<Period> periods(given.size());
  std::ranges::transform(given, periods.begin(), period_of);
  return periods;
}

Consumption consumption_of(const Prior& prior) {
  if (const auto* normal = std::get_if<NormalPrior>(&prior))
    return Consumption(NormalUse{normal->mean, normal->sd, normal->item_sd});
  if (const auto* gamma = std::get_if<GammaPrior>(&prior))
    return Consumption(GammaUse{gamma->item_shape, gamma->shape, gamma->rate});
  const auto& two_point = std::get<TwoPointPrior>(prior);
  return Consumption(TwoPointUse{two_point.low, two_point.high, two_point.alpha, two_point.beta});
}

}  // namespace

void Dynamics::check() const {
  check_periods(periods);
  if (observed) consumption.check_observed(*observed);
  if (!sample_sizes.empty()) require_distinct("sample_sizes", sample_sizes);
  require_within_limit("sample_sizes", static_cast<double>(sample_sizes.size() * periods.size()), 200,
                       "pairs of a sample size and a period");
  const bool whole_items = consumption.as<TwoPointUse>() != nullptr;
  for (const double size : sample_sizes) {
    if (size == infinity || size == 0) continue;
    require_between("sample_sizes", size, 1e-9, whole_items ? 1e4 : 1e9);
    if (whole_items && size != std::floor(size))
      throw ParameterError("sample_sizes", "two-point consumption comes in whole items; give whole numbers");
  }
  if (!whole_items) return;
  check_two_point_size(periods);
  check_two_point_samples(periods, sample_sizes);
}

Dynamics dynamics_of(const Parameters& parameters) {
  return {periods_of(parameters.periods), consumption_of(parameters.consumption), parameters.observed,
          parameters.sample_sizes, parameters.perfect_information};
}

std::vector<Product> dynamics_of(const CurveParameters& parameters) {
  std::vector<Product> products;
  for (const ProductParameters& given : parameters.products)
    products.push_back(
        {given.name, periods_of(given.periods), {given.first, given.final, given.half_quantity}});
  return products;
}

HardLimit dynamics_of(const HardLimitParameters& parameters) {
  const Period period = period_of(parameters.period);
  if (const auto* use = std::get_if<ProportionalUse>(&parameters.consumption))
    return {period, *use, parameters.whole_items};
  const Consumption prior = consumption_of(std::get<Prior>(parameters.consumption));
  if (!parameters.observed) return {period, prior, parameters.whole_items};
  prior.check_observed(*parameters.observed);
  return {period, prior.after(*parameters.observed), parameters.whole_items};
}

}  // namespace crosspath::capacity
