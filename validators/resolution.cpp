// Whether a validation has had paths enough.

#include <algorithm>
#include <cmath>

#include "crosspath/validators/validate.hpp"

namespace crosspath {
namespace {

/// Whether the row claims a bound that every probability meets, so that no number of paths could refute it.
bool is_vacuous(const Result& row) {
  if (row.test != "binomial" || !row.claimed) return false;
  return (row.relation == Relation::upper_bound && *row.claimed >= 1) ||
         (row.relation == Relation::lower_bound && *row.claimed <= 0);
}

/// The chosen rows that are checked against a value other than zero, each with the bias that it should catch.
std::vector<std::pair<const Result*, double>> wanted_resolutions(const Validation& validation,
                                                                 double relative_bias,
                                                                 std::span<const Key> chosen) {
  const auto is_chosen = [&](const Result& row) {
    if (!chosen.empty())
      return std::ranges::any_of(chosen, [&](const Key& choice) { return choice.selects(row.key); });
    return validation.findings.empty() ? row.key.name == validation.results.front().key.name
                                       : !row.hypothesis.empty();
  };
  std::vector<std::pair<const Result*, double>> wanted;
  for (const Result& row : validation.results) {
    const double size = row.test == "chi_square" ? 1 : std::abs(row.claimed.value_or(row.exact.value_or(0)));
    if (row.verdict && size > 0 && !is_vacuous(row) && is_chosen(row))
      wanted.emplace_back(&row, relative_bias * size);
  }
  return wanted;
}

}  // namespace

double resolution_shortfall(const Validation& validation, double relative_bias, std::span<const Key> chosen) {
  double shortfall = 0;
  for (const auto& [row, wanted] : wanted_resolutions(validation, relative_bias, chosen)) {
    // Rounding and solver error do not shrink as paths are added; a value that they swamp cannot be helped.
    const double room = wanted - row->slack;
    if (room > 0)
      shortfall = std::max(shortfall, std::pow((row->resolution.value_or(infinity) - row->slack) / room, 2));
  }
  return shortfall;
}

bool resolves(const Validation& validation, double relative_bias, std::span<const Key> chosen) {
  const auto wanted = wanted_resolutions(validation, relative_bias, chosen);
  return !wanted.empty() && std::ranges::all_of(wanted, [](const auto& pair) {
    return pair.first->resolution.value_or(infinity) <= pair.second;
  });
}

}  // namespace crosspath
