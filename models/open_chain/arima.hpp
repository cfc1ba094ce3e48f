#pragma once

// Lag polynomials, for the simulator and the fits. The solver has its own.

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "crosspath/models/open_chain/parameters.hpp"

namespace crosspath::open_chain {

/// Coefficients of the powers of the lag operator, from the power 0 up.
using Polynomial = std::vector<double>;

Polynomial multiply(const Polynomial& a, const Polynomial& b);

/// The series y with `denominator` y = `numerator` x + carry, from rest; both polynomials start with 1.
/// `carry` holds what earlier dates add to the first few terms.
std::vector<double> apply_filter(const Polynomial& numerator, const Polynomial& denominator,
                                 std::span<const double> x, std::span<const double> carry = {});

/// The first `count` coefficients of numerator / denominator.
std::vector<double> impulse_response(const Polynomial& numerator, const Polynomial& denominator,
                                     std::size_t count);

/// The partial autocorrelations of an autoregression, or nothing if it is not stationary.
std::optional<std::vector<double>> partial_autocorrelations(std::vector<double> ar);
/// The inverse: any values strictly between -1 and 1 give a stationary autoregression.
std::vector<double> autoregression_from(std::span<const double> partials);

/// At lags 0 to `count` - 1, for noise of variance 1; nothing if the process is not stationary.
std::optional<std::vector<double>> autocovariances(const Polynomial& ar, const Polynomial& ma,
                                                   std::size_t count);

}  // namespace crosspath::open_chain
