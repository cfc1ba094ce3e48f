#include "crosspath/engine/tally/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

namespace crosspath {
namespace {

constexpr double z_95 = 1.959963984540054;

double real(std::uint64_t count) {
  return static_cast<double>(count);
}

double skewness(double count, double squares, double cubes) {
  const double value = cubes / squares * std::sqrt(count / squares);
  return std::isfinite(value) ? value : 0;
}

/// The lower end of a 95% interval for a binomial chance.
double lowest_chance(double hits, double trials) {
  if (hits == 0) return 0;
  const double share = hits / trials;
  if (std::min(hits, trials - hits) < 1000) {
    return find_root([&](double chance) { return binomial_at_least(hits, trials, chance) - 0.025; }, 0,
                     share);
  }
  const double pull = z_95 * z_95 / trials;
  return (share + pull / 2 - std::sqrt(pull * (share * (1 - share) + pull / 4))) / (1 + pull);
}

double highest_chance(double hits, double trials) {
  if (hits >= 1000 || hits == trials) return 1 - lowest_chance(trials - hits, trials);
  return find_root([&](double chance) { return binomial_at_most(hits, trials, chance) - 0.025; },
                   hits / trials, std::min(1.0, (2 * hits + 10) / trials));
}

/// The standard error is itself a guess once a few paths carry the whole sum of squares.
void note_dominant_paths(Estimate& estimate, const Moments& terms) {
  const double share = terms.fourths / terms.squares / terms.squares;
  if (terms.count >= 1000 && terms.squares > 0 && !(share < 0.25)) {
    estimate.caveat = "a few paths carry nearly all of the variance, so the standard error is unreliable";
  }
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

Estimate estimate_probability(Key key, std::uint64_t hits, std::uint64_t trials) {
  if (trials == 0) return {.key = std::move(key), .value = {}};
  const double n = real(trials);
  const double typical = std::clamp(real(hits) / n, 1 / (n + 1), n / (n + 1));
  return {.key = std::move(key),
          .value = real(hits) / n,
          .std_error = std::sqrt(typical * (1 - typical) / n),
          .interval = {lowest_chance(real(hits), n), highest_chance(real(hits), n)},
          .evidence = evidence::Binomial{hits, trials}};
}

Estimate& Estimates::probability(Key key, std::uint64_t hits, std::uint64_t trials) {
  return rows.emplace_back(estimate_probability(std::move(key), hits, trials));
}

Estimate& Estimates::normal(Key key, double value, double std_error, evidence::Mean terms) {
  Estimate& row = rows.emplace_back(Estimate{.key = std::move(key), .value = {}, .evidence = terms});
  if (terms.count == 0 || !std::isfinite(value)) return row;
  row.value = value;
  if (terms.count < 2 || !std::isfinite(std_error)) return row;
  const double reach =
      (terms.count > 100'000 ? z_95 : student_quantile(0.975, real(terms.count - 1))) * std_error;
  row.std_error = std_error;
  row.interval = {value - reach, value + reach};
  return row;
}

Estimate& Estimates::mean(Key key, const Moments& sample) {
  const double n = real(sample.count);
  Estimate& row = normal(std::move(key), sample.mean, std::sqrt(sample.squares / (n - 1) / n),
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
  const double n = real(sample.count);
  const double value = sample.squares / (n - 1);
  const double spread = std::max(0.0, sample.fourths / n - value * value * (n - 3) / (n - 1));
  // Without a sixth moment, the squared deviations are taken to be gamma, as they are for a normal sample.
  const double skew = value > 0 ? 2 * std::sqrt(spread) / value : 0;
  return normal(std::move(key), value, sample.count < 4 ? infinity : std::sqrt(spread / n),
                {.count = sample.count, .skewness = skew});
}

Estimate& Estimates::variance(Key key, const Histogram& sample) {
  const Moments moments = sample.moments();
  const Moments terms = moments_of(sample, [&](double x) { return (x - moments.mean) * (x - moments.mean); });
  Estimate& row = variance(std::move(key), moments);
  auto& shape = std::get<evidence::Mean>(row.evidence);
  shape.skewness = skewness(real(terms.count), terms.squares, terms.cubes);
  shape.step = sample.whole_numbers ? 1 : 0;
  note_dominant_paths(row, terms);
  return row;
}

Estimate& Estimates::ratio(Key key, const PairMoments& sample) {
  const double n = real(sample.count);
  const double r = sample.mean_x / sample.mean_y;
  const auto [squares, cubes] = residual_sums(sample, r);
  Estimate& row =
      normal(std::move(key), r, std::sqrt(squares / (n - 1) / n) / std::abs(sample.mean_y),
             {.count = sample.count, .skewness = skewness(n, squares, sample.mean_y < 0 ? -cubes : cubes)});
  if (std::sqrt(sample.sums[0][2]) / n > 0.1 * std::abs(sample.mean_y)) {
    row.caveat = "the denominator is not yet known to 10%, so the standard error is unreliable";
  }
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
  if (!(effective >= 50) || !row.caveat.empty()) {
    row.caveat =
        "the weights are degenerate, with a few paths carrying the estimate, so the standard error is "
        "unreliable";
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
  return normal(std::move(key), value, sample.count < 4 ? infinity : std::sqrt(spread / n),
                {.count = sample.count, .skewness = std::isfinite(skew) ? skew : 0});
}

Estimate& Estimates::quantile(Key key, const Histogram& sample, double level) {
  const double n = real(sample.count());
  if (n == 0) return rows.emplace_back(Estimate{.key = std::move(key), .value = {}});
  const double reach = z_95 * std::sqrt(n * level * (1 - level));
  const double first = std::round(n * level + 0.5 - reach);
  const double last = std::max(first + 1, std::round(n * level + 0.5 + reach));
  const Interval interval{first < 1 ? -infinity : sample.order_statistic(first),
                          last > n ? infinity : sample.order_statistic(last)};
  return rows.emplace_back(
      Estimate{.key = std::move(key),
               .value = sample.order_statistic(std::ceil(n * level * (1 - 1e-15))),
               .std_error = (interval.high - interval.low) / (2 * z_95),
               .interval = interval,
               .evidence = evidence::Quantile{std::make_shared<const Histogram>(sample), level}});
}

Estimate& Estimates::tail_mean(Key key, const Histogram& sample, double level, Tail tail) {
  const double n = real(sample.count());
  const double edge = sample.order_statistic(std::ceil(n * level * (1 - 1e-15)));
  const double mass = tail == Tail::upper ? 1 - level : level;
  // An error in the quantile changes the mean of these terms only in the second order.
  const Moments terms = moments_of(sample, [&](double x) {
    return edge + (tail == Tail::upper ? std::max(x - edge, 0.0) : std::min(x - edge, 0.0)) / mass;
  });
  Estimate& row = mean(std::move(key), terms);
  if (n * mass < 30) row.caveat = "fewer than 30 paths fall in the tail, so the standard error is unreliable";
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
