#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/tally/tallies.hpp"

namespace crosspath {

/// What a validator needs to know about how an estimate varies from run to run.
namespace evidence {

struct Binomial {
  std::uint64_t hits = 0;
  std::uint64_t trials = 0;
};

/// The estimate is, to first order, the mean of `count` independent terms.
struct Mean {
  std::uint64_t count = 0;
  double skewness = 0;  // Of one term.
  /// If known, the least amount by which a term can differ from another. It says what a sample with no
  /// variation rules out.
  double step = 0;
  /// If set, the largest standard error that the sample leaves plausible, given how many standard deviations
  /// of bad luck to allow for. A tail mean has one, since its error depends on where the quantile lies.
  std::function<double(double deviations)> plausible_error = {};
};

struct Quantile {
  std::shared_ptr<const Histogram> sample;
  double level = 0;
};

}  // namespace evidence

struct Estimate {
  Key key;
  /// Absent if no path gave a value.
  std::optional<double> value;
  double std_error = infinity;
  /// With 95% confidence.
  Interval interval{-infinity, infinity};
  std::variant<evidence::Mean, evidence::Binomial, evidence::Quantile> evidence = {};
  /// A bound on the bias from cutting paths short.
  double bias_bound = 0;
  /// If not empty, why the standard error cannot be trusted. Such an estimate neither passes nor fails.
  std::string caveat = {};
  /// Its sampling method, if it has one of its own.
  std::string method = {};
  /// Whether more paths would remove the caveat.
  bool needs_more_paths = false;
  /// A theorem that this estimator and the solver both rest on, each with its own derivation, such as "the
  /// Pollaczek-Khinchine theorem". A pass then does not test that theorem, and the row says so.
  std::string shared_theorem = {};
  /// If not empty, why this estimate would agree with the solver even if both were wrong. It cannot pass.
  std::string by_construction = {};
  /// Whether it is no outcome of the paths, but an input that the simulator has worked out, such as a
  /// premium.
  bool derived_input = false;

  /// Sets the caveat, in place of any other.
  void distrust(std::string why, bool until_more_paths = false) {
    caveat = std::move(why);
    needs_more_paths = until_more_paths;
  }

  /// Sets evidence::Mean::step, which is 1 for a count. The estimate must be of that kind.
  Estimate& in_steps_of(double step) {
    std::get<evidence::Mean>(evidence).step = step;
    return *this;
  }
};

/// A run of rows that together make one law, such as count_probability {time 5, count 0, 1, …}.
struct LawRows {
  Key key;  // Without the last coordinate.
  std::string coordinate;
  std::uint64_t trials = 0;
  std::size_t begin = 0;
  std::size_t end = 0;
};

enum class Tail : std::uint8_t { lower, upper };

/// Turns tallies into estimates with standard errors. Each call adds a row, and its reference lasts until the
/// next.
class Estimates {
 public:
  /// The interval is Clopper and Pearson's, or Wilson's once counts are large. With no hits, or no misses,
  /// the standard error is that of a single one.
  Estimate& probability(Key key, std::uint64_t hits, std::uint64_t trials);
  Estimate& mean(Key key, const Moments& sample);
  Estimate& mean(Key key, const Histogram& sample);
  Estimate& variance(Key key, const Moments& sample);
  Estimate& variance(Key key, const Histogram& sample);
  /// The mean of x over the mean of y, by the delta method.
  Estimate& ratio(Key key, const PairMoments& sample);
  /// The mean of x, with y as a control variate whose true mean is zero. The slope is estimated from the same
  /// paths, and the standard error allows for that.
  Estimate& controlled_mean(Key key, const PairMoments& sample);
  /// The mean of a sample of importance weights, zero for a miss, times `scale`. It has a caveat if a few
  /// weights dominate.
  Estimate& weighted_probability(Key key, const Moments& weights, double scale = 1);
  Estimate& covariance(Key key, const PairMoments& sample);
  /// The least value that `level` of the sample does not exceed. The interval comes from order statistics.
  Estimate& quantile(Key key, const Histogram& sample, double level);
  /// The mean of the part of the law above its `level` quantile (the expected shortfall), or below it.
  Estimate& tail_mean(Key key, const Histogram& sample, double level, Tail tail = Tail::upper);
  /// A probability row for each value seen, and for each of `also`. Adds a note in their place if the
  /// histogram is no longer exact.
  void law(const Key& key, const std::string& coordinate, const Histogram& sample,
           std::span<const double> also = {});
  /// The results of the tallies that paths named; see Outcomes.
  void named(const Tallies& tallies);

  /// Throws std::out_of_range if there is no such row.
  [[nodiscard]] const Estimate& at(const Key& key) const;
  const Estimate& operator[](const std::string& name) const { return at({name}); }

  std::vector<Estimate> rows;
  std::vector<LawRows> laws;
  /// What the user should know about the run as a whole.
  std::vector<std::string> notes;

 private:
  Estimate& normal(Key key, double value, double std_error, evidence::Mean terms);
};

/// The row that `Estimates::probability` adds.
Estimate estimate_probability(Key key, std::uint64_t hits, std::uint64_t trials);

}  // namespace crosspath
