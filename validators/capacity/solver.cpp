#include "crosspath/validators/capacity/solver.hpp"

#include "crosspath/validators/capacity/learner.hpp"

namespace crosspath::capacity {
namespace analytic {
namespace {

Approximation operator-(Approximation a, Approximation b) {
  return {a.value - b.value, a.error + b.error};
}

Approximation rounded(double value) {
  return {value, std::isfinite(value) ? 16 * epsilon * std::abs(value) : 0};
}

/// A measure of the best outcome, with an error that covers its rivals.
template <class Measure>
Approximation measured(const Optimum& optimum, const Measure& measure) {
  Approximation found = rounded(measure(optimum.best));
  for (const Outcome& rival : optimum.rivals)
    found.error = std::max(found.error, std::abs(measure(rival) - found.value));
  return found;
}

class LearningSolver {
 public:
  explicit LearningSolver(const Parameters& parameters) : markets_(parameters.periods) {
    const Sample observed = parameters.observed.value_or(Sample());
    const auto* two_point = std::get_if<TwoPointPrior>(&parameters.consumption);
    learner_ = two_point != nullptr ? two_point_learner(*two_point, observed)
                                    : continuous_learner(parameters.consumption, observed);
    for (const Market& market : markets_) uninformed_.push_back(learner_->optimum(market));
    add_policies();
    if (parameters.observed) {
      solution.add({"posterior_mean"}, rounded(learner_->item_mean()), "Bayes");
      solution.add({"posterior_sd"}, rounded(learner_->item_mean_sd()), "Bayes");
    }
    for (const double size : parameters.sample_sizes) add_sample(size);
    for (std::size_t t = 0; parameters.perfect_information && t < markets_.size(); ++t)
      add_perfect_information(t);
  }

  Solution solution{.values = {}, .main_results = {"profit_mean"}};

 private:
  void add_mean(Key key, Approximation mean, double path_deviation, const char* source) {
    solution.add(std::move(key), mean, source);
    solution.values.back().path_deviation = path_deviation;
  }

  /// A small gain from learning may come from a few paths, each of which gains about what a standard
  /// deviation in an item's consumption is worth.
  [[nodiscard]] double deviation_of_gain(Approximation gain, const Market& market) const {
    const double worth =
        std::pow(market.capacity_cost * learner_->item_mean_sd(), 2) / (4 * market.price_slope);
    return std::sqrt(std::max(0.0, gain.value - gain.error) * std::min(worth, profit_ceiling(market)));
  }

  void add_policies() {
    Approximation fixed;
    double fixed_deviation = 0;
    for (const Optimum& period : uninformed_) {
      fixed = {fixed.value + period.best.profit.value, fixed.error + period.best.profit.error};
      fixed_deviation = std::hypot(fixed_deviation, period.best.deviation);
    }
    const Programme programme =
        markets_.size() > 1 ? learner_->programme(markets_) : Programme{fixed, fixed, uninformed_.front()};
    for (const Policy policy : policies) {
      const bool learns = policy != unlearning;
      const char* source = learns ? "dynamic program" : "newsvendor";
      const Optimum& start = policy == optimal ? programme.optimal_start : uninformed_.front();
      const Approximation total =
          std::array{fixed, programme.myopic_profit, programme.optimal_profit}[policy];
      const double gain_deviation = deviation_of_gain(total - fixed, markets_.back());
      add_mean(policy_key("profit_mean", policy), total,
               learns ? std::max(start.best.deviation, gain_deviation) : fixed_deviation, source);
      Approximation first = measured(start, [](const Outcome& outcome) { return outcome.profit.value; });
      first.error += start.best.profit.error;
      add_mean(policy_key("first_profit_mean", policy), first, start.best.deviation, source);
      if (learns) {
        add_mean(policy_key("learning_gain", policy), total - fixed, gain_deviation, source);
        solution.values.back().trivial = markets_.size() == 1;
      }
      const auto add = [&](const char* name, const auto& measure) {
        solution.add(policy_key(name, policy), measured(start, measure), source);
      };
      add("first_quantity", [](const Outcome& outcome) { return outcome.quantity; });
      add("first_price",
          [&](const Outcome& outcome) { return price_at(markets_.front(), outcome.quantity); });
      add("first_capacity", [](const Outcome& outcome) { return outcome.capacity; });
    }
  }

  void add_sample(double size) {
    if (std::isfinite(size)) {
      const Key key{"sample_profit_mean", {{"quantity", size}}};
      const Outcome sample = learner_->outcome(markets_.front(), size);
      add_mean(key, sample.profit, sample.deviation, "newsvendor");
      solution.values.back().trivial = size == 0;
      solution.add(key.renamed("sample_capacity"),
                   {sample.capacity, sample.profit.error / markets_.front().capacity_cost}, "newsvendor");
    }
    for (std::size_t t = 0; t < markets_.size(); ++t) {
      const Key key = period_key("informed_profit_mean", t).with("quantity", size);
      const Approximation uninformed = uninformed_[t].best.profit;
      const Approximation informed = size == 0 ? uninformed : learner_->informed_profit(markets_[t], size);
      const double deviation = deviation_of_gain(informed - uninformed, markets_[t]);
      add_mean(key, informed, deviation, "preposterior");
      add_mean(key.renamed("sample_information_value"), informed - uninformed, deviation, "preposterior");
      solution.values.back().trivial = size == 0;
    }
  }

  void add_perfect_information(std::size_t t) {
    const Key key = period_key("perfect_information_value", t);
    const auto foreseen = learner_->foreseen_profit(markets_[t]);
    const Approximation gain = (foreseen ? *foreseen : learner_->informed_profit(markets_[t], infinity)) -
                               uninformed_[t].best.profit;
    const double deviation =
        std::max(deviation_of_gain(gain, markets_[t]), uninformed_[t].best.deviation / 2);
    if (foreseen) return add_mean(key, gain, deviation, "forward recursion");
    add_mean(key.renamed("perfect_information_lower_bound"), gain, deviation, "known parameter");
    solution.values.back().relation = Relation::lower_bound;
    solution.values.back().subject = key.name;
    solution.notes.emplace_back(
        "perfect_information_value is analytic only for two-point consumption of up to about "
        "80 uncertain items; the value of knowing the parameter bounds it from below");
  }

  std::span<const Market> markets_;
  std::unique_ptr<Learner> learner_;
  /// Each period's best choice on the first belief.
  std::vector<Optimum> uninformed_;
};

}  // namespace
}  // namespace analytic

Solution solve(const Parameters& parameters) {
  return analytic::LearningSolver(checked(parameters)).solution;
}

}  // namespace crosspath::capacity
