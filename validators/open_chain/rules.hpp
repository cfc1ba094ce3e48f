#pragma once

// The solver's own reading of the matrices and their changes. It shares no code with the simulator's.

#include <cstddef>
#include <vector>

#include "crosspath/models/open_chain/parameters.hpp"

namespace crosspath::open_chain {

struct Arc {
  std::size_t to = 0;
  double probability = 0;
};

/// The positive entries of a probability vector, from the least up. They sum to 1.
using Arcs = std::vector<Arc>;

/// Classes that can all reach one another, in rising order.
struct CommunicatingSet {
  std::vector<std::size_t> members;
  /// A closed set is never left, and its classes are recurrent.
  bool closed = true;
};

struct StochasticMatrix {
  explicit StochasticMatrix(const std::vector<std::vector<double>>& given);

  /// The row vector `amounts` times the matrix, plus `entrants` shared out by `entry`.
  [[nodiscard]] std::vector<double> step(const std::vector<double>& amounts, const Arcs& entry = {},
                                         double entrants = 0) const;

  std::vector<Arcs> rows;
  std::size_t nonzeros = 0;
  /// Each comes before those that it leads to.
  std::vector<CommunicatingSet> sets;
  std::vector<std::size_t> transient;
};

/// The transition matrix and the entry vector of each date.
class DatedRules {
 public:
  /// The parameters have been checked.
  explicit DatedRules(const Parameters& given);

  /// Of the step from `date` - 1 to `date`.
  [[nodiscard]] const StochasticMatrix& matrix(std::size_t date) const;
  /// Empty for a closed chain.
  [[nodiscard]] const Arcs& entry(std::size_t date) const;
  /// A date from which the rules change no more.
  [[nodiscard]] std::size_t settled_date() const { return matrix_at_.size() - 1; }
  /// The positive entries of the matrices and entry vectors, summed over the dates from 1 to `last`.
  [[nodiscard]] double nonzeros_until(std::size_t last) const;

 private:
  std::vector<StochasticMatrix> matrices_;
  std::vector<Arcs> entries_;
  // Positions in those two lists, for each date up to the settled one.
  std::vector<std::size_t> matrix_at_;
  std::vector<std::size_t> entry_at_;
};

inline std::size_t last_date_of(const Parameters& given) {
  return static_cast<std::size_t>(given.times.back());
}

}  // namespace crosspath::open_chain
