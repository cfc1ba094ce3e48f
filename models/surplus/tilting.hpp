#pragma once

#include <optional>
#include <span>
#include <vector>

#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {

/// The exponential changes of measure under which ruin is common. With interest, a claim's tilt is discounted
/// like the claim; it moves by one rung of a geometric grid for each stage of time, so that it is constant
/// within a stage and the likelihood ratio is exact. See Siegmund (1976) for the method.
class Tilting {
 public:
  explicit Tilting(const Dynamics& dynamics);

  struct Rung {
    double tilt;
    double mgf_minus_one;
  };
  /// Falling, and ending with a tilt of 0. That one is alone if the tail is heavy.
  [[nodiscard]] const std::vector<Rung>& rungs() const { return rungs_; }
  /// Infinite without interest.
  [[nodiscard]] double stage_length() const { return stage_length_; }
  [[nodiscard]] std::size_t rung_at(std::size_t first_rung, std::size_t stage) const;

  struct Choice {
    std::size_t rung;
    /// Chernoff's bound on the probability of ruin, which is also about the largest weight.
    double log_bound;
  };
  /// For each capital, the first rung that gives the least bound. Empty if tilting does not apply.
  [[nodiscard]] std::vector<Choice> choose(std::span<const double> capitals, double horizon) const;

 private:
  /// A stage, or a part of one. `peak_claims` is what the rate's peak would bring; 0 if that is not looked
  /// at.
  struct Piece {
    std::size_t stage;
    double claims, premiums, peak_claims;
  };
  /// The greatest log of E exp(tilt × net loss): at the ends of the pieces, and a bound for within them.
  struct Cumulant {
    double seen = 0, bound = 0;
  };

  [[nodiscard]] std::vector<Piece> divide(double horizon, std::size_t parts) const;
  [[nodiscard]] Cumulant greatest_cumulant(std::span<const Piece> pieces, std::size_t first_rung) const;
  [[nodiscard]] std::vector<Choice> minimise_bound(std::span<const Piece> pieces,
                                                   std::span<const double> capitals) const;
  [[nodiscard]] std::vector<Choice> choose_lundberg(std::span<const double> capitals) const;

  Dynamics dynamics_;
  double stage_length_;
  std::vector<Rung> rungs_;
  /// The rung of Lundberg's coefficient.
  std::optional<std::size_t> lundberg_rung_;
};

}  // namespace crosspath::surplus
