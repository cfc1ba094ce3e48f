#pragma once

// A transition matrix from a panel of individuals.

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace crosspath::open_chain {

/// One row of a panel: an individual observed in a state.
struct Sighting {
  double time = 0;
  /// Counted from 0.
  std::uint32_t individual = 0;
  std::uint32_t state = 0;
};

/// Sightings in the order of individuals, and of time within each.
class Panel {
 public:
  /// The sightings may come in any order. The work is linear in their number.
  Panel(const std::vector<Sighting>& sightings, std::size_t individuals, std::size_t states);

  [[nodiscard]] std::size_t individuals() const { return bounds_.size() - 1; }
  [[nodiscard]] std::size_t states() const { return states_; }
  [[nodiscard]] std::span<const Sighting> history(std::size_t individual) const {
    return {sightings_.data() + bounds_[individual], bounds_[individual + 1] - bounds_[individual]};
  }
  /// The first individual who is seen twice at one time.
  [[nodiscard]] std::optional<Sighting> repeated() const;
  /// The times between successive sightings of the same individual.
  [[nodiscard]] std::vector<double> gaps() const;

 private:
  std::vector<Sighting> sightings_;
  std::vector<std::size_t> bounds_;
  std::size_t states_;
};

/// Whether a gap is within a tenth of the step.
bool is_one_step(double gap, double step);

struct TransitionFit {
  std::vector<std::vector<double>> counts;
  /// The counts over their row's total. A state that is never left is absorbing.
  std::vector<std::vector<double>> matrix;
  std::vector<double> departures;
  double log_likelihood = 0;
  std::size_t free_parameters = 0;
  /// The likelihood ratio of Anderson and Goodman (1957), for a move that depends on the state before too.
  double memory_statistic = 0;
  double memory_degrees = 0;
  /// By state, over all runs of three sightings: how many end there, and how many the matrix expects to.
  std::vector<double> two_step_observed;
  std::vector<double> two_step_fitted;
};

/// With `only_step`, successive sightings that are not one such step apart are left out.
TransitionFit fit_transitions(const Panel& panel, std::optional<double> only_step = {});

struct Entrances {
  double first_time = 0;
  /// Of those who are first seen after the first date: how many at dates 1, 2, ..., and in which state.
  std::vector<double> by_date;
  std::vector<double> by_state;
  /// By state, those who are seen at the first and at the last date.
  std::vector<double> first_stock;
  std::vector<double> last_stock;
};

/// Dates are `step` apart. `by_date` is left empty if there would be more than a million.
Entrances count_entrances(const Panel& panel, double step);

}  // namespace crosspath::open_chain
