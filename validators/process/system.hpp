#pragma once

// A process as the solver's routes see it.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "crosspath/validators/process/draws.hpp"
#include "crosspath/validators/process/expression.hpp"

namespace crosspath::process {

struct Change {
  std::size_t variable;
  Expression value;
};

struct Jump {
  Expression rate;
  std::vector<Change> changes;

  /// The changes to these variables.
  [[nodiscard]] std::vector<const Change*> changes_to(const Slots& variables) const;
};

/// A variable, or an entry of `observe`, `integrate` or `reach`.
struct Question {
  enum class Kind : std::uint8_t { value, integral, reach };

  Kind kind;
  std::string name;
  /// Of its formula in the scenario.
  std::string key;
  Expression formula;
};

/// A stretch of time on which every rate function is smooth.
struct Stretch {
  double from = 0;
  double to = 0;
  /// The values of the rate functions, if all are constant on it.
  std::optional<std::vector<double>> levels = {};
  /// The position of `to` in the scenario's times, if it is one of them.
  std::optional<std::size_t> time = {};
};

/// A limit on a route's work, in units of about a nanosecond. It is counted and not timed, so that what is
/// solved does not depend on the machine.
class Budget {
 public:
  explicit Budget(double limit) : limit_(limit) {}

  /// Throws Unsolvable past the limit. It also heeds an interruption.
  void spend(double work);
  [[nodiscard]] double spent() const { return spent_; }
  [[nodiscard]] double left() const { return limit_ - spent_; }

 private:
  double limit_;
  double spent_ = 0;
};

struct System {
  /// `parameters` must have been checked, and must outlive this.
  explicit System(const Parameters& parameters);

  /// The variables of `slots`, and all that their course depends on.
  [[nodiscard]] Slots influences(Slots slots) const;
  [[nodiscard]] EventDraws draws_of(const std::vector<const Change*>& changes, Exactness exactness) const;
  /// The least tail index among the draws whose tails pass straight into these variables.
  [[nodiscard]] double tail_index_of(const Slots& changed) const;
  /// The relative error of the draws' moments so far.
  [[nodiscard]] double draw_error() const;
  /// Puts the rate functions' values in their slots. At an end of the stretch, they are the limits from
  /// inside.
  void read_rates(const Stretch& stretch, double time, Values& values) const;
  /// The longest step in which an integrator may cross the stretch.
  [[nodiscard]] double longest_step(const Stretch& stretch) const;
  [[nodiscard]] std::string describe(const Values& values, const Slots& shown) const;

  const Parameters& given;
  Slots variables, flowing, rate_functions;
  std::size_t first_draw;
  Values initial;
  std::vector<Jump> jumps;
  /// By variable.
  std::vector<std::optional<Expression>> flows;
  std::optional<Expression> stop;
  std::vector<Question> questions;
  std::vector<DrawRule> draws;
  /// From time 0 to the horizon. A time of 0 has one of no length.
  std::vector<Stretch> stretches;
  /// Whether an event's rate is not affine in some rate function, and so may jump or peak inside a stretch.
  bool has_hidden_jumps = false;
};

}  // namespace crosspath::process
