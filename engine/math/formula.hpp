#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {

/// What a formula can do over a range of its variables.
struct Enclosure {
  Interval values;
  /// False if it may jump or have a corner there.
  bool smooth = true;
};

/// A user's arithmetic expression; docs/scenarios.md has the syntax. Immutable and safe to share between
/// threads.
class Formula {
 public:
  /// Throws ParameterError with the key "formula".
  Formula(std::string_view text, const std::vector<std::string>& variables);

  /// The arguments are in the order of the constructor's `variables`.
  double operator()(std::span<const double> arguments) const;
  double operator()(double argument) const { return (*this)(std::span(&argument, 1)); }

  /// Bounds a formula of one variable by interval arithmetic. Unlike sampling, that misses no peak, however
  /// narrow. The bounds may be loose, less so as the range shrinks, and they ignore rounding.
  [[nodiscard]] Enclosure enclose(Interval argument) const;

  struct Step;

 private:
  std::shared_ptr<const std::vector<Step>> steps_;
};

}  // namespace crosspath
