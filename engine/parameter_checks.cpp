#include "crosspath/engine/parameter_checks.hpp"

#include <fmt/core.h>

#include <cmath>
#include <set>

namespace crosspath {

double require_whole(std::string_view key, double value, double low, double high) {
  if (require_between(key, value, low, high) == std::floor(value)) return value;
  throw ParameterError(std::string(key), fmt::format("{} is not allowed; give a whole number", value));
}

double require_size(std::string_view key, double value, double low, double high) {
  return require_between(key, require_positive(key, value), low, high);
}

void require_levels(std::string_view key, std::span<const double> levels, double most) {
  require_within_limit(key, static_cast<double>(levels.size()), most, "levels");
  for (const double level : levels) require_level(key, level);
  if (!levels.empty()) require_distinct(key, levels);
}

void require_distinct_names(std::string_view key, std::span<const std::string> names) {
  std::set<std::string_view> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second)
      throw ParameterError(std::string(key), fmt::format("\"{}\" is listed twice; rename one", name));
  }
}

}  // namespace crosspath
