#include "crosspath/validators/open_chain/long_run.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/fundamental_matrix.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"

namespace crosspath::open_chain {
namespace {

/// Moves between classes, to carry a closed chain past its last change.
constexpr double max_settling_work = 1e10;

/// The greatest common divisor of the lengths of the cycles; 0 if there is none.
std::size_t period_of(const StochasticMatrix& matrix, const CommunicatingSet& component) {
  std::vector<std::ptrdiff_t> depth(matrix.rows.size(), -1);
  std::vector<std::size_t> queue{component.members.front()};
  depth[queue.front()] = 0;
  std::ptrdiff_t period = 0;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const std::size_t from = queue[next];
    for (const Arc& arc : matrix.rows[from]) {
      if (!std::ranges::binary_search(component.members, arc.to)) continue;
      if (depth[arc.to] < 0) {
        depth[arc.to] = depth[from] + 1;
        queue.push_back(arc.to);
      }
      period = std::gcd(period, depth[from] + 1 - depth[arc.to]);
    }
  }
  return static_cast<std::size_t>(period);
}

std::vector<double> dense(const Arcs& row, std::size_t classes) {
  std::vector<double> probabilities(classes);
  for (const Arc& arc : row) probabilities[arc.to] = arc.probability;
  return probabilities;
}

/// In proportion to the dates spent in each class between two visits to the first.
std::vector<double> stationary_distribution(const StochasticMatrix& matrix,
                                            const CommunicatingSet& component) {
  const std::size_t first = component.members.front();
  const FundamentalMatrix others(matrix.rows, {component.members.begin() + 1, component.members.end()});
  std::vector<double> shares = others.visits(dense(matrix.rows[first], matrix.rows.size()));
  shares[first] = 1;
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  return shares;
}

/// Whether the summations start from observed values, which then never fade.
bool continues_integrated_history(const SarimaInflow& inflow) {
  if (inflow.model.differences + inflow.model.seasonal_differences == 0) return false;
  double date = 0;
  for (auto value = inflow.history.rbegin(); value != inflow.history.rend(); ++value, --date) {
    if (*value != inflow.trend(date)) return true;
  }
  return false;
}

/// The long-run average of the mean inflow of an open chain, where that is finite and known.
std::optional<double> inflow_level(const Parameters& given) {
  const auto* sarima = std::get_if<SarimaInflow>(&given.inflow);
  if (sarima != nullptr && (given.mode == Mode::population || continues_integrated_history(*sarima)))
    return std::nullopt;
  const Rate& rate = sarima != nullptr ? sarima->trend : std::get<PoissonInflow>(given.inflow).rate;
  if (const auto constant = rate.constant()) return constant;
  try {
    const double level = rate.intensity_on(0, infinity, "inflow").long_run().mean;
    return std::isfinite(level) ? std::optional(level) : std::nullopt;
  } catch (const ParameterError&) {
    return std::nullopt;  // A trend that turns negative, or a formula with no known limit.
  }
}

/// The means of a closed chain once its rules have stopped changing.
std::vector<double> settled_population(const Parameters& given, const DatedRules& rules) {
  require_within_limit("long_run", rules.nonzeros_until(rules.settled_date()), max_settling_work,
                       "moves between classes until the last change");
  std::vector<double> means = given.initial;
  for (std::size_t date = 1; date <= rules.settled_date(); ++date) means = rules.matrix(date).step(means);
  return means;
}

/// Nothing simulates these results, so each is held against the equation that defines it: one step of the
/// chain.
class LongRunSolver {
 public:
  LongRunSolver(const Parameters& given, const DatedRules& rules, Solution& out)
      : given_(given),
        out_(out),
        matrix_(rules.matrix(rules.settled_date())),
        entry_(rules.entry(rules.settled_date())),
        transient_(matrix_.transient),
        fundamental_(matrix_.rows, transient_),
        open_(!entry_.empty()),
        start_(open_ ? dense(entry_, given.classes.size()) : settled_population(given, rules)),
        level_(open_ ? inflow_level(given) : std::nullopt),
        stays_(fundamental_.visits(start_)),
        arrivals_(matrix_.step(stays_)) {
    for (std::size_t i = 0; i < start_.size(); ++i) arrivals_[i] += start_[i];
  }

  void run() {
    classify();
    add_absorption_times();
    for (const CommunicatingSet& component : matrix_.sets) {
      if (component.closed) add_closed_set(component);
    }
    add_transient_levels();
    if (open_ && !level_) {
      out_.notes.emplace_back(
          "long_run_mean is left out, since no finite long-run level of this inflow is known; for a "
          "level of your own, multiply stay_mean by it");
    }
    if (overflowed_)
      out_.notes.emplace_back("some long-run results are left out, since they are too large for a double");
  }

 private:
  void add(Key key, double value, double scale = 0) {
    overflowed_ = overflowed_ || !std::isfinite(value);
    // The elimination never subtracts, so it loses a few units in the last place for each class.
    const double rounding = 1e-15 * static_cast<double>(given_.classes.size() + 10);
    if (std::isfinite(value))
      out_.add(std::move(key), {value, rounding * std::max(scale, std::abs(value))}, "fundamental matrix");
  }

  void confirm(const char* result, double left, double right, double scale) const {
    if (fundamental_.exists()) require_identity(result, left, right, scale);
  }

  /// The mean of `values` over the class that follows class i.
  [[nodiscard]] double after_one_step(std::size_t i, const std::vector<double>& values) const {
    double sum = 0;
    for (const Arc& arc : matrix_.rows[i]) sum += arc.probability * values[arc.to];
    return sum;
  }

  void add_transient_levels() {
    std::vector<double> levels(stays_.size());
    for (const std::size_t i : transient_) levels[i] = level_.value_or(0) * stays_[i];
    const std::vector<double> next = matrix_.step(levels, entry_, level_.value_or(0));
    for (const std::size_t i : transient_) {
      confirm("stay_mean", stays_[i], arrivals_[i], stays_[i]);
      confirm("long_run_mean", levels[i], next[i], levels[i]);
      if (open_) add(class_key(given_, "stay_mean", i), stays_[i]);
      if (!open_ || level_) add(class_key(given_, "long_run_mean", i), levels[i]);
    }
  }

  void classify() {
    double number = 0;
    for (const CommunicatingSet& component : matrix_.sets) {
      ++number;
      const auto period = static_cast<double>(period_of(matrix_, component));
      for (const std::size_t i : component.members) {
        out_.add(class_key(given_, "component", i), {number, 0}, "classification");
        out_.add(class_key(given_, "recurrent", i), {component.closed ? 1.0 : 0.0, 0}, "classification");
        if (period > 0) out_.add(class_key(given_, "period", i), {period, 0}, "classification");
      }
    }
  }

  void add_absorption_times() {
    const std::vector<double> mean = fundamental_.collected(std::vector<double>(given_.classes.size(), 1));
    const std::vector<double> weighted = fundamental_.collected(mean);
    for (const std::size_t i : transient_) add(class_key(given_, "absorption_time_mean", i), mean[i]);
    std::vector<double> variance(mean.size());
    for (const std::size_t i : transient_)
      variance[i] = std::max(2 * weighted[i] - mean[i] * (1 + mean[i]), 0.0);
    for (const std::size_t i : transient_) {
      double by_first_step = after_one_step(i, variance);
      for (const Arc& arc : matrix_.rows[i])
        by_first_step += arc.probability * std::pow(1 + mean[arc.to] - mean[i], 2);
      confirm("absorption_time_mean", mean[i], 1 + after_one_step(i, mean), mean[i]);
      confirm("absorption_time_variance", variance[i], by_first_step, weighted[i]);
      add(class_key(given_, "absorption_time_variance", i), variance[i], 2 * weighted[i]);
    }
  }

  void add_closed_set(const CommunicatingSet& component) {
    poll_interruption();
    std::vector<double> at_once(given_.classes.size());
    for (const std::size_t i : transient_) {
      for (const Arc& arc : matrix_.rows[i])
        at_once[i] += std::ranges::binary_search(component.members, arc.to) ? arc.probability : 0;
    }
    std::vector<double> absorbed = fundamental_.collected(at_once);
    const std::string& name = given_.classes[component.members.front()];
    for (const std::size_t i : transient_)
      add(class_key(given_, "absorption_probability", i).with("into", name), absorbed[i]);
    for (const std::size_t i : component.members) absorbed[i] = 1;
    for (const std::size_t i : transient_)
      confirm("absorption_probability", absorbed[i], after_one_step(i, absorbed), absorbed[i]);
    add_recurrent_levels(component, std::inner_product(start_.begin(), start_.end(), absorbed.begin(), 0.0));
  }

  /// `arriving` is the part of `start_` that ends in this closed set.
  void add_recurrent_levels(const CommunicatingSet& component, double arriving) {
    const std::vector<double> shares = stationary_distribution(matrix_, component);
    const std::vector<double> next_shares = matrix_.step(shares);
    const double scale = open_ ? level_.value_or(0) : 1;
    double total = 0;
    double total_arrivals = 0;
    for (const std::size_t i : component.members) {
      const double amount = scale * arriving * shares[i];
      total += amount;
      total_arrivals += arrivals_[i];
      confirm("stationary_share", shares[i], next_shares[i], shares[i]);
      add(class_key(given_, "stationary_share", i), shares[i]);
      if (!open_ || level_) add(class_key(given_, open_ ? "long_run_growth" : "long_run_mean", i), amount);
    }
    confirm("long-run level of a closed set", total, scale * total_arrivals, total);
  }

  const Parameters& given_;
  Solution& out_;
  const StochasticMatrix& matrix_;
  const Arcs& entry_;
  const std::vector<std::size_t>& transient_;
  FundamentalMatrix fundamental_;
  bool open_;
  /// The entry vector of an open chain, or the population of a closed one.
  std::vector<double> start_;
  std::optional<double> level_;
  /// The dates that `start_` spends in each transient class.
  std::vector<double> stays_;
  /// What comes into each class, from the start or from a transient class, over all dates.
  std::vector<double> arrivals_;
  bool overflowed_ = false;
};

}  // namespace

void add_long_run(const Parameters& given, const DatedRules& rules, Solution& out) {
  LongRunSolver(given, rules, out).run();
}

}  // namespace crosspath::open_chain
