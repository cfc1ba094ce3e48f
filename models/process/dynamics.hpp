#pragma once

// What the simulator derives from a process: the programs of one step and of one observation.

#include <optional>
#include <string>
#include <vector>

#include "crosspath/models/process/envelope.hpp"
#include "crosspath/models/process/parameters.hpp"
#include "crosspath/models/process/program.hpp"
#include "crosspath/models/process/translation.hpp"

namespace crosspath::process {

/// The registers that the event loop and the programs share. Each list is known by its first.
struct RegisterMap {
  explicit RegisterMap(const Parameters& given);

  // A path carries these from step to step.
  Register time = 0;
  Register state = 1;
  Register reached = 0;
  Register integrals = 0;
  /// For Dynkin's formula: the integrals of each variable's expected change, and of its expected square.
  Register drifts = 0;
  Register variations = 0;
  /// 1 once `stop` has held. It is carried only if there is one.
  Register frozen = 0;
  /// How far ahead the rates are bounded. It is carried only if something flows.
  Register window = 0;
  Register carried = 0;

  // These last for one step, or one piece of time.
  Register piece_end = 0, limit = 0, bound = 0, candidate_time = 0, pick = 0, next_time = 0;
  Register lowest_rate = 0, total_rate = 0, may_cross = 0, due = 0, fraction = 0, sample_time = 0;
  /// Each variable that flows, just before the event, at the place of its entry in `flows`.
  Register moved = 0;
  Register rate_lows = 0, rate_highs = 0, rate_values = 0, rate_samples = 0, draws = 0;
  Register reserved = 0;
};

/// The stages of a step. The event loop draws and searches between them.
enum Stage : std::uint8_t {
  bound_stage,   ///< `bound` and `limit`
  move_stage,    ///< `next_time`, `moved` and `may_cross`, if a flow can cross a level
  sample_stage,  ///< `sample_time`
  rate_stage,    ///< `lowest_rate` and `total_rate`
  jump_stage,    ///< All that a path carries, and `due`
  stage_count
};

/// One quantity that is reported at each time.
struct Series {
  enum class Kind : std::uint8_t { reach, value, integral, dynkin_residual, dynkin_variation };

  Kind kind = Kind::value;
  std::string name;
  /// Of its formula in the scenario.
  std::string key;
  Term term = 0;
  /// Whether a flow, or a draw that is not whole, passes into it.
  bool is_real = false;
  /// Moments of this order and above may be infinite, since a heavy-tailed draw passes into it.
  double tail_index = infinity;
};

/// A `reach` or `stop` condition that a flow can make true. Its programs read a state from register 0 on, and
/// `may_hold` reads a second state after it. Both answer in the register that follows those two.
struct Threshold {
  std::string key;
  /// The register that notes it.
  Register flag = 0;
  Program holds;
  /// Whether it may hold anywhere in the box that has the two states as corners.
  Program may_hold;
  /// Whether it tests a flowing quantity for equality, and so may hold for only an instant.
  bool is_instant = false;
};

struct Dynamics {
  /// `parameters` must have been checked.
  explicit Dynamics(Parameters parameters);

  Parameters given;
  RegisterMap at;
  Graph graph;
  /// The carried registers at time 0.
  std::vector<double> start;
  /// The positions in `state` of the entries of `flows`.
  std::vector<std::size_t> flowing;
  /// The positions in `rates` and `draws` of those that need a value at each step.
  std::vector<std::size_t> varying_rates, used_draws;
  std::vector<Piece> pieces;

  Program step;
  /// Whether some rate moves between events, so that candidates are thinned.
  bool thins = false;
  /// Whether some rate reads a flow, so that each path bounds its rates over a window of its own.
  bool has_windows = false;
  /// Whether some integrand moves between events, and is read at a random time of each step.
  bool samples = false;
  /// The register that is at least the piece's end once a lane is through with the piece.
  Register finish = 0;

  /// The one for `stop` is first, if it is among them.
  std::vector<Threshold> thresholds;
  /// Reads a state as `Threshold::holds` does, and a time in place of its answer. Writes the second state.
  Program flow;

  std::vector<Series> series;
  /// Reads the carried registers and `piece_end`, and writes the series from `RegisterMap::reserved` on.
  Program observation;

  // For error messages: the terms of each event's rate and bound, and of where the rates were read.
  std::vector<Term> event_rates, event_bounds, rated_state;
  Term rated_time = 0;
};

/// The parameters as constants, and the variables as inputs from register `first` on.
Scope scope_of(Graph& graph, const Parameters& given, Register first);

}  // namespace crosspath::process
