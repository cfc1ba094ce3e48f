#pragma once

// The solver plans for itself. The simulator follows another planner, so a fault in either shows in the
// profits.

#include <memory>
#include <optional>
#include <vector>

#include "crosspath/validators/capacity/market.hpp"

namespace crosspath::capacity::analytic {

/// A quantity, the best capacity for it, and the mean and standard deviation of that period's profit.
struct Outcome {
  double quantity = 0;
  double capacity = 0;
  Approximation profit = {};
  double deviation = 0;
};

/// The best outcome, and others that the search cannot tell from it.
struct Optimum {
  Outcome best;
  std::vector<Outcome> rivals = {};
};

/// The total profits of the two policies that learn, and how the optimal one starts.
struct Programme {
  Approximation myopic_profit;
  Approximation optimal_profit;
  Optimum optimal_start;
};

/// A firm with the belief that it holds at the start of the first period.
class Learner {
 public:
  virtual ~Learner() = default;

  /// The mean and standard deviation of the belief about an item's average consumption.
  [[nodiscard]] virtual double item_mean() const = 0;
  [[nodiscard]] virtual double item_mean_sd() const = 0;

  [[nodiscard]] virtual Outcome outcome(const Market& market, double quantity) const = 0;
  /// With no thought of later periods.
  [[nodiscard]] virtual Optimum optimum(const Market& market) const = 0;
  /// For two periods or more.
  [[nodiscard]] virtual Programme programme(std::span<const Market> markets) const = 0;
  /// The mean of the best profit after a positive sample, which may be infinite.
  [[nodiscard]] virtual Approximation informed_profit(const Market& market, double sample) const = 0;
  /// The mean of the best profit if all consumption is seen beforehand, where that can be worked out.
  [[nodiscard]] virtual std::optional<Approximation> foreseen_profit(const Market& /*market*/) const {
    return {};
  }
};

std::unique_ptr<Learner> two_point_learner(const TwoPointPrior& prior, Sample observed);
/// For normal and gamma consumption.
std::unique_ptr<Learner> continuous_learner(const Prior& prior, Sample observed);

}  // namespace crosspath::capacity::analytic
