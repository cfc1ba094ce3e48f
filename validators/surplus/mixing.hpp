#pragma once

// Averaging over an uncertain count factor.

#include <functional>
#include <vector>

#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

/// A quadrature rule for the distribution of the count factor.
struct FactorRule {
  struct Node {
    double factor, weight;
  };
  std::vector<Node> nodes;
  /// Its error on each of the values that it was made for.
  std::vector<double> errors;
};

/// A rule that suits `values`, which gives the same number of values for every factor, and may be asked for
/// one factor several times. It has about `max_nodes` nodes at most. A known factor gets one node.
FactorRule factor_rule(const RiskProcess& process, const std::function<Curve(double)>& values,
                       const Accuracy& accuracy, double max_nodes);

/// The average of what `route` gives for each known factor.
Curve mixed(const RiskProcess& process, const std::function<Curve(const RiskProcess&)>& route,
            const Accuracy& accuracy, double max_nodes);

}  // namespace crosspath::surplus
