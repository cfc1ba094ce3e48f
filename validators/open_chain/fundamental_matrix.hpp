#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "crosspath/validators/open_chain/rules.hpp"

namespace crosspath::open_chain {

/// The fundamental matrix N = (I - T)^-1 of a set of classes that is sure to be left: N(i, j) is the mean
/// number of dates spent in j, from i. The elimination never subtracts (Grassmann, Taksar and Heyman 1985),
/// so every entry has a small relative error, even where the only way out has a probability of 1e-17.
class FundamentalMatrix {
 public:
  /// With a `growth` other than 1, it is (growth I - T)^-1, and does subtract.
  FundamentalMatrix(const std::vector<Arcs>& rows, std::vector<std::size_t> members, double growth = 1);
  FundamentalMatrix(const FundamentalMatrix&) = delete;
  FundamentalMatrix& operator=(const FundamentalMatrix&) = delete;
  ~FundamentalMatrix();

  /// Whether the inverse has no negative entry, which is so just when `growth` is above T's spectral radius.
  [[nodiscard]] bool exists() const { return exists_; }

  // Both take and give vectors over all the classes, and ignore those outside the set.
  /// N rewards: what is collected before leaving, by the class of the start.
  [[nodiscard]] std::vector<double> collected(const std::vector<double>& rewards) const;
  /// start N: the dates spent in each class.
  [[nodiscard]] std::vector<double> visits(const std::vector<double>& start) const;

 private:
  struct Factors;
  std::vector<std::size_t> members_;
  std::unique_ptr<Factors> factors_;
  bool exists_ = true;
};

}  // namespace crosspath::open_chain
