// Globally adaptive product quadrature. On each panel the values are interpolated at Chebyshev's points, ends
// included, and the interpolant is integrated against the factor's distribution exactly. So that distribution
// needs no density, and may have atoms.

#include "crosspath/validators/surplus/mixing.hpp"

#include <Eigen/LU>
#include <map>
#include <numbers>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/surplus/survival_series.hpp"

namespace crosspath::surplus {
namespace {

constexpr int panel_nodes = 9;
/// The probability that is left out at each end, and counted as error.
constexpr double factor_tail = 1e-14;
/// A factor with no more values than this is summed over them.
constexpr std::size_t max_summed_factors = 48;

using PanelVector = Eigen::Matrix<double, panel_nodes, 1>;

double panel_point(int i) {
  return (1 - std::cos(std::numbers::pi * i / (panel_nodes - 1))) / 2;
}

/// Turns the values at a panel's points into Legendre coefficients.
const Eigen::MatrixXd& panel_interpolation() {
  static const Eigen::MatrixXd inverse = [] {
    Eigen::MatrixXd values(panel_nodes, panel_nodes);
    for (int i = 0; i < panel_nodes; ++i) values.row(i) = PanelVector(legendre_at(panel_point(i)).data());
    return Eigen::MatrixXd(values.inverse());
  }();
  return inverse;
}

struct FactorPanel {
  std::vector<FactorRule::Node> nodes;
  /// Its part of each average.
  Curve parts;
};

FactorPanel make_panel(const Distribution& factor, const SurvivalSeries& series, double from, double to,
                       const std::function<Curve(double)>& values) {
  // The integral of P_k over (from, to], by parts.
  const Legendre survival = series.project(from, to - from);
  PanelVector moments;
  for (int k = 0; k < panel_nodes; ++k) {
    moments[k] = (k % 2 == 0 ? 1 : -1) * factor.survival(from) - factor.survival(to);
    for (int i = k - 1; i >= 0; i -= 2) moments[k] += 2 * survival[i];
  }
  const Eigen::MatrixXd& interpolation = panel_interpolation();
  FactorPanel panel;
  std::vector<std::array<double, 2>> last_terms;
  for (int i = 0; i < panel_nodes; ++i) {
    poll_interruption();
    panel.nodes.push_back({std::lerp(from, to, panel_point(i)), interpolation.col(i).dot(moments)});
    const Curve curve = values(panel.nodes.back().factor);
    panel.parts.resize(curve.size());
    last_terms.resize(curve.size());
    for (std::size_t k = 0; k < curve.size(); ++k) {
      panel.parts[k].value += panel.nodes.back().weight * curve[k].value;
      for (const int j : {0, 1}) last_terms[k][j] += interpolation(panel_nodes - 1 - j, i) * curve[k].value;
    }
  }
  for (std::size_t k = 0; k < last_terms.size(); ++k)
    panel.parts[k].error = moments[0] * (std::abs(last_terms[k][0]) + std::abs(last_terms[k][1]));
  return panel;
}

Curve sum_of_parts(const std::vector<FactorPanel>& panels) {
  Curve total(panels.front().parts.size());
  for (const FactorPanel& panel : panels) {
    for (std::size_t k = 0; k < total.size(); ++k)
      total[k] = {total[k].value + panel.parts[k].value, total[k].error + panel.parts[k].error};
  }
  return total;
}

/// The panel with the largest error on the value that is furthest from its goal, if any is short of it.
std::optional<std::size_t> worst_panel(const std::vector<FactorPanel>& panels, const Accuracy& accuracy) {
  const Curve total = sum_of_parts(panels);
  const auto excess = [&](const Approximation& point) {
    return point.error / (accuracy.allowed_error(point.value) + factor_tail);
  };
  const auto worst = std::ranges::max_element(total, {}, excess);
  if (!(excess(*worst) > 1)) return {};
  const auto error = [&](const FactorPanel& panel) { return panel.parts[worst - total.begin()].error; };
  return std::ranges::max_element(panels, {}, error) - panels.begin();
}

/// Empty unless the factor takes a few values and no others.
std::vector<FactorRule::Node> few_factors(const Distribution& factor) {
  const std::vector<double> atoms = factor.atoms();
  if (atoms.size() > max_summed_factors) return {};
  std::vector<FactorRule::Node> nodes;
  double total = 0;
  for (const double atom : atoms) {
    nodes.push_back({atom, factor.survival(std::nextafter(atom, -1.0)) - factor.survival(atom)});
    total += nodes.back().weight;
  }
  return total > 1 - factor_tail ? nodes : std::vector<FactorRule::Node>{};
}

/// The ends of the first panels. The values bend most where the expected claims pass the premium.
std::vector<double> first_edges(const RiskProcess& process) {
  const Distribution& factor = *process.count_factor;
  std::vector<double> edges;
  for (const double tail : {1 - factor_tail, 0.5, 1e-4, factor_tail})
    edges.push_back(std::max(0.0, factor.upper_quantile(tail)));
  const double rate = process.base_rate(0);
  const double break_even = process.premium_at(rate) / rate / process.claim.mean();
  if (break_even > edges.front() && break_even < edges.back()) edges.push_back(break_even);
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

}  // namespace

FactorRule factor_rule(const RiskProcess& process, const std::function<Curve(double)>& values,
                       const Accuracy& accuracy, double max_nodes) {
  FactorRule rule{.nodes = process.count_factor ? few_factors(*process.count_factor)
                                                : std::vector<FactorRule::Node>{{process.factor, 1}}};
  if (!rule.nodes.empty()) {
    rule.errors.resize(values(rule.nodes.front().factor).size());
    return rule;
  }
  const Distribution& factor = *process.count_factor;
  const std::vector<double> edges = first_edges(process);
  const SurvivalSeries series({factor}, edges.back());
  std::vector<FactorPanel> panels;
  for (std::size_t i = 1; i < edges.size(); ++i)
    panels.push_back(make_panel(factor, series, edges[i - 1], edges[i], values));
  while (static_cast<double>(panels.size() * (panel_nodes - 1)) < max_nodes) {
    const auto worst = worst_panel(panels, accuracy);
    if (!worst) break;
    const double from = panels[*worst].nodes.front().factor;
    const double to = panels[*worst].nodes.back().factor;
    const double middle = from > 0 && to > 16 * from ? std::sqrt(from * to) : (from + to) / 2;
    if (!(from < middle && middle < to)) break;
    panels[*worst] = make_panel(factor, series, from, middle, values);
    panels.push_back(make_panel(factor, series, middle, to, values));
  }

  std::map<double, double> weights{{edges.front(), factor.cdf(edges.front())},
                                   {edges.back(), factor.survival(edges.back())}};
  for (const FactorPanel& panel : panels) {
    for (const auto& [at, weight] : panel.nodes) weights[at] += weight;
  }
  for (const auto& [at, weight] : weights) rule.nodes.push_back({at, weight});
  for (const Approximation& total : sum_of_parts(panels)) {
    rule.errors.push_back(total.error + 2 * factor_tail +
                          (series.relative_error() + series.smoothing_error()) * std::abs(total.value));
  }
  return rule;
}

Curve mixed(const RiskProcess& process, const std::function<Curve(const RiskProcess&)>& route,
            const Accuracy& accuracy, double max_nodes) {
  if (!process.count_factor) return route(process);
  std::map<double, Curve> known;
  const auto values = [&](double factor) {
    if (!known.contains(factor)) known[factor] = route(process.given_factor(factor));
    return known[factor];
  };
  const FactorRule rule = factor_rule(process, values, accuracy, max_nodes);
  Curve average;
  for (const double error : rule.errors) average.push_back({0, error});
  for (const auto& [factor, weight] : rule.nodes) {
    const Curve curve = values(factor);
    for (std::size_t k = 0; k < curve.size(); ++k) {
      average[k].value += weight * curve[k].value;
      average[k].error += std::abs(weight) * (curve[k].error + 16 * unit_roundoff * std::abs(curve[k].value));
    }
  }
  return average;
}

}  // namespace crosspath::surplus
