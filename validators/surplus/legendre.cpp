#include "crosspath/validators/surplus/legendre.hpp"

#include <cmath>
#include <numbers>

namespace crosspath::surplus {
namespace {

/// Bonnet's recursion: P_(k+1) from P_k and P_(k-1).
double next_legendre(std::size_t k, double x, double current, double previous) {
  const double ratio = static_cast<double>(k) / static_cast<double>(k + 1);
  return (1 + ratio) * (2 * x - 1) * current - ratio * previous;
}

/// Calls `use` with each k and the values of P_k at the points.
template <class Use>
void for_each_legendre(const Legendre& points, const Use& use) {
  Legendre previous{};
  Legendre current;
  current.fill(1);
  for (std::size_t k = 0; k < legendre_terms; ++k) {
    use(k, current);
    for (std::size_t i = 0; i < legendre_terms; ++i) {
      const double next = next_legendre(k, points[i], current[i], previous[i]);
      previous[i] = current[i];
      current[i] = next;
    }
  }
}

// Newton's method on the polynomial of degree n.
GaussRule make_gauss_rule() {
  constexpr auto n = static_cast<double>(legendre_terms);
  GaussRule rule{};
  for (std::size_t i = 0; i < legendre_terms; ++i) {
    double x = (1 - std::cos(std::numbers::pi * (static_cast<double>(i) + 0.75) / (n + 0.5))) / 2;
    double slope = 0;
    for (int iteration = 0; iteration < 8; ++iteration) {
      const Legendre p = legendre_at(x);
      const double value = next_legendre(legendre_terms - 1, x, p.back(), p[legendre_terms - 2]);
      slope = n * (p.back() - (2 * x - 1) * value) / (2 * x * (1 - x));
      x -= value / slope;
    }
    rule.nodes[i] = x;
    rule.weights[i] = 1 / (x * (1 - x) * slope * slope);
  }
  return rule;
}

}  // namespace

const GaussRule& gauss_rule() {
  static const GaussRule rule = make_gauss_rule();
  return rule;
}

Legendre legendre_at(double x) {
  Legendre p{1, 2 * x - 1};
  for (std::size_t k = 1; k + 1 < legendre_terms; ++k) p[k + 1] = next_legendre(k, x, p[k], p[k - 1]);
  return p;
}

double sum_legendre(std::span<const double> coefficients, double x) {
  const Legendre p = legendre_at(x);
  double sum = 0;
  for (std::size_t k = 0; k < coefficients.size(); ++k) sum += coefficients[k] * p[k];
  return sum;
}

Legendre sum_legendre(const Legendre& coefficients, const Legendre& points) {
  Legendre sums{};
  for_each_legendre(points, [&](std::size_t k, const Legendre& p) {
    for (std::size_t i = 0; i < legendre_terms; ++i) sums[i] += coefficients[k] * p[i];
  });
  return sums;
}

void add_projection(const Legendre& points, const Legendre& masses, Legendre& coefficients) {
  for_each_legendre(points, [&](std::size_t k, const Legendre& p) {
    double sum = 0;
    for (std::size_t i = 0; i < legendre_terms; ++i) sum += masses[i] * p[i];
    coefficients[k] += static_cast<double>(2 * k + 1) * sum;
  });
}

}  // namespace crosspath::surplus
