#pragma once

#include "crosspath/models/budget/parameters.hpp"

namespace crosspath::budget::analytic {

/// The correlation of two divisions' normal scores, as given or as the given covariance calls for. Only the
/// entries below the diagonal are set, and the matrix is empty if the revenues are independent.
Matrix score_correlations(const Parameters& parameters);

/// The lower triangular root of that matrix (Cholesky), whose rows have unit length. The matrix may be
/// singular.
Matrix triangular_root(const Matrix& correlations);

}  // namespace crosspath::budget::analytic
