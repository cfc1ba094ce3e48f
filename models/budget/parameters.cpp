#include "crosspath/models/budget/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"

namespace crosspath::budget {
namespace {

constexpr double max_divisions = 500;
/// Each of these is up to about half a minute of work.
constexpr double max_pilot_draws = 5e8;
constexpr double max_pilot_products = 2e10;
constexpr double max_money = 1e50;

void check_division(const Division& division, std::size_t index) {
  const auto key = [index](const char* name) { return fmt::format("divisions[{}].{}", index, name); };
  if (division.proposal) require_between(key("proposal"), *division.proposal, -max_money, max_money);
  if (require_between(key("asymmetry"), division.asymmetry, 0, max_money) > 0 &&
      division.revenue.as<law::Normal>() == nullptr) {
    throw ParameterError(key("asymmetry"),
                         "this applies to a normal revenue only; widen the revenue's distribution instead");
  }
  const Distribution revenue = division.predictive();
  if (!(revenue.variance() > 0)) {
    throw ParameterError(key("revenue"),
                         "a certain revenue has no target with a probability between 0 and 1; "
                         "give a distribution with some spread, or leave the division out");
  }
  if (!(std::max(-revenue.quantile(1e-15), revenue.upper_quantile(1e-15)) < 1e150))
    throw ParameterError(key("revenue"),
                         "its values are too large to work with; check its parameters and unit");
}

/// `diagonal` gives the value that each diagonal entry must have.
template <class Diagonal>
void check_matrix(const std::string& key, const Matrix& matrix, std::size_t size, const Diagonal& diagonal) {
  if (matrix.size() != size ||
      std::ranges::any_of(matrix, [&](const auto& row) { return row.size() != size; }))
    throw ParameterError(key, fmt::format("give {0} rows of {0} numbers, one for each division", size));
  for (std::size_t i = 0; i < size; ++i) {
    const auto entry = [&](std::size_t j) { return fmt::format("{}[{}][{}]", key, i, j); };
    for (std::size_t j = 0; j < size; ++j) require_finite(entry(j), matrix[i][j]);
    diagonal(entry(i), i, matrix[i][i]);
    for (std::size_t j = 0; j < i; ++j) {
      if (std::abs(matrix[i][j] - matrix[j][i]) <= 1e-9 * std::sqrt(matrix[i][i] * matrix[j][j])) continue;
      throw ParameterError(entry(j),
                           fmt::format("the matrix is not symmetric: this is {}, and its mirror image "
                                       "is {}; make them equal",
                                       matrix[i][j], matrix[j][i]));
    }
  }
}

void check_dependence(const Parameters& company) {
  const std::size_t size = company.divisions.size();
  if (company.covariance && company.correlation)
    throw ParameterError("correlation", "give either this or covariance, not both");
  const auto is_variance = [&](const std::string& key, std::size_t i, double given) {
    const Division& division = company.divisions[i];
    const double variance = division.revenue.variance();
    if (std::isfinite(variance) && std::abs(given - variance) <= covariance_tolerance * variance) return;
    throw ParameterError(key,
                         fmt::format("this is {}, but the revenue of '{}' has variance {:.6g}; make them "
                                     "agree, or give correlation instead",
                                     given, division.name, variance));
  };
  const auto is_one = [](const std::string& key, std::size_t /*i*/, double given) {
    if (std::abs(given - 1) > 1e-9)
      throw ParameterError(key, fmt::format("this is {}; the diagonal must be 1", given));
  };
  if (company.covariance) check_matrix("covariance", *company.covariance, size, is_variance);
  if (company.correlation) check_matrix("correlation", *company.correlation, size, is_one);
}

}  // namespace

Distribution Division::predictive() const {
  const auto* normal = revenue.as<law::Normal>();
  return normal != nullptr ? law::Normal{normal->mean, std::hypot(normal->sd, asymmetry)} : revenue;
}

void Parameters::check() const {
  if (divisions.empty()) throw ParameterError("divisions", "there are none; add a [[divisions]] table");
  const auto size = static_cast<double>(divisions.size());
  require_within_limit("divisions", size, max_divisions, "divisions");
  for (std::size_t i = 0; i < divisions.size(); ++i) {
    check_division(divisions[i], i);
    if (std::ranges::find(divisions, divisions[i].name, &Division::name) !=
        divisions.begin() + std::ptrdiff_t(i))
      throw ParameterError(fmt::format("divisions[{}].name", i),
                           "another division has this name; rename one");
  }
  check_dependence(*this);
  const auto [low, high] = total_probability;
  require_between("total_probability[0]", low, 0, 1);
  require_between("total_probability[1]", high, 0, 1);
  if (low > high)
    throw ParameterError("total_probability", "the lower bound is above the upper; give [low, high]");
  if (low == 1 || high == 0)
    throw ParameterError("total_probability",
                         "no target is sure to be met or missed; allow a probability between 0 and 1");
  require_between("min_fairness", min_fairness, 0, 1);
  require_between("pilot_paths", static_cast<double>(pilot_paths), min_pilot_paths, max_pilot_paths);
  if (all_normal()) return;
  const double draws = size * static_cast<double>(pilot_paths);
  require_within_limit("pilot_paths", draws, max_pilot_draws, "draws of a revenue");
  if (covariance || correlation)
    require_within_limit("pilot_paths", size * draws, max_pilot_products,
                         "pairs of divisions, over all pilot paths");
}

Parameters checked(Parameters given) {
  given.check();
  return given;
}

bool Parameters::all_normal() const {
  return std::ranges::all_of(divisions,
                             [](const Division& d) { return d.revenue.as<law::Normal>() != nullptr; });
}

}  // namespace crosspath::budget
