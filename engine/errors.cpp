#include "crosspath/engine/errors.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace crosspath {
namespace {

double require(bool holds, std::string_view key, double value, std::string_view wanted) {
  if (!holds || !std::isfinite(value)) {
    throw ParameterError(std::string(key), fmt::format("{} is not allowed; give {}", value, wanted));
  }
  return value;
}

}  // namespace

ParameterError::ParameterError(std::string key, std::string problem)
    : InputError(key.empty() ? problem : key + ": " + problem),
      key_(std::move(key)),
      problem_(std::move(problem)) {}

double require_finite(std::string_view key, double value) {
  return require(true, key, value, "a finite number");
}

double require_positive(std::string_view key, double value) {
  return require(value > 0, key, value, "a finite number above 0");
}

double require_non_negative(std::string_view key, double value) {
  return require(value >= 0, key, value, "a finite number of 0 or more");
}

double require_between(std::string_view key, double value, double low, double high) {
  if (value >= low && value <= high) return require_finite(key, value);
  return require(false, key, value, fmt::format("a number from {:g} to {:g}", low, high));
}

double require_level(std::string_view key, double value) {
  return require(value > 0 && value < 1, key, value, "a probability strictly between 0 and 1");
}

void require_within_limit(std::string_view key, double amount, double limit, std::string_view what) {
  if (amount <= limit) return;
  throw ParameterError(std::string(key),
                       fmt::format("this needs {:.6g} {}, and the limit is {:.6g}; reduce it, "
                                   "or check its unit",
                                   amount, what, limit));
}

void require_distinct(std::string_view key, std::span<const double> values) {
  if (values.empty()) throw ParameterError(std::string(key), "the list is empty; give at least one value");
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
    throw ParameterError(std::string(key), "nan is not allowed; give a number");
  }
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    throw ParameterError(std::string(key), fmt::format("{} is listed twice; remove one", *twice));
  }
}

}  // namespace crosspath
