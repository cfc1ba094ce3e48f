#include "crosspath/validators/open_chain/transfer.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <complex>
#include <numbers>

#include "crosspath/validators/open_chain/sojourns.hpp"

namespace crosspath::open_chain {
namespace {

using Complex = std::complex<double>;

struct TransferValue {
  Complex determinant;
  Eigen::VectorXcd classes;
};

TransferValue transfer_at(const Chain& chain, Complex z) {
  const Transitions& matrix = chain.transitions(0);
  const std::vector<std::size_t>& transient = matrix.transient_classes();
  const auto size = static_cast<Eigen::Index>(transient.size());
  std::vector<Eigen::Index> position(chain.classes(), -1);
  for (Eigen::Index i = 0; i < size; ++i) position[transient[i]] = i;
  Eigen::MatrixXcd transposed = Eigen::MatrixXcd::Identity(size, size) * (1.0 - z);
  for (Eigen::Index i = 0; i < size; ++i) {
    // The diagonal is built from the chances of leaving, which keep their precision when they are tiny.
    for (const Move& move : matrix.rows()[transient[i]]) {
      if (position[move.to] == i) continue;
      transposed(i, i) += z * move.chance;
      if (position[move.to] >= 0) transposed(position[move.to], i) -= z * move.chance;
    }
  }
  Eigen::VectorXcd entry = Eigen::VectorXcd::Zero(size);
  for (const Move& move : chain.entry(0)) {
    if (position[move.to] >= 0) entry(position[move.to]) = move.chance;
  }
  const Eigen::PartialPivLU<Eigen::MatrixXcd> lu(transposed);
  return {lu.determinant(), lu.solve(entry)};
}

Complex evaluate(const Polynomial& polynomial, Complex z) {
  Complex sum = 0;
  for (auto coefficient = polynomial.rbegin(); coefficient != polynomial.rend(); ++coefficient)
    sum = sum * z + *coefficient;
  return sum;
}

/// The Perron root, by bisection. Taken component by component it is a simple eigenvalue, so a matrix that is
/// periodic or not diagonalizable loses no digits.
double spectral_radius(const Transitions& matrix, const Component& component) {
  if (component.members.size() > 1)
    return first_true([&](double growth) { return Sojourns(matrix, component.members, growth).exists(); }, 0,
                      1);
  const Row& row = matrix.rows()[component.members.front()];
  const auto stay = std::ranges::find(row, component.members.front(), &Move::to);
  return stay == row.end() ? 0 : stay->chance;
}

}  // namespace

/// The polynomials are read off their values at evenly spaced points of the unit circle. The points are
/// turned away from the roots of unity, where a chain that is nearly closed would be nearly singular.
TransferPolynomials transfer_polynomials(const Chain& chain) {
  const std::size_t size = chain.transitions(0).transient_classes().size();
  const auto points = static_cast<double>(size + 1);
  TransferPolynomials result{Polynomial(size + 1), std::vector<Polynomial>(size, Polynomial(size))};
  for (std::size_t k = 0; k <= size; ++k) {
    const double angle = 2 * std::numbers::pi * (static_cast<double>(k) + std::numbers::phi) / points;
    const TransferValue value = transfer_at(chain, std::polar(1.0, angle));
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
  for (Polynomial& numerator : result.numerators) std::ranges::for_each(numerator, tidy);
  result.denominator[0] = 1;
  return result;
}

std::vector<double> spectral_densities(const Chain& chain, double frequency) {
  const Complex z = std::polar(1.0, -frequency);
  const double inflow =
      std::norm(evaluate(chain.inflow().ma, z) / evaluate(chain.inflow().ar, z)) / (2 * std::numbers::pi);
  const TransferValue value = transfer_at(chain, z);
  std::vector<double> densities;
  for (const Complex gain : value.classes) densities.push_back(inflow * std::norm(gain));
  return densities;
}

std::vector<double> fading_rates(const Chain& chain) {
  const Transitions& matrix = chain.transitions(0);
  constexpr double unreached = -1;
  std::vector<double> rates(chain.classes());
  for (std::size_t i = 0; i < rates.size(); ++i) rates[i] = chain.given().initial[i] > 0 ? 0 : unreached;
  for (const Move& move : chain.entry(0)) rates[move.to] = 0;
  for (const Component& component : matrix.components()) {
    double rate = unreached;
    for (const std::size_t i : component.members) rate = std::max(rate, rates[i]);
    if (component.closed || rate == unreached) continue;
    rate = std::max(rate, spectral_radius(matrix, component));
    for (const std::size_t i : component.members) {
      rates[i] = rate;
      for (const Move& move : matrix.rows()[i]) rates[move.to] = std::max(rates[move.to], rate);
    }
  }
  for (double& rate : rates) rate = std::max(rate, 0.0);
  return rates;
}

}  // namespace crosspath::open_chain
