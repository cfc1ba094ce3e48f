#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "crosspath/models/open_chain/parameters.hpp"

namespace crosspath::open_chain {

struct Move {
  std::size_t to = 0;
  double chance = 0;
  /// Given that no earlier move of the row was taken.
  double conditional_chance = 0;
};

/// The moves that have a positive probability, the likeliest last. The probabilities sum to 1.
using Moves = std::vector<Move>;

/// Checks a vector of `classes.size()` probabilities, and rescales it if it misses 1 by up to 0.001. `what`
/// names it in messages. Throws ParameterError.
Moves checked_row(const std::vector<double>& probabilities, const std::vector<std::string>& classes,
                  const std::string& key, const std::string& what, std::vector<Warning>& warnings);

/// Classes that can all reach one another.
struct Component {
  std::vector<std::size_t> members;
  /// A closed component is never left, and its classes are recurrent.
  bool closed = true;
};

/// A sparse transition matrix. Any positive entry, however small, is a way from one class to another.
class Transitions {
 public:
  /// Throws ParameterError.
  Transitions(const std::vector<std::vector<double>>& matrix, const std::vector<std::string>& classes,
              const std::string& key, std::vector<Warning>& warnings);

  [[nodiscard]] const std::vector<Moves>& rows() const { return rows_; }
  [[nodiscard]] std::size_t entries() const { return entries_; }
  /// Each comes before those that it leads to.
  [[nodiscard]] const std::vector<Component>& components() const { return components_; }
  [[nodiscard]] const std::vector<std::size_t>& transient_classes() const { return transient_; }

  /// The row vector `amounts` times the matrix.
  [[nodiscard]] std::vector<double> step(const std::vector<double>& amounts) const;

 private:
  std::vector<Moves> rows_;
  std::size_t entries_ = 0;
  std::vector<Component> components_;
  std::vector<std::size_t> transient_;
};

}  // namespace crosspath::open_chain
