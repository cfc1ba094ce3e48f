#pragma once

// A Markov chain on cells of x, in each regime, that approximates the process to the first order in the
// cells' width (Kushner and Dupuis, 1992). The flow carries mass upwind from cell to cell, and an event
// spreads it over the two cells round the point where it lands.

#include <algorithm>
#include <map>
#include <vector>

#include "crosspath/validators/process/regimes.hpp"
#include "crosspath/validators/process/shifts.hpp"

namespace crosspath::process {

struct Cells {
  double low = 0;
  double width = 0;
  std::size_t count = 0;

  [[nodiscard]] double edge(std::size_t cell) const { return low + static_cast<double>(cell) * width; }
  [[nodiscard]] double centre(std::size_t cell) const { return edge(cell) + width / 2; }

  /// Calls `visit` with the middle of each part of the cell between the sorted `cuts`, and its share of the
  /// cell.
  template <class Visit>
  void for_each_part(std::size_t cell, const std::vector<double>& cuts, const Visit& visit) const {
    const double sliver = 1e-9 * width;
    const double end = edge(cell + 1);
    double start = edge(cell);
    for (auto cut = std::ranges::upper_bound(cuts, start + sliver); cut != cuts.end() && *cut < end - sliver;
         start = *cut++)
      visit((start + *cut) / 2, (*cut - start) / width);
    visit((start + end) / 2, (end - start) / width);
  }
};

/// A vector of masses has the cells of each regime in turn, and then the resting places.
class Lattice {
 public:
  using Vector = std::vector<double>;

  /// An exact point at which paths halt, such as a level that the flow carries them to.
  struct RestingPlace {
    std::size_t regime;
    double position;
  };

  /// What the steps have met, for judging the result.
  struct Symptoms {
    /// The density of the mass that jumps of a fixed size have put next to a level.
    double landed_at_levels = 0;
    /// The time spent where a rate is negative or undefined.
    double time_at_bad_rates = 0;
  };

  Lattice(const Regimes& regimes, Cells cells, Budget& budget);

  [[nodiscard]] Vector start() const;
  /// The fewest steps in which a stretch can be crossed with no negative mass.
  double steps_for(const Stretch& stretch);
  void set_time(const Stretch& stretch, double time);
  /// One step of Euler's method.
  void step(Vector& masses, double length, Symptoms& symptoms);

  /// Of one step, in the units of Budget.
  [[nodiscard]] double step_work() const { return step_work_; }
  [[nodiscard]] const Cells& cells() const { return cells_; }
  [[nodiscard]] const std::vector<RestingPlace>& resting_places() const { return resting_places_; }
  [[nodiscard]] std::size_t first_resting_place() const { return is_live_.size(); }
  /// The density next to the levels that the flow runs into.
  [[nodiscard]] double density_at_exits(const Vector& masses) const;
  [[nodiscard]] double top_speed() const { return top_speed_; }

 private:
  /// Entries of a vector of masses, with a weight each.
  using Spread = std::vector<std::pair<std::size_t, double>>;

  struct Exit {
    std::size_t from, to;
    double rate;
  };

  /// An event in a regime. It shifts x, sets it afresh, or has a spread for each cell.
  struct Move {
    std::size_t regime, event;
    bool is_timed;
    std::vector<double> cuts;
    std::vector<double> rates = {};
    std::vector<std::size_t> bad_cells = {};
    std::vector<std::pair<std::size_t, Shifts>> shifts = {};
    Spread reset = {};
    std::vector<Spread> spreads = {};
    /// Whether it can put a lump of mass exactly on a level.
    bool has_atoms = false;
  };

  void add_flow(std::size_t regime);
  void add_move(std::size_t regime, std::size_t event);
  void read_rates(Move& move, Values values);
  /// Calls `visit` with the regime, the new x and the probability of each outcome of the move from
  /// `position`.
  template <class Visit>
  void for_each_outcome(const Move& move, EventDraws& draws, double position, Interval reach,
                        const Visit& visit);
  void spread_between(std::size_t regime, double position, double weight,
                      std::map<std::size_t, double>& spread) const;
  void place_exactly(std::size_t regime, double position, double weight,
                     std::map<std::size_t, double>& spread);
  std::size_t resting_place(std::size_t regime, double position);
  [[nodiscard]] double mass_at_levels(const Vector& masses) const;

  const Regimes& regimes_;
  const System& system_;
  Cells cells_;
  Budget& budget_;
  std::vector<bool> is_live_;
  /// The rates at which each cell's mass flows to the next and to the one before.
  std::vector<double> up_, down_;
  std::vector<Exit> exits_;
  std::vector<std::size_t> beside_levels_;
  std::vector<Move> moves_;
  std::vector<RestingPlace> resting_places_;
  Spread start_;
  double top_speed_ = 0;
  double step_work_ = 0;
  Vector next_, leaving_;
};

}  // namespace crosspath::process
