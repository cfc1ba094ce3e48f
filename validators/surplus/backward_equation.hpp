#pragma once

// Kolmogorov's backward equation for f(u, t), the expected payoff from a surplus of u at time t:
//
//   -∂f/∂t = (premium + interest u) ∂f/∂u + rate (E f(u - Y) - f(u)) + rate E[payoff; Y > u],
//
// with f = 0 at the horizon. With no horizon and a constant rate, f does not depend on t, and this is the
// equation that Sundt and Teugels (1995) integrate to a Volterra equation.

#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/resolvent.hpp"
#include "crosspath/validators/surplus/time_plan.hpp"

namespace crosspath::surplus {

/// One way to make the equation finite.
struct Discretisation {
  Eigen::Index elements = 0;
  int terms = element_terms;
  /// For a stretch of weight 1. Each is then cut into `substeps`.
  int steps = 0;
  int substeps = 1;
  /// Raise the claim rate by the error of the claims' series, and take a late rate at its lower bound. The
  /// change shows what those two cost.
  bool perturbed = false;
};

struct BackwardSolution {
  /// At time 0.
  MeshFunction values;
  /// For each element, the size of its last two terms on the way, over the error allowed.
  Eigen::VectorXd roughness;
  /// For each element, the error that an unfinished iteration has left.
  Eigen::VectorXd residual;
  /// The values at each stop of the plan, if it has stops.
  std::vector<MeshFunction> at_stops = {};
};

class BackwardEquation {
 public:
  /// It keeps references to `claims` and `plan`. Values matter up to `largest_capital`.
  BackwardEquation(RiskProcess process, Payoff payoff, const ClaimOperator& claims, const TimePlan& plan,
                   const Discretisation& discretisation, const Accuracy& accuracy, double largest_capital);

  /// For this value of the count factor.
  BackwardSolution solve(double factor);
  /// So far.
  [[nodiscard]] double work() const { return resolvent_.work(); }

 private:
  /// What ruin and the top of the mesh are worth. Without `ruin_counts`, a sweep is a linear map.
  struct Boundary {
    bool ruin_counts = true;
    double at_top = 0;
  };

  [[nodiscard]] GeneratorTerms terms(double identity, double length, double rate) const;
  MeshFunction stationary(double rate, const MeshFunction& source, Boundary& boundary, bool is_probability);
  void step(MeshFunction& f, const TimePlan::Stretch& stretch, Interval times, double length,
            Boundary boundary);
  MeshFunction sweep(MeshFunction f, Boundary boundary);
  MeshFunction periodic(MeshFunction f, const MeshFunction& carried, Boundary boundary);
  MeshFunction after_end(Boundary& boundary);
  void note_roughness(const MeshFunction& f, double weight);

  RiskProcess process_;
  Payoff payoff_;
  const ClaimOperator* claims_;
  const TimePlan* plan_;
  Discretisation discretisation_;
  Accuracy accuracy_;
  double largest_capital_;
  Resolvent resolvent_;
  MeshFunction tail_;
  /// E[payoff; Y > u], but for the factor t of the time of ruin.
  MeshFunction source_;
  /// The mean claim, as the mesh sees it.
  double mean_claim_;
  BackwardSolution solution_;
};

}  // namespace crosspath::surplus
