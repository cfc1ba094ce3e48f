#include "crosspath/validators/surplus/resolvent.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::surplus {
namespace {

/// Smaller numbers are taken as 0, since arithmetic near underflow is very slow.
constexpr double negligible_coefficient = 1e-140;
constexpr double block_product_work = 60;
constexpr double element_solve_work = 200;
constexpr double element_factorisation_work = 1400;

/// The coefficients of (middle + half_change x) f'(x), for x from -1 to 1.
ElementMatrix drift_within(double middle, double half_change) {
  ElementMatrix matrix = ElementMatrix::Zero();
  for (int j = 1; j < element_terms; ++j) {
    matrix(j, j) = j * half_change;
    for (int i = 0; i < j; ++i) matrix(i, j) = (2 * i + 1) * ((j - i) % 2 == 1 ? middle : half_change);
  }
  return matrix;
}

/// Gauss-Jordan elimination on columns, with pivoting. A varying rate needs millions of these, and Eigen's
/// general routine takes several times as long at this size.
ElementMatrix inverse_of(ElementMatrix matrix) {
  ElementMatrix inverse = ElementMatrix::Identity();
  for (int k = 0; k < element_terms; ++k) {
    int pivot = k;
    for (int j = k + 1; j < element_terms; ++j) {
      if (std::abs(matrix(k, j)) > std::abs(matrix(k, pivot))) pivot = j;
    }
    const double scale = 1 / matrix(k, pivot);
    const ElementVector column = scale * matrix.col(pivot);
    const ElementVector inverse_column = scale * inverse.col(pivot);
    matrix.col(pivot) = matrix.col(k);
    inverse.col(pivot) = inverse.col(k);
    for (int j = 0; j < element_terms; ++j) {
      const double multiple = matrix(k, j);
      matrix.col(j) -= multiple * column;
      inverse.col(j) -= multiple * inverse_column;
    }
    matrix.col(k) = column;
    inverse.col(k) = inverse_column;
  }
  return inverse;
}

}  // namespace

Resolvent::Resolvent(const ClaimOperator& claims, Eigen::Index elements, int terms)
    : claims_(&claims),
      kept_terms_(terms),
      limited_mean_(claims.limited_mean(claims.mesh().left(elements))),
      rows_(elements) {
  for (Eigen::Index i = 0; i < elements; ++i)
    pass_work_ += element_solve_work + block_product_work * static_cast<double>(claims.row(i).size());
}

// Most of the solver's time is spent here. Only if Eigen's product is inlined does the sum stay in registers.
[[gnu::flatten]] ElementVector Resolvent::inflow(Eigen::Index element, const MeshFunction& f) const {
  const ElementMatrix* block = claims_->row(element).data();
  ElementVector sum = ElementVector::Zero();
  for (Eigen::Index j = claims_->first_reached(element); j < element; ++j, ++block) {
#pragma GCC unroll 8
    for (int k = 0; k < element_terms; ++k) sum += block->col(k) * f(k, j);
  }
  const double below = element > 0 ? f.col(element - 1).sum() : 0;
  return terms_->claims * sum + below * rows_[element].from_below;
}

// At an edge, the drift takes the value from the side that the surplus moves to (upwinding). At the top it
// takes none if the claims outweigh it: paths then turn back, and a value imposed there would only cause a
// sharp layer.
void Resolvent::factorise(const GeneratorTerms& terms) {
  terms_ = terms;
  const SurplusMesh& mesh = claims_->mesh();
  const Eigen::Index size = std::ssize(rows_);
  const int dropped = element_terms - kept_terms_;
  const ElementVector odd_numbers{1, 3, 5, 7, 9, 11, 13, 15};
  MeshFunction responses = MeshFunction::Zero(element_terms, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    Row& row = rows_[i];
    const double width = mesh.width(i);
    const double at_left = terms.premium + terms.interest * mesh.left(i);
    const double at_right = terms.premium + terms.interest * mesh.left(i + 1);
    const bool turns_back = i + 1 == size && at_right < terms.claims * limited_mean_;
    ElementVector from_above = odd_numbers * (turns_back ? 0 : std::max(at_right, 0.0) / width);
    row.from_below = odd_numbers.cwiseProduct(left_end()) * (std::max(-at_left, 0.0) / width);

    ElementMatrix diagonal = -terms.claims * claims_->row(i).back();
    diagonal -= drift_within((at_left + at_right) / width, terms.interest);
    diagonal.colwise() += from_above;
    const ElementVector by_left_end = row.from_below - inflow(i, responses);
    diagonal.noalias() += by_left_end * left_end().transpose();
    diagonal.diagonal().array() += terms.identity;
    for (int k = kept_terms_; k < element_terms; ++k) {
      diagonal.row(k).setZero();
      diagonal.col(k).setZero();
      diagonal(k, k) = 1;
    }
    from_above.tail(dropped).setZero();
    row.inverse = inverse_of(diagonal);
    row.response = row.inverse.lazyProduct(from_above);
    row.transmission = row.response.dot(left_end());

    responses.col(i) = row.response;
    for (Eigen::Index j = claims_->first_reached(i); j < i; ++j) {
      responses.col(j) *= row.transmission;
      if (std::abs(responses(0, j)) < negligible_coefficient) responses.col(j).setZero();
    }
  }
  work_ += pass_work_ + element_factorisation_work * static_cast<double>(size);
}

// Going up, each element is solved as if f were 0 above it. Coming down, each gets its response to the next.
MeshFunction Resolvent::solve(const GeneratorTerms& terms, const MeshFunction& b, double at_top) {
  poll_interruption();
  if (terms != terms_) factorise(terms);
  const Eigen::Index size = std::ssize(rows_);
  MeshFunction f(element_terms, size);
  MeshFunction so_far(element_terms, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    ElementVector known = b.col(i) + inflow(i, so_far);
    known.tail(element_terms - kept_terms_).setZero();
    ElementVector own = rows_[i].inverse.lazyProduct(known);
    if (own.cwiseAbs().maxCoeff() < negligible_coefficient) own.setZero();
    so_far.col(i) = f.col(i) = own;
    double change = own.dot(left_end());
    for (Eigen::Index j = i; j-- > claims_->first_reached(i) && std::abs(change) > negligible_coefficient;) {
      so_far.col(j) += change * rows_[j].response;
      change *= rows_[j].transmission;
    }
  }
  double above = at_top;
  for (Eigen::Index i = size; i-- > 0;) {
    f.col(i) += above * rows_[i].response;
    above = f.col(i).dot(left_end());
  }
  work_ += pass_work_;
  return f;
}

}  // namespace crosspath::surplus
