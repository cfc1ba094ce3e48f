#include "crosspath/validators/queue/solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/queue/forward_equation.hpp"
#include "crosspath/validators/queue/length.hpp"

namespace crosspath::queue {
namespace {

/// A piece of quadrature takes about a microsecond, and so does the survival of a customer of known age.
constexpr double max_quadrature_pieces = 5e7;
constexpr double max_ages_by_times = 2e7;

/// All that is known of one time.
struct Snapshot {
  Survivors left;
  Length length;
  Cumulants cumulants;
  /// With each earlier time.
  std::vector<Approximation> covariances;
  /// Whether nobody can have come or gone yet.
  bool trivial = false;
};

void require_within_limits(const Parameters& parameters, const Occupancy& occupancy) {
  require_within_limit("initial_ages",
                       static_cast<double>(parameters.initial_ages.size() * parameters.times.size()),
                       max_ages_by_times, "ages times times for the solver");
  double pieces = 0;
  for (const double time : parameters.times) {
    pieces += occupancy.pieces(time);
    require_within_limit("times", pieces, max_quadrature_pieces,
                         "pieces of the rates for the solver, over all the times");
  }
}

/// r₂ p₁ of (3.21): each arrival is discounted from the start to itself, not from itself to the time.
Approximation quasi_arrivals(const Occupancy& occupancy, double start, double time) {
  const IntegratedRate& hazard = *occupancy.hazard();
  const auto discounted = [&](double begin) { return std::exp(-hazard.rate().integral(start, begin)); };
  return occupancy.arrival_rate().integrate(discounted, start, time, hazard.breaks(start, time));
}

Survivors survivors_at(const Parameters& parameters, const Occupancy& occupancy, double time, Solver solver) {
  Survivors left{.initial = occupancy.initial_survival(time),
                 .aged = {},
                 .arrivals = solver == Solver::quasi ? quasi_arrivals(occupancy, parameters.start, time)
                                                     : occupancy.staying_arrivals({&time, 1}, time).front()};
  for (const double age : parameters.initial_ages) {
    poll_interruption();
    const Approximation survival =
        solver == Solver::ignore_ages ? left.initial : occupancy.aged_survival(age, time);
    left.aged.push_back(survival.value);
    left.aged_error += survival.error;
  }
  return left;
}

bool nothing_has_happened(const Parameters& parameters, const Occupancy& occupancy, const Survivors& left,
                          double time) {
  if (time == parameters.start) return true;
  return occupancy.arrival_rate().rate().integral(parameters.start, time) == 0 &&
         (left.initial.value == 1 || parameters.initial.mean() == 0) &&
         std::ranges::all_of(left.aged, [](double probability) { return probability == 1; });
}

std::vector<Snapshot> snapshots_of(const Parameters& parameters, Solver solver) {
  const std::span<const double> times = parameters.times;
  const Occupancy occupancy(parameters);
  require_within_limits(parameters, occupancy);
  const LengthFormulas formulas(parameters);
  std::vector<Length> integrated;
  if (solver == Solver::kolmogorov)
    integrated = by_forward_equation(parameters, occupancy.arrival_rate().rate(), occupancy.hazard()->rate());
  std::vector<Snapshot> snapshots(times.size());
  parallel_jobs(times.size(), [&](std::size_t j) {
    Snapshot& now = snapshots[j];
    now.left = survivors_at(parameters, occupancy, times[j], solver);
    now.length = integrated.empty() ? formulas.length(now.left) : std::move(integrated[j]);
    now.cumulants = formulas.cumulants(now.left);
    now.trivial = nothing_has_happened(parameters, occupancy, now.left, times[j]);
    if (!parameters.covariance) now.left = {};
  });
  if (!parameters.covariance || solver == Solver::quasi) return snapshots;
  parallel_jobs(times.size(), [&](std::size_t j) {
    if (times[j] == infinity) return;
    const std::vector<Approximation> staying = occupancy.staying_arrivals(times.first(j), times[j]);
    for (std::size_t i = 0; i < j; ++i) {
      poll_interruption();
      snapshots[j].covariances.push_back(
          formulas.covariance(snapshots[i].left, snapshots[j].left, staying[i]));
    }
  });
  return snapshots;
}

void add_summaries(const Parameters& parameters, double time, const Snapshot& now, const std::string& formula,
                   Solution& solution) {
  const auto add = [&](Key key, Approximation value, double path_deviation) {
    solution.add(std::move(key), value, formula);
    solution.values.back().trivial = now.trivial;
    solution.values.back().path_deviation = path_deviation;
  };
  add(length_key("length_mean", time), now.length.mean, std::sqrt(now.cumulants.variance));
  add(length_key("length_variance", time), now.length.variance, now.cumulants.deviation_of_square());
  if (!now.length.distribution) return;
  const CountDistribution& distribution = *now.length.distribution;
  // A quantile is in doubt only if its level falls on a step of the distribution.
  const double slack = now.length.probability_error + distribution.rounding();
  for (const double level : parameters.levels) {
    const double doubt = distribution.quantile(level + slack) - distribution.quantile(level - slack);
    add(quantile_key(time, level), {distribution.quantile(level), doubt}, 0);
  }
}

/// The standard deviation of the product of two centred lengths. It is exact for Poisson ones, and rough
/// otherwise.
double deviation_of_product(const Cumulants& x, const Cumulants& y, double covariance) {
  const double variances = x.variance * y.variance;
  if (variances <= 0) return 0;
  const double joint_fourth =
      covariance * std::sqrt(std::max(0.0, x.fourth) * std::max(0.0, y.fourth) / variances);
  return std::sqrt(variances + covariance * covariance + joint_fourth);
}

void add_covariances(const std::vector<double>& times, const std::vector<Snapshot>& snapshots,
                     Solution& solution) {
  for (std::size_t j = 0; j < times.size(); ++j) {
    const Snapshot& late = snapshots[j];
    for (std::size_t i = 0; i < late.covariances.size(); ++i) {
      const Snapshot& early = snapshots[i];
      solution.add(covariance_key(times[i], times[j]), late.covariances[i], "closed form");
      Exact& row = solution.values.back();
      row.trivial = late.trivial || (early.trivial && early.cumulants.variance == 0);
      row.path_deviation = deviation_of_product(early.cumulants, late.cumulants, row.value);
    }
  }
}

void add_distributions(const std::vector<double>& times, const std::vector<Snapshot>& snapshots,
                       const std::string& formula, Solution& solution) {
  double rows = 0;
  for (const Snapshot& now : snapshots) rows += now.length.distribution ? now.length.distribution->rows() : 0;
  bool all_listed = true;
  for (std::size_t j = 0; j < times.size(); ++j) {
    const Length& length = snapshots[j].length;
    if (!length.distribution || rows > CountDistribution::max_rows) {
      all_listed = false;
      continue;
    }
    const std::size_t first = solution.values.size();
    length.distribution->list(length_key("length_probability", times[j]), length.probability_error, formula,
                              solution);
    for (Exact& row : std::span(solution.values).subspan(first)) row.trivial = snapshots[j].trivial;
  }
  if (!all_listed)
    solution.notes.emplace_back("some laws of the length take too many values to solve; ask for fewer times");
}

}  // namespace

void require_applicable(Solver solver, const Parameters& parameters) {
  if (solver != Solver::kolmogorov && solver != Solver::quasi) return;
  const auto* hazard = std::get_if<Hazard>(&parameters.service);
  const auto* service = std::get_if<Distribution>(&parameters.service);
  const double end = parameters.times.back();
  if ((hazard == nullptr && (service == nullptr || service->as<law::Exponential>() == nullptr)) ||
      end == infinity)
    throw ParameterError("solver", "this one needs a service_rate and finite times; use \"closed_form\"");
  const auto has_pole = [&](const Rate& rate, std::string_view key) {
    return std::isinf(rate.intensity_on(parameters.start, end, key).range(parameters.start, end).high);
  };
  if (solver == Solver::kolmogorov && (has_pole(parameters.arrival_rate, "arrival_rate") ||
                                       (hazard != nullptr && has_pole(hazard->rate, "service_rate")))) {
    throw ParameterError("solver", "the Kolmogorov equations need bounded rates; use \"closed_form\"");
  }
}

Solution solve(const Parameters& given, Solver solver) {
  const Parameters parameters = checked(given);
  require_applicable(solver, parameters);
  const std::vector<Snapshot> snapshots = snapshots_of(parameters, solver);
  const std::string formula = std::array{"closed form", "forward equation", "quasi (3.21)",
                                         "ageless (4.4)"}[static_cast<std::size_t>(solver)];
  Solution solution{.values = {}, .main_results = {"length_mean"}};
  for (std::size_t j = 0; j < snapshots.size(); ++j)
    add_summaries(parameters, parameters.times[j], snapshots[j], formula, solution);
  add_covariances(parameters.times, snapshots, solution);
  add_distributions(parameters.times, snapshots, formula, solution);
  if (parameters.peak) solution.notes.emplace_back("there is no formula for the peak length");
  if (solver == Solver::quasi || solver == Solver::ignore_ages)
    solution.notes.emplace_back(
        "this solver is a negative control: its formula is not true of the queue in general");
  return solution;
}

}  // namespace crosspath::queue
