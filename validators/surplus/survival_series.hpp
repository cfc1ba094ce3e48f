#pragma once

#include <span>
#include <vector>

#include "crosspath/validators/surplus/legendre.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

/// A survival function as a polynomial on each of many pieces, to about the last digits. It integrates
/// polynomials against the function over any interval, be that a sliver of one claim or a billion claims
/// wide, and needs no density. The pieces form a tree, so the cost grows only with the logarithm of their
/// number.
class SurvivalSeries {
 public:
  /// The function is followed up to `largest`, or until it falls below `negligible_tail`.
  SurvivalSeries(const NetClaim& claim, double largest);

  static constexpr double negligible_tail = 1e-45;

  /// The polynomial that is nearest to the function on [from, from + width], in the mean square.
  [[nodiscard]] Legendre project(double from, double width) const;
  /// The function counts as 0 from here on.
  [[nodiscard]] double end() const { return pieces_.front().to; }
  /// The integral of the pieces' errors, as a fraction of the function's.
  [[nodiscard]] double relative_error() const;
  /// Atoms that crowd together are spread over narrow pieces. This bounds the relative change in the second
  /// moment; the mean is kept.
  [[nodiscard]] double smoothing_error() const { return smoothing_error_; }

 private:
  struct Piece {
    double from, to;
    Legendre coefficients = {};
    /// The positions of its two parts; 0 if it has none.
    std::size_t lower = 0, upper = 0;
  };

  std::size_t build(double from, double to, std::span<const double> atoms);
  /// Interpolates the function on a piece without atoms, and says whether that is good enough.
  bool fit(Piece& piece);
  void add(std::size_t index, double from, double width, Legendre& coefficients) const;

  NetClaim claim_;
  double scale_;
  std::vector<Piece> pieces_;
  double error_ = 0;
  double smoothing_error_ = 0;
};

}  // namespace crosspath::surplus
