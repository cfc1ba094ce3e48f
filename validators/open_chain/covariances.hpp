#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "crosspath/models/open_chain/chain.hpp"
#include "crosspath/validators/open_chain/entrants.hpp"

namespace crosspath::open_chain {

/// The covariance matrix of the classes, carried forward date by date together with their covariances with
/// the inflows still to come. No eigenvalue is needed, and the cost is in proportion to the nonzero entries.
class Covariances {
 public:
  explicit Covariances(const Chain& chain);
  Covariances(const Covariances&) = delete;
  Covariances& operator=(const Covariances&) = delete;
  ~Covariances();

  /// Multiplications, roughly, to reach the last date.
  static double work(const Chain& chain);

  /// Moves on one date; `means` are those of the classes before it.
  void step(Entrants& entrants, const std::vector<double>& means);
  [[nodiscard]] Approximation at(std::size_t i, std::size_t j) const;

 private:
  class Recursion;
  const Chain* chain_;
  std::size_t date_ = 0;
  std::unique_ptr<Recursion> values_;
  /// The recursion has no negative weight, so it carries bounds on the inflow's errors too. Null if none.
  std::unique_ptr<Recursion> errors_;
  /// For each class, the largest standard deviation that cancellation has had to undo.
  std::vector<double> magnitude_;
};

/// A bound on the relative rounding error of a sum carried forward over this many dates.
inline double rounding_after(std::size_t dates) {
  return 1e-14 * static_cast<double>(dates + 10);
}

}  // namespace crosspath::open_chain
