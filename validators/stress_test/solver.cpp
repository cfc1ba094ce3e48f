#include "crosspath/validators/stress_test/solver.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/stress_test/default_tail.hpp"
#include "crosspath/validators/stress_test/group_moments.hpp"

namespace crosspath::stress_test {
namespace {

/// With this step in its normal score, the usual factors are averaged to 1e-12.
constexpr double factor_step = 0.125;
/// A book's moments take 80 bytes for each value of the factor and each period.
constexpr double max_values_by_periods = 4e6;
/// A piece of quadrature takes some three microseconds.
constexpr double max_solver_pieces = 2e7;
/// Unless it is told to, the simulator adds losses one by one only in books far smaller than this.
constexpr double max_losses_added_singly = 1000;

/// What the excess over the first scenario needs of a group.
struct LossSummary {
  Approximation mean;
  LossVariance variance;
};

class PortfolioSolver {
 public:
  explicit PortfolioSolver(const Parameters& parameters)
      : parameters_(&parameters),
        nodes_(factor_rule(parameters.default_factor, factor_step)),
        formula_(nodes_.size() == 1 ? "competing exits" : "factor quadrature") {
    const auto values_by_periods = static_cast<double>(nodes_.size() * parameters.periods);
    require_within_limit("default_factor", values_by_periods, max_values_by_periods,
                         "values of the factor times periods");
    require_within_limit("default_factor", values_by_periods * book_count(), max_solver_pieces,
                         "values of the factor times periods, segments and scenarios");
  }

  Solution solve() && {
    for (std::size_t scenario = 0; scenario < parameters_->books.size(); ++scenario) add_scenario(scenario);
    if (!every_tail_solved_) {
      solution_.notes.emplace_back(
          "the quantiles and tail means of the loss are solved only for one segment at a time, with a fixed "
          "loss given default and, under a random factor, up to a few million defaults");
    }
    solution_.main_results = {"loss_mean", "cumulative_loss_mean"};
    return std::move(solution_);
  }

 private:
  [[nodiscard]] double book_count() const {
    return static_cast<double>(parameters_->books.size() * parameters_->books.front().size());
  }

  [[nodiscard]] GroupMoments book_moments(const Book& book) const {
    const ConditionalBook conditional(*parameters_, book);
    require_within_limit(
        "default_factor", std::round(static_cast<double>(nodes_.size()) * conditional.work() * book_count()),
        max_solver_pieces, "values of the factor times pieces of the rates, segments and scenarios");
    GroupMoments moments(nodes_, parameters_->periods);
    moments.add(book, conditional);
    return moments;
  }

  void add_scenario(std::size_t scenario) {
    const std::vector<Book>& books = parameters_->books[scenario];
    losses_.clear();
    if (parameters_->segments.empty())
      return add_group(scenario, 0, book_moments(books.front()), &books.front());
    GroupMoments whole(nodes_, parameters_->periods);
    for (std::size_t segment = 0; segment < books.size(); ++segment) {
      const GroupMoments own = book_moments(books[segment]);
      add_group(scenario, segment, own, &books[segment]);
      whole.add(own);
    }
    add_group(scenario, books.size(), whole, books.size() == 1 ? &books.front() : nullptr);
  }

  /// `only_book` is null if the group has several.
  void add_group(std::size_t scenario, std::size_t group, const GroupMoments& moments,
                 const Book* only_book) {
    const Key whole_run = group_key(*parameters_, "", scenario, group);
    for (std::size_t number = 1; number <= parameters_->periods; ++number) {
      const Key key = whole_run.with("period", static_cast<double>(number));
      if (moments.performing(number - 1).exact.value > 0)
        add(key.renamed("default_probability"), moments.default_probability(number - 1));
      add(key.renamed("defaults_mean"), moments.defaults(number - 1));
      add(key.renamed("loss_mean"), moments.loss(number - 1));
      add(key.renamed("performing_mean"), moments.performing(number));
    }
    const Solved loss = moments.cumulative_loss();
    add(whole_run.renamed("cumulative_loss_mean"), loss);
    add(whole_run.renamed("cumulative_loss_variance"), moments.cumulative_loss_variance());
    if (!parameters_->levels.empty() && !add_tail(whole_run, only_book)) every_tail_solved_ = false;
    losses_.push_back({loss.exact, moments.loss_variance_parts()});
    if (scenario == 0) return first_losses_.push_back(losses_.back());
    const Approximation first = first_losses_[group].mean;
    solution_.add(whole_run.renamed("excess_loss_mean"),
                  {loss.exact.value - first.value, loss.exact.error + first.error}, "difference");
    solution_.values.back().path_deviation = excess_deviation(group);
  }

  /// Rough, since it depends on how the scenarios share their random numbers. It takes the defaults of the
  /// milder one to be among those of the other, segment by segment.
  [[nodiscard]] double excess_deviation(std::size_t group) const {
    const bool sums_segments = group > 0 && group == parameters_->segments.size();
    double variance = std::pow(
        std::sqrt(losses_[group].variance.between) - std::sqrt(first_losses_[group].variance.between), 2);
    for (std::size_t i = sums_segments ? 0 : group; i < (sums_segments ? group : group + 1); ++i)
      variance += std::abs(losses_[i].variance.within - first_losses_[i].variance.within);
    return std::isfinite(variance) ? std::sqrt(variance) : infinity;
  }

  /// Returns whether the loss has a distribution that can be solved: a multiple of one book's number of
  /// defaults.
  bool add_tail(const Key& key, const Book* book) {
    const auto* share = book != nullptr ? book->loss_given_default.as<law::Constant>() : nullptr;
    if (share == nullptr) return false;
    const auto measures = default_tail(*parameters_, *book);
    if (!measures) return false;
    const double severity = book->exposure * share->value;
    // The simulator's sums round, so equal numbers of defaults give losses that differ in their last bits.
    const auto in_money = [&](Approximation defaults) {
      const double singly = parameters_->method == Method::loans
                                ? defaults.value
                                : std::min(defaults.value, max_losses_added_singly);
      const double additions = singly + static_cast<double>(parameters_->periods) + 4;
      return Approximation{severity * defaults.value,
                           severity * (defaults.error + unit_rounding * additions * defaults.value)};
    };
    for (std::size_t i = 0; i < measures->size(); ++i) {
      const TailMeasures& own = (*measures)[i];
      const Key at_level = key.with("level", parameters_->levels[i]);
      add(at_level.renamed("cumulative_loss_quantile"), {in_money(own.quantile)});
      add(at_level.renamed("cumulative_loss_tail_mean"),
          {in_money(own.tail_mean), severity * own.tail_mean_deviation});
    }
    return true;
  }

  /// A value of 0 means that no loan can do the thing in question, which is trivial.
  void add(Key key, const Solved& solved) {
    solution_.add(std::move(key), solved.exact, formula_);
    solution_.values.back().trivial = solved.exact.value == 0;
    solution_.values.back().path_deviation = solved.path_deviation;
  }

  const Parameters* parameters_;
  std::vector<FactorNode> nodes_;
  std::string formula_;
  Solution solution_;
  /// By group, under the first scenario and the current one.
  std::vector<LossSummary> first_losses_, losses_;
  bool every_tail_solved_ = true;
};

}  // namespace

Solution solve(const Parameters& given) {
  const Parameters parameters = checked(given);
  return PortfolioSolver(parameters).solve();
}

}  // namespace crosspath::stress_test
