#pragma once

// The generator of the surplus process, acting on functions of the surplus that are a polynomial on each
// element of a mesh. This is the discontinuous Galerkin method (Reed and Hill, 1973; Cockburn and Shu, 2001).

#include <Eigen/Core>
#include <array>
#include <map>
#include <vector>

#include "crosspath/validators/surplus/survival_series.hpp"

namespace crosspath::surplus {

/// The Legendre coefficients that an element holds: polynomials of degree 7.
inline constexpr int element_terms = 8;
using ElementVector = Eigen::Matrix<double, element_terms, 1>;
using ElementMatrix = Eigen::Matrix<double, element_terms, element_terms>;
/// A function of the surplus: a column for each element.
using MeshFunction = Eigen::Matrix<double, element_terms, Eigen::Dynamic>;

/// Each polynomial at the left end of its element. At the right end they are all 1.
inline ElementVector left_end() {
  return {1, -1, 1, -1, 1, -1, 1, -1};
}

/// Elements that cover the surplus from 0 up.
struct SurplusMesh {
  /// The money that 1 stands for in `edges`.
  double unit = 1;
  /// Rising from 0. Each is a binary fraction, so that elements of the same shape have exactly the same
  /// width.
  std::vector<double> edges;

  [[nodiscard]] Eigen::Index size() const { return std::ssize(edges) - 1; }
  [[nodiscard]] double left(Eigen::Index element) const { return unit * edges[element]; }
  [[nodiscard]] double width(Eigen::Index element) const {
    return unit * (edges[element + 1] - edges[element]);
  }
  /// The element that holds a surplus; at an edge, within the tolerance for ties, the one on its right.
  [[nodiscard]] Eigen::Index element_of(double surplus) const;
  [[nodiscard]] double evaluate(const MeshFunction& f, double surplus) const;
};

/// The map from f to E f(u - Y) - f(u), with f = 0 below 0: what one claim does. It is exact for an element
/// of any width, which is why the mesh need not resolve single claims, and the cost does not grow with their
/// number.
class ClaimOperator {
 public:
  ClaimOperator(const NetClaim& claim, double largest);

  /// Call this before anything below. Meshes must share their unit. It returns the work done.
  double assemble(const SurplusMesh& mesh);

  [[nodiscard]] const SurplusMesh& mesh() const { return mesh_; }
  [[nodiscard]] const SurvivalSeries& survival() const { return survival_; }
  /// The lowest element that a claim can reach from this one.
  [[nodiscard]] Eigen::Index first_reached(Eigen::Index element) const { return first_[element]; }
  /// What each element from that one up to this one adds to this one.
  [[nodiscard]] const std::vector<ElementMatrix>& row(Eigen::Index element) const { return rows_[element]; }
  /// P(Y > u), and E max(Y - u, 0), on the first so many elements.
  [[nodiscard]] MeshFunction tail(Eigen::Index elements) const;
  [[nodiscard]] MeshFunction stop_loss(Eigen::Index elements) const;
  /// E min(Y, level).
  [[nodiscard]] double limited_mean(double level) const { return level * survival_.project(0, level)[0]; }

 private:
  /// For each of three ranges of the claim and each term of the survival function's series on that range.
  using Overlaps = std::array<std::array<ElementMatrix, legendre_terms>, 3>;
  static Overlaps overlaps(double width_ratio);
  ElementMatrix block(double gap, double width, double source_width);

  NetClaim claim_;
  SurvivalSeries survival_;
  SurplusMesh mesh_;
  std::vector<Eigen::Index> first_;
  std::vector<std::vector<ElementMatrix>> rows_;
  /// By the ratio of two elements' widths.
  std::map<double, Overlaps> overlaps_;
  /// By the gap between two elements and their widths. Refining a mesh leaves most of them as they were.
  std::map<std::array<double, 3>, ElementMatrix> blocks_;
};

}  // namespace crosspath::surplus
