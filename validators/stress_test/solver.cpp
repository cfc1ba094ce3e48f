#include "crosspath/validators/stress_test/solver.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/stress_test/conditional.hpp"
#include "crosspath/validators/stress_test/default_tail.hpp"

namespace crosspath::stress_test {
namespace {

constexpr double factor_step = 0.125;
constexpr double max_node_cells = 2e7;
/// The simulator adds losses one by one, so equal totals differ in their last bits.
constexpr double summing_error = 1e-11;

/// A segment, or the sum of several, given the factor.
struct Conditional {
  std::vector<double> performing, defaults, loss;
  double loss_mean = 0, loss_variance = 0, relative_error = 0;

  explicit Conditional(std::size_t periods) : performing(periods + 1), defaults(periods), loss(periods) {}

  /// Given the factor, segments are independent, so their variances add.
  void add(const Book& book, const Outlook& given) {
    const double severity = book.exposure * book.loss_given_default.mean();
    for (std::size_t i = 0; i < performing.size(); ++i) performing[i] += given.performing[i];
    for (std::size_t i = 0; i < defaults.size(); ++i) {
      defaults[i] += given.defaults[i];
      loss[i] += severity * given.defaults[i];
    }
    const double count = book.loans * given.old_chance + given.new_defaults;
    loss_mean += severity * count;
    loss_variance += severity * severity * (count - book.loans * given.old_chance * given.old_chance);
    if (count * book.exposure > 0)
      loss_variance += count * book.exposure * book.exposure * book.loss_given_default.variance();
    relative_error = std::max(relative_error, given.relative_error);
  }
};

class ScenarioSolver {
 public:
  ScenarioSolver(const Portfolio& portfolio, const std::vector<FactorNode>& nodes, std::size_t scenario)
      : portfolio_(&portfolio),
        nodes_(&nodes),
        scenario_(scenario),
        formula_(nodes.size() == 1 ? "competing exits" : "factor quadrature"),
        given_(nodes.size(), std::vector(portfolio.groups(), Conditional(portfolio.periods))) {
    parallel_jobs(nodes.size(), [&](std::size_t i) {
      for (std::size_t segment = 0; segment < portfolio.segment_count(); ++segment) {
        const Book& book = portfolio.books[scenario][segment];
        const Outlook own = outlook(portfolio, book, nodes[i].factor);
        if (!portfolio.segments.empty()) given_[i][segment].add(book, own);
        given_[i].back().add(book, own);
      }
    });
  }

  void add_periods(std::size_t group, Solution& solution) const {
    for (std::size_t i = 0; i < portfolio_->periods; ++i) {
      const auto add = [&](std::string name, Approximation value) {
        solution.add(portfolio_->key(std::move(name), scenario_, group, i), value, formula_);
      };
      const Approximation at_risk = expect(group, [&](const Conditional& x) { return x.performing[i]; });
      const Approximation defaults = expect(group, [&](const Conditional& x) { return x.defaults[i]; });
      if (at_risk.value > 0) {
        const double share = defaults.value / at_risk.value;
        add("default_probability", {share, (defaults.error + share * at_risk.error) / at_risk.value});
      }
      add("defaults_mean", defaults);
      add("loss_mean", expect(group, [&](const Conditional& x) { return x.loss[i]; }));
      add("performing_mean", expect(group, [&](const Conditional& x) { return x.performing[i + 1]; }));
    }
  }

  /// Returns the mean.
  Approximation add_loss_moments(std::size_t group, Solution& solution) const {
    const Approximation mean = expect(group, [](const Conditional& x) { return x.loss_mean; });
    Approximation variance = expect(
        group, [&](const Conditional& x) { return x.loss_variance + std::pow(x.loss_mean - mean.value, 2); });
    variance.error += 2 * std::sqrt(std::abs(variance.value)) * mean.error;
    if (!std::isfinite(variance.value)) variance = {infinity, 0};
    solution.add(portfolio_->key("cumulative_loss_mean", scenario_, group), mean, formula_);
    solution.add(portfolio_->key("cumulative_loss_variance", scenario_, group), variance, formula_);
    return mean;
  }

  /// Returns whether the loss has a law that can be solved: a multiple of one book's number of defaults.
  bool add_loss_tail(std::size_t group, Solution& solution) const {
    const bool whole = group == portfolio_->segments.size();
    const Book& book = portfolio_->books[scenario_][whole ? 0 : group];
    const auto* share = book.loss_given_default.as<law::Constant>();
    if (share == nullptr || (whole && portfolio_->segment_count() > 1)) return false;
    const auto measures = default_tail(*portfolio_, book);
    const double severity = book.exposure * share->value;
    for (std::size_t i = 0; measures && i < measures->size(); ++i) {
      const auto add = [&](std::string name, Approximation defaults) {
        solution.add(
            portfolio_->key(std::move(name), scenario_, group).with("level", portfolio_->levels[i]),
            {severity * defaults.value, severity * (defaults.error + summing_error * defaults.value)},
            formula_);
      };
      add("cumulative_loss_quantile", (*measures)[i].quantile);
      add("cumulative_loss_tail_mean", (*measures)[i].tail_mean);
    }
    return measures.has_value();
  }

 private:
  [[nodiscard]] Approximation expect(std::size_t group,
                                     const std::function<double(const Conditional&)>& f) const {
    Approximation fine;
    double coarse = 0;
    for (std::size_t i = 0; i < nodes_->size(); ++i) {
      const FactorNode& node = (*nodes_)[i];
      const double value = f(given_[i][group]);
      fine.value += node.weight * value;
      fine.error += node.weight * std::abs(value) * given_[i][group].relative_error;
      coarse += node.coarse_weight * value;
    }
    // The last node's part stands for what lies beyond it.
    const double outermost =
        nodes_->back().weight < 1e-9 ? nodes_->back().weight * f(given_.back()[group]) : 0;
    return {fine.value, fine.error + std::abs(fine.value - coarse) + 10 * std::abs(outermost)};
  }

  const Portfolio* portfolio_;
  const std::vector<FactorNode>* nodes_;
  std::size_t scenario_;
  std::string formula_;
  /// By node, then group.
  std::vector<std::vector<Conditional>> given_;
};

}  // namespace

Solution solve(const Portfolio& portfolio) {
  const std::vector<FactorNode> nodes = factor_rule(portfolio.default_factor, factor_step);
  require_within_limit(
      "default_factor",
      static_cast<double>(nodes.size() * portfolio.periods * portfolio.groups() * portfolio.books.size()),
      max_node_cells, "values of the factor times periods, segments and scenarios");
  Solution solution;
  std::vector<Approximation> first_losses;
  bool every_tail = true;
  for (std::size_t scenario = 0; scenario < portfolio.books.size(); ++scenario) {
    const ScenarioSolver solver(portfolio, nodes, scenario);
    for (std::size_t group = 0; group < portfolio.groups(); ++group) {
      solver.add_periods(group, solution);
      const Approximation loss = solver.add_loss_moments(group, solution);
      if (!portfolio.levels.empty()) every_tail = solver.add_loss_tail(group, solution) && every_tail;
      if (scenario == 0) {
        first_losses.push_back(loss);
      } else {
        solution.add(portfolio.key("excess_loss_mean", scenario, group),
                     {loss.value - first_losses[group].value, loss.error + first_losses[group].error},
                     "difference");
      }
    }
  }
  if (!every_tail) {
    solution.notes.emplace_back(
        "the quantiles and tail means of the loss are solved only for one segment at a time, with a fixed "
        "loss "
        "given default and, under a random factor, up to a few million defaults");
  }
  return solution;
}

}  // namespace crosspath::stress_test
