#include "crosspath/validators/open_chain/solver.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <optional>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/covariances.hpp"
#include "crosspath/validators/open_chain/long_run.hpp"
#include "crosspath/validators/open_chain/means.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"
#include "crosspath/validators/open_chain/series.hpp"

namespace crosspath::open_chain {
namespace {

/// Multiplications, for the covariances and again for the initial cohorts: some tens of seconds.
constexpr double max_work = 3e10;
/// A validated row takes nearly two kilobytes on its way to the output.
constexpr std::size_t max_probability_rows = 500'000;
/// The variance of a class with a smaller magnitude underflows.
constexpr double least_gaussian_magnitude = 1e-140;

/// Roughly the deviation of the product of two centred variables, which are sums of independent jumps of
/// about this size. Its square is var var + cov² + the fourth cumulant, and a Gaussian variable has jumps of
/// 0.
double product_deviation(double variance, double other_variance, double covariance, double jump) {
  return std::sqrt(variance * other_variance + covariance * covariance + std::abs(covariance) * jump * jump);
}

/// Carries the moments forward, and writes the results of the reported dates.
class Solver {
 public:
  Solver(const Parameters& given, const DatedRules& rules, Solution& out)
      : given_(given),
        rules_(rules),
        out_(out),
        entrants_(given),
        counted_(distributions_wanted() && whole_individuals() && !entrants_.gaussian() &&
                 cohort_work() <= max_work),
        means_(given, counted_) {
    const double work = ClassCovariances::work(given, rules, entrants_);
    if (work <= max_work) {
      covariances_.emplace(given, rules, entrants_);
    } else {
      note(fmt::format(
          "variances have no analytic value: they need {:.3g} operations, and the limit is {:.3g}; use "
          "fewer dates or classes",
          work, max_work));
    }
    if (distributions_wanted() && !counted_ && !gaussian_classes()) {
      note(
          "the classes' laws and quantiles have no analytic value here: they are known for the scheme with a "
          "sarima inflow, and for whole individuals with a Poisson inflow or none");
    }
  }

  void run() {
    for (const double time : given_.times) {
      while (static_cast<double>(date_) < time) step();
      report_moments();
      if (gaussian_classes() && covariances_) report_gaussian_distributions();
      if (counted_) report_count_distributions();
      if (given_.shares) report_shares();
      if (given_.covariances && covariances_) report_covariances();
      if (entrants_.gaussian() && date_ > 0) report_inflow();
    }
  }

 private:
  [[nodiscard]] std::size_t classes() const { return given_.classes.size(); }
  [[nodiscard]] bool whole_individuals() const { return given_.mode == Mode::population; }
  [[nodiscard]] bool distributions_wanted() const { return given_.laws || !given_.quantiles.empty(); }
  [[nodiscard]] bool gaussian_classes() const {
    return !whole_individuals() && !std::holds_alternative<PoissonInflow>(given_.inflow);
  }
  [[nodiscard]] double cohort_work() const {
    const auto occupied = std::ranges::count_if(given_.initial, [](double size) { return size > 0; });
    return static_cast<double>(occupied) * rules_.nonzeros_until(last_date_of(given_));
  }
  [[nodiscard]] Key key(const char* name, std::size_t i) const { return class_key(given_, name, date_, i); }
  [[nodiscard]] double variance(std::size_t i) const {
    return covariances_ ? covariances_->at(i, i).value : 0;
  }

  /// The typical size of the independent jumps that make up a class. For a compound Poisson sum, that is its
  /// variance over its mean. A floored inflow that is seldom positive comes in such jumps.
  [[nodiscard]] double jump(std::size_t i) const {
    const double least = whole_individuals() ? 1 : 0;
    if (gaussian_classes() || !(means_.entered(i) > 0)) return least;
    return std::max(least,
                    std::min(variance(i), std::pow(means_.entered_deviation(i), 2)) / means_.entered(i));
  }

  void note(const std::string& text) {
    if (std::ranges::find(out_.notes, text) == out_.notes.end()) out_.notes.push_back(text);
  }

  /// A result of class i. The inputs give it at date 0, and wherever nobody can be in the class.
  void add(std::size_t i, Key key, Approximation exact, const char* formula, double path_deviation = 0) {
    poll_interruption();
    out_.add(std::move(key), exact, formula);
    out_.values.back().trivial = date_ == 0 || means_.magnitude(i) == 0;
    out_.values.back().path_deviation = path_deviation;
  }

  void step() {
    if (covariances_) covariances_->step(entrants_, means_.values());
    const std::size_t n = date_++;
    means_.step(rules_.matrix(date_), rules_.entry(date_), entrants_.mean(n), entrants_.variance(n).value);
    if (!entrants_.gaussian()) return;
    const Approximation negative = entrants_.negative_probability(n);
    negative_dates_ = {negative_dates_.value + negative.value, negative_dates_.error + negative.error};
  }

  void report_moments() {
    for (std::size_t i = 0; i < classes(); ++i)
      add(i, key("class_mean", i), means_.at(i), "moment recursion", std::sqrt(variance(i)));
    for (std::size_t i = 0; i < classes() && covariances_; ++i) {
      add(i, key("class_variance", i), covariances_->at(i, i), "moment recursion",
          product_deviation(variance(i), variance(i), variance(i), jump(i)));
    }
  }

  void report_covariances() {
    for (std::size_t i = 0; i < classes(); ++i) {
      for (std::size_t j = i + 1; j < classes(); ++j) {
        const Approximation covariance = covariances_->at(i, j);
        add(i, key("class_covariance", i).with("other", given_.classes[j]), covariance, "moment recursion",
            product_deviation(variance(i), variance(j), covariance.value, std::sqrt(jump(i) * jump(j))));
      }
    }
  }

  void report_gaussian_distributions() {
    for (std::size_t i = 0; i < classes(); ++i) {
      const Approximation mean = means_.at(i);
      if (mean.error > 0 && means_.magnitude(i) < least_gaussian_magnitude) continue;
      const Approximation deviation = deviation_of(covariances_->at(i, i));
      for (const double level : given_.quantiles) {
        const double z = normal_quantile(level);
        add(i, key("class_quantile", i).with("level", level),
            {mean.value + z * deviation.value, mean.error + std::abs(z) * deviation.error}, "Gaussian");
      }
      if (entrants_.gaussian())
        add(i, key("negative_probability", i), probability_below_zero(mean, covariances_->at(i, i)),
            "Gaussian");
    }
  }

  [[noreturn]] void refuse_laws() const {
    throw ParameterError("laws", fmt::format("by date {} there are more probabilities than the limit of {}; "
                                             "report fewer times, or use quantiles",
                                             date_, max_probability_rows));
  }

  void report_count_distributions() {
    for (std::size_t i = 0; i < classes(); ++i) {
      const std::vector<Cohort> cohorts = means_.cohorts_in(i);
      const char* formula = cohorts.empty() ? "Poisson" : "Poisson and binomial";
      const auto counts = class_count_distribution(means_.entered(i), cohorts);
      if (!counts) {
        note(
            "some laws take too many values to work out, so they and their quantiles have no analytic value");
        continue;
      }
      for (const double level : given_.quantiles) {
        add(i, key("class_quantile", i).with("level", level),
            {counts->quantile(level), counts->quantile_error(level)}, formula);
      }
      const Key point = key("class_probability", i);
      for (std::size_t k = 0; k < counts->probabilities.size() && given_.laws; ++k) {
        if (counts->probabilities[k] < ClassCountDistribution::error) continue;
        if (++probability_rows_ > max_probability_rows) refuse_laws();
        add(i, point.with("count", counts->first + static_cast<double>(k)),
            {counts->probabilities[k], counts->probability_error(k, means_.at(i).error)}, formula);
      }
    }
  }

  void report_shares() {
    std::vector<std::size_t> all(classes());
    std::iota(all.begin(), all.end(), 0);
    report_shares("class_share", all);
    report_shares("transient_share", rules_.matrix(date_).transient);
  }

  void report_shares(const char* name, const std::vector<std::size_t>& members) {
    Approximation total;
    for (const std::size_t i : members)
      total = {total.value + means_.at(i).value, total.error + means_.at(i).error};
    if (std::abs(total.value) <= total.error) return;
    for (const std::size_t i : members) {
      const double share = means_.at(i).value / total.value;
      add(i, key(name, i),
          {share, (means_.at(i).error + std::abs(share) * total.error) / std::abs(total.value)},
          "ratio of means");
    }
  }

  void report_inflow() {
    const auto add_inflow = [&](const char* name, Approximation exact, double scale, double path_deviation) {
      out_.add({name, {{"time", static_cast<double>(date_)}}},
               {exact.value, exact.error + rounding_after(date_) * scale},
               entrants_.rounded() ? "rounded Gaussian" : "Gaussian");
      out_.values.back().path_deviation = path_deviation;
    };
    const std::size_t n = date_ - 1;
    const double mean = entrants_.mean(n).value;
    const double spread = entrants_.variance(n).value;
    const double inflow_jump = entrants_.rounded() && mean > 0 ? std::max(1.0, spread / mean) : 0;
    add_inflow("inflow_mean", entrants_.mean(n), std::abs(mean) + std::sqrt(spread), std::sqrt(spread));
    add_inflow("inflow_variance", entrants_.variance(n), spread,
               product_deviation(spread, spread, spread, inflow_jump));
    add_inflow("negative_inflow_probability", entrants_.negative_probability(n), 0, 0);
    // Negative dates come in runs, about as long as the inflow stays correlated.
    const auto dates = static_cast<double>(date_);
    const double run_length = std::min(dates, entrants_.gaussian()->correlation_time());
    add_inflow("negative_inflow_dates", negative_dates_, negative_dates_.value,
               std::sqrt(run_length * negative_dates_.value * std::fdim(1, negative_dates_.value / dates)));
  }

  const Parameters& given_;
  const DatedRules& rules_;
  Solution& out_;
  EntrantMoments entrants_;
  /// Whether the distributions of the counts are wanted and known.
  bool counted_;
  ClassMeans means_;
  std::optional<ClassCovariances> covariances_;
  std::size_t date_ = 0;
  Approximation negative_dates_;
  std::size_t probability_rows_ = 0;
};

}  // namespace

Solution solve(const Parameters& parameters) {
  const Parameters given = checked(parameters);
  const DatedRules rules(given);
  // These come first, since either may refuse its work, and their rows come last.
  Solution last;
  if (given.long_run) add_long_run(given, rules, last);
  if (given.series) add_series(given, rules, last);

  Solution solution;
  solution.main_results = {"class_mean", "class_variance"};
  Solver(given, rules, solution).run();
  std::ranges::move(last.values, std::back_inserter(solution.values));
  std::ranges::move(last.notes, std::back_inserter(solution.notes));
  return solution;
}

}  // namespace crosspath::open_chain
