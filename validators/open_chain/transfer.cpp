#include "crosspath/validators/open_chain/transfer.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <complex>
#include <numbers>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/arima_recursion.hpp"
#include "crosspath/validators/open_chain/fundamental_matrix.hpp"

namespace crosspath::open_chain {
namespace {

using Complex = std::complex<double>;

struct TransferValue {
  Complex determinant;
  Eigen::VectorXcd classes;
};

TransferValue transfer_at(const DatedRules& rules, Complex z) {
  poll_interruption();
  const StochasticMatrix& matrix = rules.matrix(0);
  const std::vector<std::size_t>& transient = matrix.transient;
  const auto size = static_cast<Eigen::Index>(transient.size());
  std::vector<Eigen::Index> position(matrix.rows.size(), -1);
  for (Eigen::Index i = 0; i < size; ++i) position[transient[i]] = i;
  Eigen::MatrixXcd transposed = Eigen::MatrixXcd::Identity(size, size) * (1.0 - z);
  for (Eigen::Index i = 0; i < size; ++i) {
    // The diagonal is built from the probabilities of leaving, which keep their precision when they are tiny.
    for (const Arc& arc : matrix.rows[transient[i]]) {
      if (position[arc.to] == i) continue;
      transposed(i, i) += z * arc.probability;
      if (position[arc.to] >= 0) transposed(position[arc.to], i) -= z * arc.probability;
    }
  }
  Eigen::VectorXcd entry = Eigen::VectorXcd::Zero(size);
  for (const Arc& arc : rules.entry(0)) {
    if (position[arc.to] >= 0) entry(position[arc.to]) = arc.probability;
  }
  const Eigen::PartialPivLU<Eigen::MatrixXcd> lu(transposed);
  return {lu.determinant(), lu.solve(entry)};
}

Complex evaluate(const std::vector<double>& polynomial, Complex z) {
  Complex sum = 0;
  for (auto coefficient = polynomial.rbegin(); coefficient != polynomial.rend(); ++coefficient)
    sum = sum * z + *coefficient;
  return sum;
}

/// The Perron root, by bisection. Taken component by component it is a simple eigenvalue, so a matrix that is
/// periodic or not diagonalizable loses no digits.
double spectral_radius(const StochasticMatrix& matrix, const CommunicatingSet& component) {
  if (component.members.size() > 1)
    return first_true(
        [&](double growth) { return FundamentalMatrix(matrix.rows, component.members, growth).exists(); }, 0,
        1);
  const Arcs& row = matrix.rows[component.members.front()];
  const auto stay = std::ranges::find(row, component.members.front(), &Arc::to);
  return stay == row.end() ? 0 : stay->probability;
}

}  // namespace

/// The polynomials are read off their values at evenly spaced points of the unit circle. The points are
/// turned away from the roots of unity, where a chain that is nearly closed would be nearly singular.
TransferPolynomials transfer_polynomials(const DatedRules& rules) {
  const std::size_t size = rules.matrix(0).transient.size();
  const auto points = static_cast<double>(size + 1);
  TransferPolynomials result{std::vector<double>(size + 1),
                             std::vector<std::vector<double>>(size, std::vector<double>(size))};
  for (std::size_t k = 0; k <= size; ++k) {
    const double angle = 2 * std::numbers::pi * (static_cast<double>(k) + std::numbers::phi) / points;
    const TransferValue value = transfer_at(rules, std::polar(1.0, angle));
    for (std::size_t power = 0; power <= size; ++power) {
      const Complex term = value.determinant * std::polar(1 / points, -angle * static_cast<double>(power));
      result.denominator[power] += term.real();
      for (std::size_t i = 0; i < size && power < size; ++i)
        result.numerators[i][power] += (term * value.classes(static_cast<Eigen::Index>(i))).real();
    }
    double largest = 1;
    for (const Complex gain : value.classes) largest = std::max(largest, std::abs(gain));
    result.error += 4e-15 * std::abs(value.determinant) * largest;
  }
  const auto tidy = [&](double& coefficient) {
    coefficient = std::abs(coefficient) < result.error / 4 ? 0 : coefficient;
  };
  std::ranges::for_each(result.denominator, tidy);
  for (std::vector<double>& numerator : result.numerators) std::ranges::for_each(numerator, tidy);
  result.denominator[0] = 1;
  return result;
}

std::vector<double> spectral_densities(const Parameters& given, const DatedRules& rules, double frequency) {
  const Complex z = std::polar(1.0, -frequency);
  const auto* sarima = std::get_if<SarimaInflow>(&given.inflow);
  const ArmaPolynomials arma = sarima != nullptr ? expand(sarima->model) : ArmaPolynomials();
  const double inflow = std::norm(evaluate(arma.ma, z) / evaluate(arma.ar, z)) / (2 * std::numbers::pi);
  const TransferValue value = transfer_at(rules, z);
  std::vector<double> densities;
  for (const Complex gain : value.classes) densities.push_back(inflow * std::norm(gain));
  return densities;
}

std::vector<double> fading_rates(const Parameters& given, const DatedRules& rules) {
  const StochasticMatrix& matrix = rules.matrix(0);
  constexpr double unreached = -1;
  std::vector<double> rates(given.classes.size());
  for (std::size_t i = 0; i < rates.size(); ++i) rates[i] = given.initial[i] > 0 ? 0 : unreached;
  for (const Arc& arc : rules.entry(0)) rates[arc.to] = 0;
  for (const CommunicatingSet& component : matrix.sets) {
    double rate = unreached;
    for (const std::size_t i : component.members) rate = std::max(rate, rates[i]);
    if (component.closed || rate == unreached) continue;
    rate = std::max(rate, spectral_radius(matrix, component));
    for (const std::size_t i : component.members) {
      rates[i] = rate;
      for (const Arc& arc : matrix.rows[i]) rates[arc.to] = std::max(rates[arc.to], rate);
    }
  }
  for (double& rate : rates) rate = std::max(rate, 0.0);
  return rates;
}

}  // namespace crosspath::open_chain
