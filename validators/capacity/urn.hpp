#pragma once

// Two-point consumption, item by item, as draws from the urn of Eggenberger and Pólya (1923).

#include <cmath>
#include <vector>

#include "crosspath/models/capacity/parameters.hpp"

namespace crosspath::capacity::analytic {

/// The weights of the low and the high amount. Each item adds 1 to the weight of the amount that it used.
struct Urn {
  double lows = 0;
  double highs = 0;

  static Urn after(const TwoPointPrior& prior, Sample observed) {
    const double highs =
        std::round((observed.consumption - prior.low * observed.quantity) / (prior.high - prior.low));
    return Urn{prior.alpha, prior.beta}.after(observed.quantity, highs);
  }
  [[nodiscard]] Urn after(double items, double new_highs) const {
    return {lows + (items - new_highs), highs + new_highs};
  }
  [[nodiscard]] double high_probability() const { return highs / (lows + highs); }

  /// Turns the probabilities of 0, 1, … highs among some items into those for one item more.
  void draw_another(std::vector<double>& probabilities) const {
    const auto items = static_cast<double>(probabilities.size() - 1);
    const double scale = 1 / (lows + highs + items);
    double carried = 0;
    double count = 0;
    for (double& probability : probabilities) {
      const double share = probability * scale;
      probability = carried + share * (lows + (items - count));
      carried = share * (highs + count++);
      // Subnormal numbers are slow.
      if (probability < 1e-200) probability = 0;
    }
    probabilities.push_back(carried);
  }
};

/// The newsvendor's solution for 0, 1, 2, … items in turn, at a constant cost for each.
class UrnNewsvendor {
 public:
  UrnNewsvendor(Urn urn, double penalty) : urn_(urn), penalty_(penalty) {}

  /// How many high items the least of the best capacities allows for.
  [[nodiscard]] double covered() const { return covered_; }
  /// Those, and the expected excess of high items at the penalty.
  [[nodiscard]] double highs_paid_for() const { return covered_ + penalty_ * excess_; }

  void add_item() {
    const double scale = 1 / (urn_.lows + urn_.highs + items_);
    const double rise = (urn_.highs + covered_) * scale;
    excess_ += excess_ * scale + rise * (beyond_ + exactly_);
    beyond_ += rise * exactly_;
    ++items_;
    const double lows = items_ - covered_;
    const double low_weight = urn_.lows + (lows - 1);
    exactly_ *= items_ / lows * low_weight * scale;
    if (penalty_ * beyond_ <= 1 + tie) return;
    // One more item raises the quantile by at most 1.
    exactly_ *= lows * (urn_.highs + covered_) / ((covered_ + 1) * low_weight);
    excess_ -= beyond_;
    beyond_ -= exactly_;
    if (++covered_ == items_) excess_ = beyond_ = 0;
  }

 private:
  /// A shortage whose probability is 1 / penalty to within this share is a tie between two capacities.
  static constexpr double tie = 1e-11;

  Urn urn_;
  double penalty_;
  double items_ = 0;
  double covered_ = 0;
  /// For the number of high items: P(= covered), P(> covered), and its mean excess over covered.
  double exactly_ = 1;
  double beyond_ = 0;
  double excess_ = 0;
};

}  // namespace crosspath::capacity::analytic
