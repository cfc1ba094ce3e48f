#pragma once

// A Markov jump process, as its scenario describes it. docs/models/process.md explains each member.

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/key.hpp"
#include "crosspath/engine/math/formula_syntax.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::process {

inline constexpr std::size_t max_variables = 100;
/// Of `rates`, and of `draws`.
inline constexpr std::size_t max_named_inputs = 50;

template <class Value>
struct Named {
  std::string name;
  Value value;
};

struct Event {
  std::string name;
  SyntaxTree rate;
  /// New values of variables. All read the state before the event.
  std::vector<Named<SyntaxTree>> set;
};

struct Parameters {
  std::vector<double> times;
  /// The variables, with their values at time 0 as formulas in the parameters.
  std::vector<Named<SyntaxTree>> state;
  std::vector<Named<double>> parameters = {};
  std::vector<Named<Rate>> rates = {};
  std::vector<Named<Distribution>> draws = {};
  std::vector<Event> events = {};
  std::vector<Named<SyntaxTree>> flows = {};
  std::vector<Named<SyntaxTree>> observe = {};
  std::vector<Named<SyntaxTree>> integrate = {};
  std::vector<Named<SyntaxTree>> reach = {};
  std::optional<SyntaxTree> stop = {};
  std::vector<double> levels = {};
  /// Whether to test Dynkin's formula along the paths. `checked` fills it in.
  std::optional<bool> dynkin = {};
};

/// Sorts the times, and checks the names, the flows and the limits. Throws ParameterError.
Parameters checked(Parameters given);

/// The position of the entry with this name, or the size of the list.
template <class Value>
std::size_t position_of(const std::vector<Named<Value>>& list, std::string_view name) {
  std::size_t position = 0;
  while (position < list.size() && list[position].name != name) ++position;
  return position;
}

/// Such as customers_mean {time}, from "customers" and "mean".
inline Key result_key(const std::string& name, const std::string& statistic, double time) {
  return {name + "_" + statistic, {{"time", time}}};
}

inline Key dynkin_key(const std::string& variable) {
  return {"dynkin_residual", {{"variable", variable}}};
}

// The errors that are found only once a state is visited. `when` is such as "at time 2".

/// "customers = 3, abandoned = 0", without the variables that `shown` leaves out if it is not empty.
std::string describe_state(const Parameters& given, std::span<const double> state,
                           const std::vector<bool>& shown = {});
ParameterError bad_rate(const Parameters& given, std::size_t event, double rate, std::string_view when,
                        std::string_view state);
ParameterError bad_variable(const Parameters& given, std::size_t variable, double value,
                            std::string_view when, std::string_view state);
/// For the formula at `key`, whose value is not finite.
ParameterError bad_value(std::string key, double value, std::string_view when, std::string_view state);

}  // namespace crosspath::process
