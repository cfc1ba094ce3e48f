// With S the claims' survival function, E f(u - Y) - f(u) = -∫ S(u - v) df(v), over v up to u. For a
// polynomial on one element, df is a step up at the left end, a density, and a step down at the right end.

#include "crosspath/validators/surplus/claim_operator.hpp"

#include <algorithm>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::surplus {
namespace {

constexpr double block_work = 12'000;
constexpr double overlaps_work = 200'000;

ElementVector leading_terms(const Legendre& series) {
  return ElementVector(series.data());
}

/// The slope of each polynomial at x, for an element of width 1.
ElementVector slopes_at(double x) {
  const Legendre p = legendre_at(x);
  ElementVector slopes = ElementVector::Zero();
  for (int j = 1; j < element_terms; ++j)
    slopes[j] = 2 * (2 * j - 1) * p[j - 1] + (j > 1 ? slopes[j - 2] : 0);
  return slopes;
}

}  // namespace

Eigen::Index SurplusMesh::element_of(double surplus) const {
  const auto above = std::ranges::upper_bound(edges, surplus * (1 + tie_tolerance) / unit);
  return std::clamp<Eigen::Index>(above - edges.begin() - 1, 0, size() - 1);
}

double SurplusMesh::evaluate(const MeshFunction& f, double surplus) const {
  const Eigen::Index element = element_of(surplus);
  return sum_legendre({&f(0, element), element_terms}, (surplus - left(element)) / width(element));
}

ClaimOperator::ClaimOperator(const NetClaim& claim, double largest)
    : claim_(claim), survival_(claim, largest) {}

// A claim moves the surplus from u in one element to v in another. As the claim grows, the pairs (u, v) that
// it joins first grow to the width of the narrower element, then slide along the wider one, then shrink. Over
// each of these three ranges, the integral of P_i(u) P_j'(v) is a polynomial in the claim.
ClaimOperator::Overlaps ClaimOperator::overlaps(double width_ratio) {
  const GaussRule& rule = gauss_rule();
  const double narrow = std::min(width_ratio, 1 / width_ratio);
  Overlaps all;
  for (std::size_t range = 0; range < 3; ++range) {
    all[range].fill(ElementMatrix::Zero());
    for (std::size_t q = 0; q < legendre_terms; ++q) {
      const double s = rule.nodes[q];
      const Interval joined{range == 2 ? s : 0, range == 0 ? s : 1};
      ElementMatrix integral = ElementMatrix::Zero();
      for (std::size_t n = 0; n < legendre_terms; ++n) {
        // Places within the two elements: u counts up from its left end, and v down from its right end.
        const double in_narrow = std::lerp(joined.low, joined.high, rule.nodes[n]);
        const double in_wide = range == 1 ? narrow * (1 - in_narrow) + (1 - narrow) * s
                                          : (range == 2 ? 1 : 0) + narrow * (s - in_narrow);
        const ElementVector at_u =
            rule.weights[n] * leading_terms(legendre_at(width_ratio < 1 ? in_wide : in_narrow));
        integral.noalias() += at_u * slopes_at(1 - (width_ratio < 1 ? in_narrow : in_wide)).transpose();
      }
      for (int i = 0; i < element_terms; ++i) integral.row(i) *= 2 * i + 1;
      integral *= rule.weights[q] * (joined.high - joined.low) * (range == 1 ? 1 - narrow : narrow);
      const Legendre p = legendre_at(s);
      for (std::size_t k = 0; k < legendre_terms; ++k) all[range][k] += p[k] * integral;
    }
  }
  return all;
}

// The gap runs from the right end of the source up to the left end of the element, so that of an element from
// itself is minus its width.
ElementMatrix ClaimOperator::block(double gap, double width, double source_width) {
  const auto project = [&](double from, double length) {
    return survival_.project(from * mesh_.unit, length * mesh_.unit);
  };
  ElementMatrix matrix = -leading_terms(project(gap + source_width, width)) * left_end().transpose();
  if (gap >= 0) matrix.colwise() += leading_terms(project(gap, width));
  const double ratio = source_width / width;
  if (!overlaps_.contains(ratio)) overlaps_.emplace(ratio, overlaps(ratio));
  const Overlaps& weights = overlaps_.at(ratio);
  const auto [narrow, wide] = std::minmax(width, source_width);
  const std::array starts{gap, gap + narrow, gap + wide};
  const std::array lengths{narrow, wide - narrow, narrow};
  for (std::size_t range = 0; range < 3; ++range) {
    if (starts[range] < 0 || lengths[range] == 0) continue;
    const Legendre series = project(starts[range], lengths[range]);
    for (std::size_t k = 0; k < legendre_terms; ++k) matrix -= series[k] * weights[range][k];
  }
  return matrix;
}

double ClaimOperator::assemble(const SurplusMesh& mesh) {
  mesh_ = mesh;
  const std::size_t known_blocks = blocks_.size();
  const std::size_t known_overlaps = overlaps_.size();
  const std::vector<double>& edges = mesh_.edges;
  first_.assign(mesh_.size(), 0);
  rows_.assign(mesh_.size(), {});
  Eigen::Index first = 0;
  for (Eigen::Index i = 0; i < mesh_.size(); ++i) {
    poll_interruption();
    while (first < i && (edges[i] - edges[first + 1]) * mesh_.unit >= survival_.end()) ++first;
    first_[i] = first;
    rows_[i].reserve(i - first + 1);
    for (Eigen::Index j = first; j <= i; ++j) {
      const std::array shape{edges[i] - edges[j + 1], edges[i + 1] - edges[i], edges[j + 1] - edges[j]};
      auto found = blocks_.find(shape);
      if (found == blocks_.end()) found = blocks_.emplace(shape, block(shape[0], shape[1], shape[2])).first;
      rows_[i].push_back(found->second);
    }
  }
  return block_work * static_cast<double>(blocks_.size() - known_blocks) +
         overlaps_work * static_cast<double>(overlaps_.size() - known_overlaps);
}

MeshFunction ClaimOperator::tail(Eigen::Index elements) const {
  MeshFunction f(element_terms, elements);
  for (Eigen::Index i = 0; i < elements; ++i)
    f.col(i) = leading_terms(survival_.project(mesh_.left(i), mesh_.width(i)));
  return f;
}

// From x to the right end, P_k integrates to (P_(k-1) - P_(k+1)) / (4k + 2), where P_(-1) is 1.
MeshFunction ClaimOperator::stop_loss(Eigen::Index elements) const {
  MeshFunction f = MeshFunction::Zero(element_terms, elements);
  double beyond = claim_.layer_mean(mesh_.left(elements), infinity);
  for (Eigen::Index i = elements; i-- > 0;) {
    const Legendre series = survival_.project(mesh_.left(i), mesh_.width(i));
    for (int k = 0; k <= element_terms; ++k) {
      const double term = mesh_.width(i) * series[k] / (4 * k + 2);
      f(std::max(k - 1, 0), i) += term;
      if (k + 1 < element_terms) f(k + 1, i) -= term;
    }
    f(0, i) += beyond;
    beyond += mesh_.width(i) * series[0];
  }
  return f;
}

}  // namespace crosspath::surplus
