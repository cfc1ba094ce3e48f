#pragma once

// Polynomials on [0, 1], as series in the shifted Legendre polynomials P_k(2x - 1).

#include <array>
#include <cstddef>
#include <span>

namespace crosspath::surplus {

inline constexpr std::size_t legendre_terms = 16;
/// The coefficients of a series, or its values at the nodes of `gauss_rule`.
using Legendre = std::array<double, legendre_terms>;

/// Gauss's rule on [0, 1], which is exact for the product of two series.
struct GaussRule {
  Legendre nodes, weights;
};
const GaussRule& gauss_rule();

/// Each polynomial at one point.
Legendre legendre_at(double x);
double sum_legendre(std::span<const double> coefficients, double x);
/// A series at several points.
Legendre sum_legendre(const Legendre& coefficients, const Legendre& points);
/// Adds (2k + 1) Σ masses[i] P_k(points[i]) to each coefficient, which projects the masses on the
/// polynomials.
void add_projection(const Legendre& points, const Legendre& masses, Legendre& coefficients);

}  // namespace crosspath::surplus
