#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace crosspath {

/// The caller's input is wrong. The message says what is wrong and what to do about it.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// One named parameter is wrong. `key` is spelt as in a scenario ("prior.weight", "times[2]"), so that the
/// scenario reader can add the file and line.
class ParameterError : public InputError {
 public:
  ParameterError(std::string key, std::string problem);

  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] const std::string& problem() const { return problem_; }

 private:
  std::string key_;
  std::string problem_;
};

// Each check throws ParameterError, refuses NaN and the infinities, and returns the value.
double require_finite(std::string_view key, double value);
double require_positive(std::string_view key, double value);
double require_non_negative(std::string_view key, double value);
double require_between(std::string_view key, double value, double low, double high);
/// Strictly between 0 and 1, as the level of a quantile must be.
double require_level(std::string_view key, double value);

/// Refuses a job past one of the limits in docs/limits.md. `what` is a plural noun: "claims a path".
void require_within_limit(std::string_view key, double amount, double limit, std::string_view what);
/// Refuses an empty list, and one that names a value twice.
void require_distinct(std::string_view key, std::span<const double> values);

}  // namespace crosspath
