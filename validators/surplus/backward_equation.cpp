#include "crosspath/validators/surplus/backward_equation.hpp"

#include <cmath>
#include <utility>

namespace crosspath::surplus {
namespace {

// The diagonally implicit Runge-Kutta method of order 4 in Hairer and Wanner (1996), Table IV.6.5. It is
// L-stable, so one step may span a million claims. Its last stage is the result.
constexpr std::size_t stage_count = 5;
using Stages = std::array<double, stage_count>;
constexpr double stage_diagonal = 0.25;
constexpr Stages stage_times{0.25, 0.75, 0.55, 0.5, 1};
constexpr std::array<Stages, stage_count> stage_weights{
    {{0.25},
     {0.5, 0.25},
     {17.0 / 50, -1.0 / 25, 0.25},
     {371.0 / 1360, -137.0 / 2720, 15.0 / 544, 0.25},
     {25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 0.25}}};

/// The rounding of the claims' blocks, as a relative change in the claim rate.
constexpr double block_rounding = 1e-12;
constexpr int max_periodic_iterations = 30;
/// The iteration for a periodic rate stops at this fraction of the error allowed.
constexpr double periodic_tolerance = 0.02;

/// The rate at each stage of a step back, scaled so that the step brings exactly the expected claims. In a
/// large book, an error of a thousandth in those would be many standard deviations.
Stages stage_rates(const Rate& rate, Interval times) {
  const double length = times.high - times.low;
  Stages rates;
  double quadrature = 0;
  for (std::size_t i = 0; i < stage_count; ++i) {
    // The last stage stays clear of a jump at the end of the step.
    rates[i] = std::max(0.0, rate(times.high - std::min(stage_times[i], 1 - 1e-9) * length));
    quadrature += stage_weights.back()[i] * rates[i];
  }
  const double mean = length > 0 ? rate.integral(times.low, times.high) / length : quadrature;
  const bool is_smooth = mean > 0.8 * quadrature && mean < 1.25 * quadrature;
  for (double& value : rates) value = is_smooth ? value * mean / quadrature : mean;
  return rates;
}

}  // namespace

BackwardEquation::BackwardEquation(RiskProcess process, Payoff payoff, const ClaimOperator& claims,
                                   const TimePlan& plan, const Discretisation& discretisation,
                                   const Accuracy& accuracy, double largest_capital)
    : process_(std::move(process)),
      payoff_(payoff),
      claims_(&claims),
      plan_(&plan),
      discretisation_(discretisation),
      accuracy_(accuracy),
      largest_capital_(largest_capital),
      resolvent_(claims, discretisation.elements, discretisation.terms),
      tail_(claims.tail(discretisation.elements)),
      source_(payoff == Payoff::deficit ? claims.stop_loss(discretisation.elements) : tail_) {
  const double top = claims.mesh().left(discretisation.elements);
  mean_claim_ = claims.limited_mean(top) + process_.claim.layer_mean(top, infinity);
}

GeneratorTerms BackwardEquation::terms(double identity, double length, double rate) const {
  return {identity, length * process_.factor * rate, length * process_.premium_at(rate),
          length * process_.interest};
}

// Without interest, ruin from no capital has the probability claims / premium (Cramér). That fixes the value
// at the top of the mesh, which a heavy tail keeps from being negligible however high that is.
MeshFunction BackwardEquation::stationary(double rate, const MeshFunction& source, Boundary& boundary,
                                          bool is_probability) {
  const GeneratorTerms steady = terms(0, 1, rate);
  const double loading = 1 - steady.claims * mean_claim_ / steady.premium;
  const bool is_classical = is_probability && process_.interest == 0;
  if (is_classical && !(loading > 0)) {
    boundary.at_top = 1;
    MeshFunction certain = MeshFunction::Zero(element_terms, source.cols());
    certain.row(0).setOnes();
    return certain;
  }
  MeshFunction f = resolvent_.solve(steady, source);
  const double at_top = 1 - loading / (1 - f.col(0).dot(left_end()));
  if (!is_classical || !(at_top > block_rounding / loading && at_top <= 1)) return f;
  boundary.at_top = at_top;
  return resolvent_.solve(steady, source, at_top);
}

void BackwardEquation::step(MeshFunction& f, const TimePlan::Stretch& stretch, Interval times, double length,
                            Boundary boundary) {
  Stages rates;
  if (stretch.rate) {
    rates.fill(*stretch.rate);
  } else {
    rates = stage_rates(process_.base_rate, times);
  }
  const MeshFunction start = f;
  std::array<MeshFunction, stage_count> slopes;
  for (std::size_t i = 0; i < stage_count; ++i) {
    MeshFunction known = start;
    for (std::size_t j = 0; j < i; ++j) known += stage_weights[i][j] * slopes[j];
    const GeneratorTerms implicit = terms(1, stage_diagonal * length, rates[i]);
    const double worth = payoff_ == Payoff::time_of_ruin ? times.high - stage_times[i] * length : 1;
    f = resolvent_.solve(implicit, known + (boundary.ruin_counts ? worth * implicit.claims : 0) * source_,
                         boundary.at_top);
    slopes[i] = (f - known) / stage_diagonal;
  }
}

// An element passes its error on to those above it, so the value that counts is the one at its right end.
void BackwardEquation::note_roughness(const MeshFunction& f, double weight) {
  for (Eigen::Index i = 0; i < f.cols(); ++i) {
    const double last_terms = std::abs(f(element_terms - 2, i)) + std::abs(f(element_terms - 1, i));
    const double allowed = accuracy_.allowed_error(std::min(std::abs(f(0, i)), std::abs(f.col(i).sum())));
    solution_.roughness[i] = std::max(solution_.roughness[i], weight * last_terms / allowed);
  }
}

MeshFunction BackwardEquation::sweep(MeshFunction f, Boundary boundary) {
  for (const TimePlan::Stretch& stretch : plan_->stretches) {
    const int count =
        discretisation_.substeps * static_cast<int>(std::ceil(stretch.weight * discretisation_.steps));
    const auto time_at = [&](int k) {
      return std::lerp(stretch.from, stretch.to, std::pow(static_cast<double>(k) / count, stretch.grading));
    };
    for (int k = count; k > 0; --k) {
      const Interval times{time_at(k - 1), time_at(k)};
      // Steps of exactly the same length share one factorisation.
      const double length = stretch.rate ? (stretch.to - stretch.from) / count : times.high - times.low;
      step(f, stretch, times, length, boundary);
      // What is rough soon after the horizon is smoothed away by the time that it reaches 0.
      const double progress = plan_->has_stops ? times.low / stretch.from : 1 - times.low / plan_->end;
      if (boundary.ruin_counts) note_roughness(f, std::pow(progress, 3));
    }
    if (plan_->has_stops) solution_.at_stops.push_back(f);
  }
  return f;
}

// The solution is a fixed point of the sweep over one period, f = sweep(f + carried). Sweeping again and
// again would take as many periods as ruin does, so this is the generalised conjugate residual method
// (Eisenstat, Elman and Schultz, 1983). With A the generator at the mean rate, 1 - 1 / (period A) is within a
// factor of 1.3 of the inverse of 1 - exp(period A), which makes it a good preconditioner.
MeshFunction BackwardEquation::periodic(MeshFunction f, const MeshFunction& carried, Boundary boundary) {
  const auto precondition = [&](const MeshFunction& change) -> MeshFunction {
    return change + resolvent_.solve(terms(0, plan_->end, plan_->late_rate.high), change);
  };
  f = sweep(f + carried, boundary);
  MeshFunction residual = precondition(sweep(f + carried, boundary) - f);
  const double smallest = std::abs(claims_->mesh().evaluate(f, largest_capital_));
  MeshFunction weights(element_terms, f.cols());
  for (Eigen::Index i = 0; i < f.cols(); ++i)
    weights.col(i).setConstant(std::pow(accuracy_.allowed_error(std::max(std::abs(f(0, i)), smallest)), -2));
  const auto dot = [&](const MeshFunction& a, const MeshFunction& b) {
    return (a.array() * b.array() * weights.array()).sum();
  };
  struct Direction {
    MeshFunction change, effect;
  };
  std::vector<Direction> directions;
  while (std::ssize(directions) < max_periodic_iterations &&
         dot(residual, residual) > periodic_tolerance * periodic_tolerance) {
    Direction next{residual, precondition(residual - sweep(residual, {.ruin_counts = false}))};
    for (const Direction& earlier : directions) {
      const double shared = dot(next.effect, earlier.effect) / dot(earlier.effect, earlier.effect);
      next.change -= shared * earlier.change;
      next.effect -= shared * earlier.effect;
    }
    const double length = dot(residual, next.effect) / dot(next.effect, next.effect);
    if (!std::isfinite(length)) break;
    f += length * next.change;
    residual -= length * next.effect;
    directions.push_back(std::move(next));
  }
  solution_.residual = 2 * residual.cwiseAbs().colwise().sum().transpose();
  return f;
}

// The time of ruin is the time so far, if there is ruin, and the time still to come. That has the probability
// of ruin as its source.
MeshFunction BackwardEquation::after_end(Boundary& boundary) {
  const double rate = discretisation_.perturbed ? plan_->late_rate.low : plan_->late_rate.high;
  MeshFunction nothing = MeshFunction::Zero(element_terms, source_.cols());
  if (plan_->sequel == TimePlan::Sequel::nothing || rate == 0) return nothing;
  const bool repeats = plan_->sequel == TimePlan::Sequel::repetition;
  const Payoff wanted = payoff_;
  if (wanted == Payoff::time_of_ruin) payoff_ = Payoff::one;
  MeshFunction f = stationary(rate, process_.factor * rate * source_, boundary, payoff_ == Payoff::one);
  if (repeats) f = periodic(f, nothing, boundary);
  if (std::exchange(payoff_, wanted) == wanted) return f;

  boundary = {};
  const MeshFunction so_far = plan_->end * f;
  const MeshFunction to_come = stationary(rate, f, boundary, false);
  return repeats ? periodic(to_come, so_far, boundary) : MeshFunction(so_far + to_come);
}

BackwardSolution BackwardEquation::solve(double factor) {
  const Eigen::VectorXd zeros = Eigen::VectorXd::Zero(source_.cols());
  solution_ = {MeshFunction::Zero(element_terms, source_.cols()), zeros, zeros};
  if (factor == 0) return solution_;
  const double perturbation = block_rounding + claims_->survival().relative_error();
  process_.factor = factor * (discretisation_.perturbed ? 1 + perturbation : 1);
  Boundary boundary;
  solution_.values = after_end(boundary);
  if (plan_->sequel != TimePlan::Sequel::repetition) solution_.values = sweep(solution_.values, boundary);
  note_roughness(solution_.values, 1);
  return solution_;
}

}  // namespace crosspath::surplus
