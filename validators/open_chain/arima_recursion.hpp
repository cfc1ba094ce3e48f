#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "crosspath/models/open_chain/parameters.hpp"

namespace crosspath::open_chain {

/// The process with ar(B) w = ma(B) e, where B is the lag operator. Both lists are the coefficients of the
/// powers of B, and start with 1.
struct ArmaPolynomials {
  std::vector<double> ar = {1};
  std::vector<double> ma = {1};
};

/// Multiplies the seasonal factors out.
ArmaPolynomials expand(const Sarima& model);

/// The effect of one unit of noise on w, at lags 0 to `count` - 1.
std::vector<double> psi_weights(const ArmaPolynomials& arma, std::size_t count);

/// Continues an ARIMA series that gets no more noise, as a forecast does. Covariances with the series' future
/// obey the same recursion.
///
/// A state holds the next `window` values of the ARMA series w, as in Akaike (1974); later ones follow from
/// the AR part alone. Then, for each summation in turn, it holds the last outputs as far back as that
/// summation's lag. Summing in stages keeps the precision that the product of the differences would lose.
class ArimaRecursion {
 public:
  /// `window` is at least 1, and at least the degree of `ar`.
  explicit ArimaRecursion(std::size_t window, std::span<const double> ar = {},
                          std::vector<std::size_t> summation_lags = {});

  [[nodiscard]] std::size_t state_size() const { return state_size_; }
  /// Additions for each value of a continuation.
  [[nodiscard]] std::size_t terms() const { return ar_terms_.size() + summation_lags_.size(); }

  /// Moves the state on one date, and returns that date's value.
  double advance(std::span<double> state) const;
  /// The values of the next `dates` dates.
  [[nodiscard]] std::vector<double> continuation(std::span<const double> state, std::size_t dates) const;
  /// The same for w, before any summation.
  [[nodiscard]] std::vector<double> arma_continuation(std::span<const double> state, std::size_t dates) const;

 private:
  struct Term {
    std::size_t lag;
    double weight;
  };

  [[nodiscard]] double value_after(std::span<const double> earlier) const;

  std::size_t window_;
  std::vector<Term> ar_terms_;
  std::vector<std::size_t> summation_lags_;
  std::size_t state_size_;
};

}  // namespace crosspath::open_chain
