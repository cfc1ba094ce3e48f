#include "crosspath/engine/tally/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

namespace crosspath {
namespace {

constexpr double z_95 = 1.959963984540054;
/// Fewer values than this say too little about their own spread.
constexpr std::uint64_t min_values = 30;
/// Cochran's rule ("Sampling Techniques", 1977): a mean is near enough to normal once the sample has this
/// many values for each unit of squared skewness. Before that, it has probably missed part of its long tail.
constexpr double values_per_squared_skewness = 25;
/// The variance rests on a few paths once their squared shares of it sum to this; four equal shares do.
constexpr double dominant_share = 0.25;
/// An importance sampler needs this effective sample size (Kish, 1965).
constexpr double min_effective_paths = 50;
/// How many standard deviations of bad luck `run` allows for, when it asks if a quantile may lie beyond a
/// jump.
constexpr double jump_deviations = 4;
/// That bad luck raises a tail mean's error by less than this factor, unless there is a jump.
constexpr double jump_error_ratio = 1.3;

double real(std::uint64_t count) {
  return static_cast<double>(count);
}

double skewness(double count, double squares, double cubes) {
  const double value = cubes / squares * std::sqrt(count / squares);
  return std::isfinite(value) ? value : 0;
}

/// The standard error is itself a guess once a few paths carry the whole sum of squares.
void note_dominant_paths(Estimate& estimate, const Moments& terms) {
  const double share = terms.fourths / terms.squares / terms.squares;
  if (terms.count >= 1000 && terms.squares > 0 && !(share < dominant_share))
    estimate.distrust("a few paths carry nearly all of the variance, so the standard error is unreliable",
                      true);
}

/// The skewness of the squared deviations needs a sixth moment, which is not kept. It is at most what the
/// largest deviation allows, and at least what that one path adds or, in practice, what a gamma distribution
/// has. The geometric mean of the two is near the truth both for a normal sample and for a heavy tail.
double skewness_of_squares(const Moments& sample, double variance, double spread) {
  if (!(variance > 0 && spread > 0)) return 0;
  const double largest = std::max(sample.max - sample.mean, sample.mean - sample.min);
  const double most = std::max(0.0, largest * largest - variance) / std::sqrt(spread);
  const double as_gamma = 2 * std::sqrt(spread) / variance;
  const double skew = std::sqrt(most * std::max(as_gamma, most * most * most / real(sample.count)));
  return std::isfinite(skew) ? skew : as_gamma;
}

/// A sample's variance, and its own error.
struct SampleVariance {
  explicit SampleVariance(const Moments& sample) : count(sample.count) {
    const double n = real(count);
    value = sample.squares / (n - 1);
    // When two values are about equally likely, the squared deviations hardly vary, and the error is that of
    // the squared mean. The floor covers it: five times the variance over the count.
    spread = std::max(sample.fourths / n - value * value * (n - 3) / (n - 1), 25 * value * value / n);
    std_error = count < 4 ? infinity : std::sqrt(spread / n);
  }

  /// Near that case the error grows with the distance of the mean from its true value.
  [[nodiscard]] evidence::Mean terms(double skew, double step) const {
    return {count, skew, step, [error = std_error, growth = value / real(count)](double deviations) {
              return error + deviations * growth;
            }};
  }

  std::uint64_t count;
  double value;
  /// The variance of one squared deviation.
  double spread;
  double std_error;
};

/// The rank at which the `level` quantile lies if the sample is `deviations` standard deviations off.
double shifted_rank(double count, double level, double deviations) {
  const double reach = deviations * std::sqrt(count * level * (1 - level));
  return std::ceil(count * level * (1 - 1e-15) + reach);
}

/// The sums of the squares and the cubes of the residual x - slope y.
std::array<double, 2> residual_sums(const PairMoments& sample, double slope) {
  const auto& s = sample.sums;
  return {std::max(0.0, s[2][0] - slope * (2 * s[1][1] - slope * s[0][2])),
          s[3][0] - slope * (3 * s[2][1] - slope * (3 * s[1][2] - slope * s[0][3]))};
}

/// The moments of f(value) over a histogram, each bin taken at its mean.
template <class Function>
Moments moments_of(const Histogram& sample, const Function& f) {
  Moments total;
  for (const Histogram::Bin& bin : sample.bins) total.merge({.count = bin.count, .mean = f(bin.mean)});
  return total;
}

double error_of_mean(const Moments& sample) {
  const double n = real(sample.count);
  return std::sqrt(sample.squares / (n - 1) / n);
}

/// A tail mean is the mean of q + max(X - q, 0) / mass at the quantile q (Rockafellar and Uryasev, 2002). An
/// error in q hardly moves that mean, but across a jump it changes the spread of the terms a great deal.
struct TailTerms {
  std::shared_ptr<const Histogram> sample;
  double level;
  Tail tail;

  [[nodiscard]] double mass() const { return tail == Tail::upper ? 1 - level : level; }

  /// The terms, with the quantile moved away from the tail by `deviations` standard deviations of its rank.
  [[nodiscard]] Moments at(double deviations) const {
    const bool upper = tail == Tail::upper;
    const double edge =
        sample->order_statistic(shifted_rank(real(sample->count()), level, upper ? -deviations : deviations));
    return moments_of(*sample, [&](double x) {
      return edge + (upper ? std::max(x - edge, 0.0) : std::min(x - edge, 0.0)) / mass();
    });
  }
};

/// Without those of embedded models.
template <class Tally>
auto own_named(const Tallies& tallies) {
  const auto& named = tallies.bank<Tally>().named;
  std::vector<std::pair<const std::string&, const Tally&>> own;
  for (const auto& [name, tally] : named) {
    if (!Tallies::is_scoped(name)) own.emplace_back(name, tally);
  }
  return own;
}

}  // namespace

Estimate& Estimates::probability(Key key, std::uint64_t hits, std::uint64_t trials) {
  return rows.emplace_back(estimate_probability(std::move(key), hits, trials));
}

Estimate& Estimates::normal(Key key, double value, double std_error, evidence::Mean terms) {
  Estimate& row = rows.emplace_back(Estimate{.key = std::move(key), .value = {}, .evidence = terms});
  if (terms.count == 0 || !std::isfinite(value)) return row;
  row.value = value;
  if (terms.count < min_values) {
    row.distrust("fewer than 30 paths gave a value, so the standard error is unreliable", true);
  } else if (real(terms.count) < values_per_squared_skewness * terms.skewness * terms.skewness) {
    row.distrust("too few paths for so skewed a result, so the standard error is unreliable", true);
  }
  if (terms.count < 2 || !std::isfinite(std_error)) return row;
  const double reach =
      (terms.count > 100'000 ? z_95 : student_quantile(0.975, real(terms.count - 1))) * std_error;
  row.std_error = std_error;
  row.interval = {value - reach, value + reach};
  return row;
}

Estimate& Estimates::mean(Key key, const Moments& sample) {
  const double n = real(sample.count);
  Estimate& row = normal(std::move(key), sample.mean, error_of_mean(sample),
                         {.count = sample.count, .skewness = skewness(n, sample.squares, sample.cubes)});
  note_dominant_paths(row, sample);
  return row;
}

Estimate& Estimates::mean(Key key, const Histogram& sample) {
  Estimate& row = mean(std::move(key), sample.moments());
  std::get<evidence::Mean>(row.evidence).step = sample.whole_numbers ? 1 : 0;
  return row;
}

Estimate& Estimates::variance(Key key, const Moments& sample) {
  const SampleVariance variance(sample);
  return normal(std::move(key), variance.value, variance.std_error,
                variance.terms(skewness_of_squares(sample, variance.value, variance.spread), 0));
}

Estimate& Estimates::variance(Key key, const Histogram& sample) {
  const Moments moments = sample.moments();
  const Moments squares =
      moments_of(sample, [&](double x) { return (x - moments.mean) * (x - moments.mean); });
  const SampleVariance variance(moments);
  const double skew = skewness(real(squares.count), squares.squares, squares.cubes);
  Estimate& row = normal(std::move(key), variance.value, variance.std_error,
                         variance.terms(skew, sample.whole_numbers ? 1 : 0));
  note_dominant_paths(row, squares);
  return row;
}

Estimate& Estimates::ratio(Key key, const PairMoments& sample) {
  const double n = real(sample.count);
  const double r = sample.mean_x / sample.mean_y;
  const auto [squares, cubes] = residual_sums(sample, r);
  Estimate& row =
      normal(std::move(key), r, std::sqrt(squares / (n - 1) / n) / std::abs(sample.mean_y),
             {.count = sample.count, .skewness = skewness(n, squares, sample.mean_y < 0 ? -cubes : cubes)});
  if (std::sqrt(sample.sums[0][2]) / n > 0.1 * std::abs(sample.mean_y))
    row.distrust("the denominator is not yet known to 10%, so the standard error is unreliable", true);
  return row;
}

Estimate& Estimates::controlled_mean(Key key, const PairMoments& sample) {
  const double n = real(sample.count);
  const double spread = sample.sums[0][2];
  const double slope = spread > 0 ? sample.sums[1][1] / spread : 0;
  const auto [squares, cubes] = residual_sums(sample, slope);
  // The variance of a least-squares intercept.
  const double variance =
      squares / (n - 2) * (1 / n + (spread > 0 ? sample.mean_y * sample.mean_y / spread : 0));
  return normal(std::move(key), sample.mean_x - slope * sample.mean_y,
                sample.count < 3 ? infinity : std::sqrt(variance),
                {.count = sample.count, .skewness = skewness(n, squares, cubes)});
}

Estimate& Estimates::weighted_probability(Key key, const Moments& weights, double scale) {
  Estimate& row = mean(std::move(key), weights);
  const double n = real(weights.count);
  const double effective = n / (1 + weights.squares / n / weights.mean / weights.mean);
  if (!(effective >= min_effective_paths) || !row.caveat.empty()) {
    row.distrust(
        "the weights are degenerate, with a few paths carrying the estimate, so the standard error is "
        "unreliable",
        true);
  }
  if (weights.mean == 0) row.std_error = row.interval.high = infinity;
  if (row.value) *row.value *= scale;
  row.std_error *= scale;
  row.interval = {std::max(row.interval.low * scale, 0.0), std::min(row.interval.high * scale, 1.0)};
  return row;
}

Estimate& Estimates::covariance(Key key, const PairMoments& sample) {
  const double n = real(sample.count);
  const auto& s = sample.sums;
  const double value = s[1][1] / (n - 1);
  const double spread =
      std::max(0.0, s[2][2] / n - value * value * (n - 2) / n) + s[2][0] * s[0][2] / (n * n * (n - 1));
  // The product's skewness: what a normal pair would give, plus what two skewed independent factors add.
  const double rho = spread > 0 ? s[1][1] / std::sqrt(s[2][0]) / std::sqrt(s[0][2]) : 0;
  const double skew = rho * (6 + 2 * rho * rho) / std::pow(1 + rho * rho, 1.5) +
                      skewness(n, s[2][0], s[3][0]) * skewness(n, s[0][2], s[0][3]);
  const double error = sample.count < 4 ? infinity : std::sqrt(spread / n);
  // As for a variance, the error grows with the distance of the two means from their true values.
  const double growth = std::sqrt(s[2][0]) * std::sqrt(s[0][2]) / (n * n);
  return normal(std::move(key), value, error,
                {.count = sample.count,
                 .skewness = std::isfinite(skew) ? skew : 0,
                 .plausible_error = [=](double deviations) { return error + deviations * growth; }});
}

Estimate& Estimates::quantile(Key key, const Histogram& sample, double level) {
  const double n = real(sample.count());
  if (n == 0) return rows.emplace_back(Estimate{.key = std::move(key), .value = {}});
  const double reach = z_95 * std::sqrt(n * level * (1 - level));
  const double first = std::round(n * level + 0.5 - reach);
  const double last = std::max(first + 1, std::round(n * level + 0.5 + reach));
  const Interval interval{first < 1 ? -infinity : sample.order_statistic(first),
                          last > n ? infinity : sample.order_statistic(last)};
  const Interval plausible{sample.order_statistic(shifted_rank(n, level, -jump_deviations)),
                           sample.order_statistic(shifted_rank(n, level, jump_deviations))};
  if (interval.low == interval.high && plausible.low < plausible.high) {
    notes.push_back(to_string(key) +
                    " is near a jump: its standard error is 0, but it may lie anywhere from " +
                    format_number(plausible.low) + " to " + format_number(plausible.high));
  }
  return rows.emplace_back(
      Estimate{.key = std::move(key),
               .value = sample.order_statistic(shifted_rank(n, level, 0)),
               .std_error = (interval.high - interval.low) / (2 * z_95),
               .interval = interval,
               .evidence = evidence::Quantile{std::make_shared<const Histogram>(sample), level}});
}

Estimate& Estimates::tail_mean(Key key, const Histogram& sample, double level, Tail tail) {
  const TailTerms terms{std::make_shared<const Histogram>(sample), level, tail};
  const Moments seen = terms.at(0);
  const Moments unlucky = terms.at(jump_deviations);
  const Moments& spread = error_of_mean(unlucky) > jump_error_ratio * error_of_mean(seen) ? unlucky : seen;
  // If the tail is one atom, a value beyond it is taken to lie as far out as the sample is wide.
  const double width = sample.bins.empty() ? 0 : sample.bins.back().high - sample.bins.front().low;
  Estimate& row =
      normal(std::move(key), seen.mean, error_of_mean(spread),
             {.count = seen.count,
              .skewness = skewness(real(spread.count), spread.squares, spread.cubes),
              .step = spread.squares == 0 ? width / terms.mass() : 0,
              .plausible_error = [terms](double deviations) { return error_of_mean(terms.at(deviations)); }});
  note_dominant_paths(row, spread);
  if (real(sample.count()) * terms.mass() < min_values)
    row.distrust("fewer than 30 paths fall in the tail, so the standard error is unreliable", true);
  return row;
}

void Estimates::law(const Key& key, const std::string& coordinate, const Histogram& sample,
                    std::span<const double> also) {
  if (!sample.exact()) {
    notes.push_back(to_string(key) + " takes too many values to list");
    return;
  }
  std::map<double, std::uint64_t> counts;
  for (const double value : also) counts[value] = 0;
  for (const Histogram::Bin& bin : sample.bins) counts[bin.low] = bin.count;
  const std::uint64_t trials = sample.count();
  laws.push_back({key, coordinate, trials, rows.size(), rows.size() + counts.size()});
  for (const auto& [value, count] : counts) probability(key.with(coordinate, value), count, trials);
}

void Estimates::named(const Tallies& tallies) {
  for (const auto& [name, tally] : own_named<Proportion>(tallies))
    probability({name}, tally.hits, tallies.paths);
  for (const auto& [name, tally] : own_named<Moments>(tallies)) {
    mean({name + "_mean"}, tally);
    variance({name + "_variance"}, tally);
  }
  for (const auto& [name, tally] : own_named<PairMoments>(tallies)) ratio({name}, tally);
  for (const auto& [name, tally] : own_named<Histogram>(tallies)) {
    mean({name + "_mean"}, tally);
    variance({name + "_variance"}, tally);
    for (const double level : {0.01, 0.05, 0.5, 0.95, 0.99})
      quantile({name + "_quantile", {{"level", level}}}, tally, level);
    for (const double level : {0.95, 0.99})
      tail_mean({name + "_tail_mean", {{"level", level}}}, tally, level);
    if (tally.whole_numbers) law({name + "_probability"}, "count", tally);
  }
}

const Estimate& Estimates::at(const Key& key) const {
  const auto found = std::ranges::find(rows, key, &Estimate::key);
  if (found == rows.end()) throw std::out_of_range("there is no estimate of " + to_string(key));
  return *found;
}

}  // namespace crosspath
