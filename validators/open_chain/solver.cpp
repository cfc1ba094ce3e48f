#include "crosspath/validators/open_chain/solver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "crosspath/validators/open_chain/count_law.hpp"
#include "crosspath/validators/open_chain/covariances.hpp"
#include "crosspath/validators/open_chain/long_run.hpp"
#include "crosspath/validators/open_chain/series.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_work = 3e10;
constexpr std::size_t max_rows = 2'000'000;

/// Carries the moments forward, and writes the results of the reported dates.
class Solver {
 public:
  Solver(const Chain& chain, Solution& out)
      : chain_(chain),
        given_(chain.given()),
        out_(out),
        entrants_(chain),
        means_(given_.initial),
        magnitudes_(means_),
        entered_(means_.size()) {
    const double work = Covariances::work(chain);
    if (work <= max_work) {
      covariances_.emplace(chain);
    } else {
      note(fmt::format(
          "variances have no analytic value: they need {:.3g} operations, and the limit is {:.3g}; use "
          "fewer dates or classes",
          work, max_work));
    }
    const bool wanted = given_.laws || !given_.quantiles.empty();
    const auto occupied = std::ranges::count_if(means_, [](double size) { return size > 0; });
    counted_ = wanted && chain.whole_individuals() && !chain.gaussian_inflow() &&
               static_cast<double>(occupied) * chain.total_entries() <= max_work;
    for (std::size_t i = 0; i < means_.size() && counted_; ++i) {
      if (means_[i] == 0) continue;
      founders_.push_back({means_[i], std::vector<double>(means_.size())});
      founders_.back().chances[i] = 1;
    }
    if (wanted && !counted_ && !gaussian()) {
      note(
          "the classes' laws and quantiles have no analytic value here: they are known for the scheme with a "
          "sarima inflow, and for whole individuals with a Poisson inflow or none");
    }
  }

  void run() {
    for (const double time : given_.times) {
      while (static_cast<double>(date_) < time) step();
      report_moments();
      if (gaussian() && covariances_) report_gaussian_laws();
      if (counted_) report_count_laws();
      if (given_.shares) report_shares();
      if (given_.covariances && covariances_) report_covariances();
      if (chain_.gaussian_inflow() && date_ > 0) report_inflow();
    }
  }

 private:
  /// Those who were in one class at date 0, and where each of them is now.
  struct Founders {
    double size;
    std::vector<double> chances;
  };

  [[nodiscard]] bool gaussian() const {
    return !chain_.whole_individuals() && chain_.inflow().kind != Inflow::Kind::poisson;
  }
  [[nodiscard]] Key key(const char* name, std::size_t i) const { return chain_.key(name, date_, i); }
  [[nodiscard]] Approximation mean(std::size_t i) const {
    return {means_[i], rounding_after(date_) * magnitudes_[i]};
  }

  void note(const std::string& text) {
    if (std::ranges::find(out_.notes, text) == out_.notes.end()) out_.notes.push_back(text);
  }

  void step() {
    if (covariances_) covariances_->step(entrants_, means_);
    const std::size_t n = date_++;
    const Transitions& matrix = chain_.transitions(static_cast<double>(date_));
    const auto advance = [&](std::vector<double>& amounts, double inflow) {
      amounts = matrix.step(amounts);
      for (const Move& move : chain_.entry(static_cast<double>(date_)))
        amounts[move.to] += inflow * move.chance;
    };
    advance(means_, entrants_.mean(n));
    advance(magnitudes_, std::abs(entrants_.mean(n)) + std::sqrt(entrants_.variance(n)));
    if (counted_) advance(entered_, entrants_.mean(n));
    for (Founders& founders : founders_) advance(founders.chances, 0);
    if (chain_.gaussian_inflow()) negative_dates_ += entrants_.negative_probability(n);
  }

  void report_moments() {
    for (std::size_t i = 0; i < means_.size(); ++i)
      out_.add(key("class_mean", i), mean(i), "moment recursion");
    for (std::size_t i = 0; i < means_.size() && covariances_; ++i)
      out_.add(key("class_variance", i), covariances_->at(i, i), "moment recursion");
  }

  void report_covariances() {
    for (std::size_t i = 0; i < means_.size(); ++i) {
      for (std::size_t j = i + 1; j < means_.size(); ++j)
        out_.add(key("class_covariance", i).with("other", given_.classes[j]), covariances_->at(i, j),
                 "moment recursion");
    }
  }

  void report_gaussian_laws() {
    for (std::size_t i = 0; i < means_.size(); ++i) {
      if (magnitudes_[i] > 0 && magnitudes_[i] < 1e-140) continue;  // Its variance underflows.
      const Approximation variance = covariances_->at(i, i);
      const double deviation = std::sqrt(variance.value);
      const double deviation_error = std::sqrt(variance.value + variance.error) - deviation;
      const auto error_at = [&](double z) { return mean(i).error + std::abs(z) * deviation_error; };
      for (const double level : given_.quantiles) {
        const double z = normal_quantile(level);
        out_.add(key("class_quantile", i).with("level", level), {means_[i] + z * deviation, error_at(z)},
                 "Gaussian");
      }
      if (!chain_.gaussian_inflow()) continue;
      Approximation negative{means_[i] < 0 ? 1.0 : 0.0, 0};
      if (deviation > 0) {
        const double z = std::clamp(-means_[i] / deviation, -40.0, 40.0);
        negative = {normal_cdf(z), normal_density(z) * error_at(z) / deviation};
      }
      out_.add(key("negative_probability", i), negative, "Gaussian");
    }
  }

  void report_count_laws() {
    const char* formula = founders_.empty() ? "Poisson" : "Poisson and binomial";
    for (std::size_t i = 0; i < means_.size(); ++i) {
      std::vector<Cohort> cohorts;
      for (const Founders& founders : founders_) cohorts.push_back({founders.size, founders.chances[i]});
      const std::optional<CountLaw> law =
          out_.values.size() < max_rows ? count_law(entered_[i], cohorts) : std::nullopt;
      if (!law) {
        note(
            "some laws take too many values to work out, so they and their quantiles have no analytic value");
        continue;
      }
      for (const double level : given_.quantiles)
        out_.add(key("class_quantile", i).with("level", level), {law->quantile(level), 0}, formula);
      for (std::size_t k = 0; k < law->probabilities.size() && given_.laws; ++k) {
        if (law->probabilities[k] < CountLaw::error) continue;
        out_.add(key("class_probability", i).with("count", law->first + static_cast<double>(k)),
                 {law->probabilities[k], CountLaw::error + mean(i).error * law->probabilities[k]}, formula);
      }
    }
  }

  void report_shares() {
    std::vector<std::size_t> all(means_.size());
    std::iota(all.begin(), all.end(), 0);
    report_shares("class_share", all);
    report_shares("transient_share", chain_.transitions(static_cast<double>(date_)).transient_classes());
  }

  void report_shares(const char* name, const std::vector<std::size_t>& members) {
    Approximation total;
    for (const std::size_t i : members) total = {total.value + mean(i).value, total.error + mean(i).error};
    if (std::abs(total.value) <= total.error) return;
    for (const std::size_t i : members) {
      const double share = means_[i] / total.value;
      out_.add(key(name, i), {share, (mean(i).error + std::abs(share) * total.error) / std::abs(total.value)},
               "ratio of means");
    }
  }

  void report_inflow() {
    const std::size_t n = date_ - 1;
    const char* formula = entrants_.rounded() ? "rounded Gaussian" : "Gaussian";
    const auto add = [&](const char* name, double value, double scale) {
      out_.add({name, {{"time", static_cast<double>(date_)}}}, {value, rounding_after(date_) * scale},
               formula);
    };
    add("inflow_mean", entrants_.mean(n), std::abs(entrants_.mean(n)) + std::sqrt(entrants_.variance(n)));
    add("inflow_variance", entrants_.variance(n), entrants_.variance(n));
    add("negative_inflow_probability", entrants_.negative_probability(n),
        100 * entrants_.negative_probability(n));
    add("negative_inflow_dates", negative_dates_, 100 * negative_dates_);
  }

  const Chain& chain_;
  const Parameters& given_;
  Solution& out_;
  Entrants entrants_;
  std::optional<Covariances> covariances_;
  std::size_t date_ = 0;
  std::vector<double> means_;
  /// The means, had every inflow been positive and one deviation larger: the scale of their rounding errors.
  std::vector<double> magnitudes_;
  double negative_dates_ = 0;

  /// Whether the laws of the counts are wanted and known; they need the two members below.
  bool counted_ = false;
  std::vector<double> entered_;
  std::vector<Founders> founders_;
};

}  // namespace

Solution solve(const Chain& chain) {
  Solution solution;
  Solver(chain, solution).run();
  if (chain.given().long_run) add_long_run(chain, solution);
  if (chain.given().series) add_series(chain, solution);
  return solution;
}

}  // namespace crosspath::open_chain
