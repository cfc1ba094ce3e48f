#include "crosspath/validators/open_chain/long_run.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/open_chain/sojourns.hpp"

namespace crosspath::open_chain {
namespace {

/// The greatest common divisor of the lengths of the cycles; 0 if there is none.
std::size_t period_of(const Transitions& matrix, const Component& component) {
  std::vector<std::ptrdiff_t> depth(matrix.rows().size(), -1);
  std::vector<std::size_t> queue{component.members.front()};
  depth[queue.front()] = 0;
  std::ptrdiff_t period = 0;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const std::size_t from = queue[next];
    for (const Move& move : matrix.rows()[from]) {
      if (!std::ranges::binary_search(component.members, move.to)) continue;
      if (depth[move.to] < 0) {
        depth[move.to] = depth[from] + 1;
        queue.push_back(move.to);
      }
      period = std::gcd(period, depth[from] + 1 - depth[move.to]);
    }
  }
  return static_cast<std::size_t>(period);
}

std::vector<double> dense(const Row& row, std::size_t classes) {
  std::vector<double> chances(classes);
  for (const Move& move : row) chances[move.to] = move.chance;
  return chances;
}

/// In proportion to the dates spent in each class between two visits to the first.
std::vector<double> stationary_law(const Transitions& matrix, const Component& component) {
  const std::size_t first = component.members.front();
  const Sojourns others(matrix, {component.members.begin() + 1, component.members.end()});
  std::vector<double> law = others.visits(dense(matrix.rows()[first], matrix.rows().size()));
  law[first] = 1;
  const double total = std::accumulate(law.begin(), law.end(), 0.0);
  for (double& share : law) share /= total;
  return law;
}

/// The long-run average of the mean inflow, where that is finite and known.
std::optional<double> inflow_level(const Chain& chain) {
  const Inflow& inflow = chain.inflow();
  const bool continued = std::ranges::any_of(inflow.summation_carry, [](double carry) { return carry != 0; });
  if (chain.gaussian_inflow() && (chain.whole_individuals() || continued)) return std::nullopt;
  if (const auto constant = inflow.rate.constant()) return constant;
  try {
    const double level = inflow.rate.intensity_on(0, infinity, "inflow").long_run().mean;
    return std::isfinite(level) ? std::optional(level) : std::nullopt;
  } catch (const ParameterError&) {
    return std::nullopt;  // A trend that turns negative, or a formula with no known limit.
  }
}

/// The means of a closed chain once its rules have stopped changing.
std::vector<double> settled_population(const Chain& chain) {
  double last_change = 0;
  for (const Change& change : chain.given().changes)
    last_change = std::max(last_change, std::isinf(change.until) ? change.from : change.until);
  std::vector<double> means = chain.given().initial;
  for (double date = 1; date <= last_change; ++date) means = chain.transitions(date).step(means);
  return means;
}

class LongRunSolver {
 public:
  LongRunSolver(const Chain& chain, Solution& out)
      : chain_(chain),
        out_(out),
        matrix_(chain.transitions(infinity)),
        transient_(matrix_.transient_classes()),
        sojourns_(matrix_, transient_),
        open_(chain.inflow().kind != Inflow::Kind::none),
        start_(open_ ? dense(chain.entry(infinity), chain.classes()) : settled_population(chain)),
        level_(open_ ? inflow_level(chain) : std::nullopt) {}

  void run() {
    classify();
    add_absorption_times();
    for (const Component& component : matrix_.components()) {
      if (component.closed) add_closed_set(component);
    }
    const std::vector<double> stays = sojourns_.visits(start_);
    for (const std::size_t i : transient_) {
      if (open_) add(chain_.key("stay_mean", i), stays[i]);
      if (!open_ || level_) add(chain_.key("long_run_mean", i), level_.value_or(0) * stays[i]);
    }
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
    const double rounding = 1e-15 * static_cast<double>(chain_.classes() + 10);
    if (std::isfinite(value))
      out_.add(std::move(key), {value, rounding * std::max(scale, std::abs(value))}, "fundamental matrix");
  }

  void classify() {
    double number = 0;
    for (const Component& component : matrix_.components()) {
      ++number;
      const auto period = static_cast<double>(period_of(matrix_, component));
      for (const std::size_t i : component.members) {
        out_.add(chain_.key("component", i), {number, 0}, "classification");
        out_.add(chain_.key("recurrent", i), {component.closed ? 1.0 : 0.0, 0}, "classification");
        if (period > 0) out_.add(chain_.key("period", i), {period, 0}, "classification");
      }
    }
  }

  void add_absorption_times() {
    const std::vector<double> mean = sojourns_.collected(std::vector<double>(chain_.classes(), 1));
    const std::vector<double> weighted = sojourns_.collected(mean);
    for (const std::size_t i : transient_) add(chain_.key("absorption_time_mean", i), mean[i]);
    for (const std::size_t i : transient_) {
      add(chain_.key("absorption_time_variance", i), std::max(2 * weighted[i] - mean[i] * (1 + mean[i]), 0.0),
          2 * weighted[i]);
    }
  }

  void add_closed_set(const Component& component) {
    std::vector<double> at_once(chain_.classes());
    for (const std::size_t i : transient_) {
      for (const Move& move : matrix_.rows()[i])
        at_once[i] += std::ranges::binary_search(component.members, move.to) ? move.chance : 0;
    }
    std::vector<double> absorbed = sojourns_.collected(at_once);
    const std::string& name = chain_.given().classes[component.members.front()];
    for (const std::size_t i : transient_)
      add(chain_.key("absorption_probability", i).with("into", name), absorbed[i]);
    for (const std::size_t i : component.members) absorbed[i] = 1;
    const double arriving = std::inner_product(start_.begin(), start_.end(), absorbed.begin(), 0.0);
    const std::vector<double> law = stationary_law(matrix_, component);
    for (const std::size_t i : component.members) {
      add(chain_.key("stationary_share", i), law[i]);
      if (!open_) add(chain_.key("long_run_mean", i), arriving * law[i]);
      if (level_) add(chain_.key("long_run_growth", i), *level_ * arriving * law[i]);
    }
  }

  const Chain& chain_;
  Solution& out_;
  const Transitions& matrix_;
  const std::vector<std::size_t>& transient_;
  Sojourns sojourns_;
  bool open_;
  /// The entry vector of an open chain, or the population of a closed one.
  std::vector<double> start_;
  std::optional<double> level_;
  bool overflowed_ = false;
};

}  // namespace

void add_long_run(const Chain& chain, Solution& out) {
  LongRunSolver(chain, out).run();
}

}  // namespace crosspath::open_chain
