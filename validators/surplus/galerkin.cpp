// The backward equation, solved three times on one mesh: with polynomials of degree 5, with degree 7, and
// with degree 7 and half the time step. The last is the value. The two differences are the errors in space
// and in time, and say whether to split elements or to take more steps.

#include <algorithm>
#include <cmath>
#include <map>

#include "crosspath/validators/surplus/backward_equation.hpp"
#include "crosspath/validators/surplus/first_mesh.hpp"
#include "crosspath/validators/surplus/mixing.hpp"
#include "crosspath/validators/surplus/ripple.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

constexpr int lower_terms = element_terms - 2;
constexpr int first_steps = 8;
constexpr int max_rounds = 24;
/// Smaller probabilities get this one's absolute error. It is far above what the claims' series leaves out.
constexpr double smallest_resolved = 1e-24;
/// While an error is above this fraction of its value, the limit of work is so many times as high.
constexpr double poor_relative_error = 0.005;
constexpr double poor_work_factor = 4;
/// The claims' blocks then take 60 MB, with their cache.
constexpr double max_blocks = 60'000;
/// Solutions that differ by more than this fraction of the largest value have not begun to converge, and all
/// three may be further from the truth than from each other.
constexpr double unconverged_difference = 0.02;
/// An element is split only if its score is within this factor of the highest.
constexpr double split_score_range = 200;
/// The nodes of the rule for the count factor. The route declines if even the fewest would take far too long.
constexpr Interval factor_nodes{24, 256};
constexpr double max_first_round_work = 2e10;

struct GalerkinRound {
  /// For each capital; if the plan has stops, for each capital at one stop after another.
  Curve curve;
  /// The parts of each error.
  std::vector<double> space_errors, time_errors;
  /// For each element, the error that arises in it, over what is allowed.
  Eigen::VectorXd scores;
  FactorRule rule;
  /// The values of the second solution, whose steps are not halved.
  MeshFunction unhalved;
  double assembly_work = 0, solve_work = 0;
};

class GalerkinSolver {
 public:
  GalerkinSolver(const RiskProcess& process, std::span<const double> capitals, Payoff payoff,
                 const Accuracy& accuracy, TimePlan plan, FirstMesh first)
      : process_(process),
        capitals_(capitals),
        payoff_(payoff),
        accuracy_(accuracy),
        plan_(std::move(plan)),
        first_(std::move(first)),
        mesh_(first_.mesh),
        claims_(process.claim, mesh_.left(mesh_.size())),
        has_atoms_(!claim_atoms(process.claim).empty()) {
    accuracy_.smallest_value = std::max(accuracy_.smallest_value, smallest_resolved);
  }

  Curve solve();

 private:
  GalerkinRound solve_round();
  /// Adds a value for each capital to the round.
  void estimate_errors(const MeshFunction& lower, const MeshFunction& unhalved, const MeshFunction& best,
                       const Eigen::VectorXd& residual, GalerkinRound& round) const;
  /// Returns the work that the next round is expected to take, or nothing if no round would help.
  std::optional<double> refine_after(const GalerkinRound& round);
  /// Adds to the errors, and returns the work done.
  double add_ripple(GalerkinRound& round) const;
  [[nodiscard]] double jump_at(const MeshFunction& f, Eigen::Index edge) const;
  [[nodiscard]] double block_count(const SurplusMesh& mesh) const;

  const RiskProcess& process_;
  std::span<const double> capitals_;
  Payoff payoff_;
  Accuracy accuracy_;
  TimePlan plan_;
  FirstMesh first_;
  SurplusMesh mesh_;
  ClaimOperator claims_;
  bool has_atoms_;
  std::optional<Ripple> ripple_ = plan_.end > 0 ? find_ripple(process_, plan_.end) : std::nullopt;
  int steps_ = first_steps;
  /// The accuracy, with the smallest value asked for as the smallest that matters.
  Accuracy goal_ = accuracy_;
};

/// The average of the solutions over the count factor. A plan with stops has a known factor.
template <class Solve>
BackwardSolution average_over(const FactorRule& rule, const Solve& solve) {
  std::optional<BackwardSolution> sum;
  for (const auto& [factor, weight] : rule.nodes) {
    const BackwardSolution& one = solve(factor);
    if (!sum) sum = {0 * one.values, 0 * one.roughness, 0 * one.residual, one.at_stops};
    sum->values += weight * one.values;
    sum->roughness += std::abs(weight) * one.roughness;
    sum->residual += std::abs(weight) * one.residual;
  }
  return *sum;
}

GalerkinRound GalerkinSolver::solve_round() {
  GalerkinRound round;
  round.assembly_work = claims_.assemble(mesh_);
  const auto equation = [&](const Discretisation& discretisation, const Accuracy& accuracy) {
    return BackwardEquation(process_, payoff_, claims_, plan_, discretisation, accuracy, capitals_.back());
  };
  BackwardEquation middle = equation({.elements = mesh_.size(), .steps = steps_}, accuracy_);
  std::map<double, BackwardSolution> known;
  const auto middle_at = [&](double factor) -> const BackwardSolution& {
    if (!known.contains(factor)) known.emplace(factor, middle.solve(factor));
    return known.at(factor);
  };
  const auto values_at = [&](double factor) {
    const MeshFunction& f = middle_at(factor).values;
    Curve curve;
    for (const double capital : capitals_) curve.push_back({mesh_.evaluate(f, capital), 0});
    return curve;
  };
  // Until the mesh resolves the smallest values, they are noise, which the rule should not chase.
  Accuracy for_rule = accuracy_;
  for_rule.smallest_value = std::max(for_rule.smallest_value, payoff_ == Payoff::one ? 1e-6 : 0);
  middle_at(process_.factor);
  const double node_work = 4 * middle.work();
  if (process_.count_factor && factor_nodes.low * node_work > max_first_round_work) return round;
  const double nodes =
      std::clamp(poor_work_factor * accuracy_.work / node_work, factor_nodes.low, factor_nodes.high);
  round.rule = factor_rule(process_, values_at, for_rule, nodes);
  const BackwardSolution middle_solution = average_over(round.rule, middle_at);
  round.unhalved = middle_solution.values;
  const MeshFunction& earliest = plan_.has_stops ? middle_solution.at_stops.front() : round.unhalved;
  double smallest = infinity;
  for (const double capital : capitals_)
    smallest = std::min(smallest, std::abs(mesh_.evaluate(earliest, capital)));
  goal_.smallest_value = std::max(accuracy_.smallest_value, smallest);

  BackwardEquation lower =
      equation({mesh_.element_of(first_.lower_top), lower_terms, steps_, 1, true}, goal_);
  BackwardEquation best = equation({mesh_.size(), element_terms, steps_, 2}, goal_);
  const BackwardSolution lower_solution =
      average_over(round.rule, [&](double factor) { return lower.solve(factor); });
  const BackwardSolution best_solution =
      average_over(round.rule, [&](double factor) { return best.solve(factor); });
  round.scores = Eigen::VectorXd::Zero(mesh_.size());
  for (Eigen::Index i = 0; i < lower_solution.values.cols() && mesh_.left(i) <= first_.relevant; ++i)
    round.scores[i] = best_solution.roughness[i];
  if (!plan_.has_stops)
    estimate_errors(lower_solution.values, round.unhalved, best_solution.values, best_solution.residual,
                    round);
  for (std::size_t stop = 0; stop < best_solution.at_stops.size(); ++stop) {
    estimate_errors(lower_solution.at_stops[stop], middle_solution.at_stops[stop],
                    best_solution.at_stops[stop], best_solution.residual, round);
  }
  round.solve_work = middle.work() + lower.work() + best.work();
  return round;
}

/// The step in f at the left edge of an element, unless the true solution may have one there.
double GalerkinSolver::jump_at(const MeshFunction& f, Eigen::Index edge) const {
  if (edge == 0 || (first_.jumps_at_units && std::fmod(mesh_.edges[edge], 1) == 0)) return 0;
  return std::abs(f.col(edge).dot(left_end()) - f.col(edge - 1).sum());
}

// Differences are taken over the whole element, so that two solutions that happen to cross at a capital do
// not seem to agree. A corner near an edge escapes the polynomials, but shows as a step there.
void GalerkinSolver::estimate_errors(const MeshFunction& lower, const MeshFunction& unhalved,
                                     const MeshFunction& best, const Eigen::VectorXd& residual,
                                     GalerkinRound& round) const {
  const Eigen::Index elements = lower.cols();
  Eigen::VectorXd in_space(elements);
  Eigen::VectorXd in_time(elements);
  for (Eigen::Index i = 0; i < elements && mesh_.left(i) <= first_.relevant; ++i) {
    // Corners slow the convergence, so that the last difference is a smaller part of what remains.
    const double steps = jump_at(best, i) + jump_at(best, i + 1);
    in_space[i] = (has_atoms_ ? 4 : 2) * (unhalved.col(i) - lower.col(i)).cwiseAbs().sum() + steps;
    in_time[i] = 2 * (best.col(i) - unhalved.col(i)).cwiseAbs().sum();
    round.scores[i] = std::max(round.scores[i], steps / goal_.allowed_error(best(0, i)));
  }
  const double largest = best.row(0).head(mesh_.element_of(capitals_.back()) + 1).cwiseAbs().maxCoeff();
  for (std::size_t k = 0; k < capitals_.size(); ++k) {
    const Eigen::Index i = mesh_.element_of(capitals_[k]);
    const double value = mesh_.evaluate(best, capitals_[k]);
    const double difference = in_space[i] + in_time[i];
    // A small probability is about exp(-R k), where R depends on the claims' second moment.
    const double smoothing = claims_.survival().smoothing_error() * std::abs(value) *
                             (1 + std::abs(std::log(std::abs(value / largest) + smallest_resolved)));
    round.curve.push_back({value, (difference > unconverged_difference * largest ? 4 : 1) * difference +
                                      residual[i] + round.rule.errors[k] + smoothing +
                                      accuracy_.relative * smallest_resolved / 1e3});
    round.space_errors.push_back(in_space[i]);
    round.time_errors.push_back(in_time[i]);
  }
}

double GalerkinSolver::block_count(const SurplusMesh& mesh) const {
  double count = 0;
  for (Eigen::Index i = 0; i < mesh.size(); ++i) {
    const Eigen::Index first = mesh.element_of(std::max(0.0, mesh.left(i) - claims_.survival().end()));
    count += static_cast<double>(i - first + 2);
  }
  return count;
}

std::optional<double> GalerkinSolver::refine_after(const GalerkinRound& round) {
  double in_space = 0;
  double in_time = 0;
  std::vector<bool> holds_rough_capital(mesh_.size());
  for (std::size_t k = 0; k < round.curve.size(); ++k) {
    const std::size_t capital = k % capitals_.size();
    // A finer mesh sharpens each solution as a function of the count factor, so it cannot help the rule.
    const double allowed =
        std::max(goal_.allowed_error(round.curve[k].value), 2 * round.rule.errors[capital]);
    if (round.curve[k].error <= allowed) continue;
    in_space = std::max(in_space, round.space_errors[k] / allowed);
    in_time = std::max(in_time, round.time_errors[k] / allowed);
    if (round.space_errors[k] > allowed / 2) holds_rough_capital[mesh_.element_of(capitals_[capital])] = true;
  }
  const double worst = std::max(in_space, in_time);
  if (!(worst > 0.4)) return {};
  // Work goes to the larger error, and to the other unless it is far smaller.
  const double worth_refining = std::max(0.4, worst / 8);
  const int step_factor = in_time < worth_refining ? 1 : 2;
  const double least_score =
      std::max(round.scores.maxCoeff() / split_score_range, std::min(0.25, round.scores.maxCoeff() / 2));
  SurplusMesh finer{mesh_.unit, {0}};
  for (Eigen::Index i = 0; i < mesh_.size(); ++i) {
    const double middle = (mesh_.edges[i] + mesh_.edges[i + 1]) / 2;
    const bool can_split = middle - mesh_.edges[i] > 1e3 * tie_tolerance * middle;
    if (in_space >= worth_refining && can_split &&
        (round.scores[i] > least_score || holds_rough_capital[i])) {
      // A singularity at 0 needs many halvings.
      if (i == 0) finer.edges.insert(finer.edges.end(), {middle / 4, middle / 2});
      finer.edges.push_back(middle);
    }
    finer.edges.push_back(mesh_.edges[i + 1]);
  }
  const double growth = block_count(finer) / block_count(mesh_);
  if (block_count(finer) > max_blocks || (finer.size() == mesh_.size() && step_factor == 1)) return {};
  mesh_ = std::move(finer);
  steps_ *= step_factor;
  return growth * (step_factor * round.solve_work + round.assembly_work);
}

// The ripple starts where time breaks off: at the horizon, or at a break of the rate. So it is at most the
// ruin that comes from just before then on. And the solution is monotone, so it is at most its own fall over
// one span.
double GalerkinSolver::add_ripple(GalerkinRound& round) const {
  if (!ripple_) return 0;
  double work = 0;
  const double first_break = plan_.stretches.back().to;
  const double earlier =
      first_break - ripple_->span / process_.premium_at(process_.base_rate(first_break / 2));
  MeshFunction later_ruin = round.unhalved;
  if (const auto plan =
          earlier > 0 ? plan_time(process_.base_rate, process_.interest, earlier) : std::nullopt) {
    BackwardEquation shortened(process_, payoff_, claims_, *plan, {.elements = mesh_.size(), .steps = steps_},
                               goal_, capitals_.back());
    later_ruin -= average_over(round.rule, [&](double factor) { return shortened.solve(factor); }).values;
    work = shortened.work();
  }
  for (std::size_t k = 0; k < capitals_.size(); ++k) {
    const double capital = capitals_[k];
    if (mesh_.width(mesh_.element_of(capital)) <= 2 * ripple_->span) continue;
    const double fall = mesh_.evaluate(round.unhalved, std::max(0.0, capital - ripple_->span)) -
                        mesh_.evaluate(round.unhalved, capital + ripple_->span);
    round.curve[k].error +=
        ripple_->persistence * std::min(std::abs(fall) / 2, std::abs(mesh_.evaluate(later_ruin, capital)));
  }
  return work;
}

Curve GalerkinSolver::solve() {
  double spent = 0;
  Curve best(capitals_.size() * (plan_.has_stops ? plan_.stretches.size() : 1), {0, infinity});
  for (int count = 1;; ++count) {
    GalerkinRound round = solve_round();
    if (round.curve.empty()) return best;
    spent += round.assembly_work + round.solve_work;
    spent += add_ripple(round);
    for (std::size_t k = 0; k < best.size(); ++k) best[k] = better_of(best[k], round.curve[k]);
    const bool is_poor = std::ranges::any_of(best, [&](const Approximation& point) {
      return point.error > poor_relative_error * std::max(std::abs(point.value), 1e-6) &&
             point.error > goal_.allowed_error(point.value);
    });
    const auto next_work = count < max_rounds ? refine_after(round) : std::nullopt;
    if (!next_work || spent + *next_work > accuracy_.work * (is_poor ? poor_work_factor : 1)) return best;
  }
}

}  // namespace

Curve ruin_by_galerkin(const RiskProcess& process, std::span<const double> capitals, double horizon,
                       const Accuracy& accuracy, Payoff payoff) {
  auto plan = plan_time(process.base_rate, process.interest, horizon);
  auto first = plan ? first_mesh(process, capitals.back(), horizon, *plan, payoff) : std::nullopt;
  if (!first) return {};
  return GalerkinSolver(process, capitals, payoff, accuracy, std::move(*plan), std::move(*first)).solve();
}

std::vector<Curve> ruin_by_galerkin_at_horizons(const RiskProcess& process, std::span<const double> capitals,
                                                std::span<const double> horizons, const Accuracy& accuracy) {
  const auto rate = process.base_rate.constant();
  // The ripple is greatest at the first horizon, and its bound needs a solve for each.
  if (!rate || process.count_factor || ruin_jumps_with_capital(process) ||
      find_ripple(process, horizons.front()))
    return {};
  TimePlan plan = plan_stops(*rate, horizons);
  auto first = first_mesh(process, capitals.back(), horizons.back(), plan, Payoff::one);
  if (!first) return {};
  const Curve all =
      GalerkinSolver(process, capitals, Payoff::one, accuracy, std::move(plan), std::move(*first)).solve();
  std::vector<Curve> curves(horizons.size());
  for (std::size_t k = 0; k < all.size(); ++k) curves[k / capitals.size()].push_back(all[k]);
  return curves;
}

}  // namespace crosspath::surplus
