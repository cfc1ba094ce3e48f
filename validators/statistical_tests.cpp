#include "crosspath/validators/statistical_tests.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace crosspath {
namespace {

constexpr double power = 0.9;
constexpr double z_power = 1.2815515655446004;
/// A check has power if it would catch a bias of this share of the value.
constexpr double useful_share = 0.5;
/// Fewer values than this say too little about their own spread.
constexpr double min_sample = 30;
/// Pearson's statistic has too heavy a far tail on cells that expect fewer.
constexpr double min_expected = 200;
/// A probability or count at 0, or a probability near 1, has no size of its own, and is judged on this scale.
constexpr double boundary_scale = 0.02;
/// Past this variance, the normal distribution gives a binomial tail as well as the exact sum does.
constexpr double normal_count_variance = 1e8;
/// A test at the usual level needs about this many hits to catch a probability that is off by half.
constexpr double hits_for_power = 100;

double real(std::uint64_t count) {
  return static_cast<double>(count);
}

/// The values that the claim leaves open, and the significance level of each side.
struct Null {
  double value;
  double slack;
  Interval open;
  double sides;
  double side_level;

  [[nodiscard]] double p_value(double too_high, double too_low) const {
    return std::min(1.0, sides * std::min(too_high, too_low));
  }
};

Null null_of(const Estimate& estimate, const Exact& exact, double level) {
  const double slack = exact.error + estimate.bias_bound + 4e-15 * std::abs(exact.value);
  const double sides = exact.relation == Relation::equal ? 2 : 1;
  return {.value = exact.value,
          .slack = slack,
          .open = {exact.relation == Relation::upper_bound ? -infinity : exact.value - slack,
                   exact.relation == Relation::lower_bound ? infinity : exact.value + slack},
          .sides = sides,
          .side_level = level / sides};
}

/// P(at least `hits`), exactly unless the count's variance is so large that the normal law is as good.
double upper_tail(double hits, double trials, double probability) {
  const double variance = trials * probability * (1 - probability);
  if (variance < normal_count_variance) return binomial_at_least(hits, trials, probability);
  return normal_cdf((trials * probability - hits + 0.5) / std::sqrt(variance));
}

double lower_tail(double hits, double trials, double probability) {
  if (trials * probability * (1 - probability) < normal_count_variance)
    return binomial_at_most(hits, trials, probability);
  return upper_tail(trials - hits, trials, 1 - probability);
}

/// The least probability above `probability` that a one-sided test of it catches nine times in ten, or
/// infinity.
double detectable_probability(double trials, double probability, double level) {
  if (probability >= 1) return infinity;
  const double z = -normal_quantile(level);
  const double deviation = std::sqrt(trials * probability * (1 - probability));
  double critical = std::clamp(
      std::ceil(trials * probability + z * deviation + (z * z - 1) * (1 - 2 * probability) / 6 + 0.5), 1.0,
      trials);
  if (deviation > 30) {
    const double share = critical / trials;
    return share + z_power * std::sqrt(share * (1 - share) / trials);
  }
  while (critical <= trials && binomial_at_least(critical, trials, probability) > level) ++critical;
  while (critical > 1 && binomial_at_least(critical - 1, trials, probability) <= level) --critical;
  if (critical > trials) return infinity;
  const auto shortfall = [&](double p) { return binomial_at_least(critical, trials, p) - power; };
  return find_root(shortfall, 0, std::min(1.0, (2 * critical + 10) / trials));
}

TestOutcome test_binomial(const evidence::Binomial& counts, const Null& null) {
  const double hits = real(counts.hits);
  const double trials = real(counts.trials);
  if (null.open.high < 0 || null.open.low > 1) return {"binomial", 0, 0, true};
  const double high = std::min(null.open.high, 1.0);
  const double low = std::max(null.open.low, 0.0);
  const double upward = detectable_probability(trials, high, null.side_level) - null.value;
  const double downward = null.value - (1 - detectable_probability(trials, 1 - low, null.side_level));
  // Near 0 or 1 there is room for a bias on one side only.
  const double resolution =
      std::isfinite(upward + downward) ? std::max(upward, downward) : std::min(upward, downward);
  // One hit shows that a probability is not 0, whatever a rough value says.
  const double size = null.value > 0 ? null.value : std::min(hits / trials, boundary_scale);
  const double scale = size > 0 ? std::min(size, std::max(1 - size, boundary_scale)) : boundary_scale;
  return {"binomial",           null.p_value(upper_tail(hits, trials, high), lower_tail(hits, trials, low)),
          resolution,           resolution <= useful_share * scale,
          useful_share * scale, hits_for_power / scale};
}

/// A skewed sample that happens to miss its long tail has both its mean and its standard error too small. On
/// that side, t is replaced by the signed likelihood root of the Poisson count with the same skewness.
double tempered(double t, double skewness, double count) {
  if (t * skewness >= 0) return t;
  const double events = count / (skewness * skewness);
  const double x = std::abs(t) / std::sqrt(events);
  return x < 1e-4 || std::isinf(x) ? t : std::copysign(std::sqrt(2 * events * (x - std::log1p(x))), t);
}

/// Every term was the same. That is a mismatch only if rare paths could not make up the difference.
TestOutcome test_constant(double value, const evidence::Mean& terms, const Null& null) {
  const double gap = std::max({0.0, value - null.open.high, null.open.low - value});
  const double size = terms.step > 0 ? terms.step : std::abs(value);
  const double count = real(terms.count);
  if (gap == 0 && size == 0) return {"z", 1, null.slack, null.value == 0, std::abs(null.value)};
  if (size == 0) return {"z"};
  const double resolution = null.slack - std::log(null.side_level) * size / count;
  const double scale = null.value != 0 ? std::abs(null.value) : boundary_scale * size;
  return {"z",
          std::min(1.0, null.sides * std::exp(-count * gap / size)),
          resolution,
          resolution <= useful_share * scale,
          useful_share * scale,
          hits_for_power * size / scale};
}

/// No test can be made yet. The solver's deviation still tells whether more paths would ever do.
TestOutcome untestable_mean(const Exact& exact, const Null& null) {
  if (std::abs(null.value) <= null.slack) return {"z"};
  const double wanted = useful_share * std::abs(null.value);
  const double noise = exact.path_deviation * (z_power - normal_quantile(null.side_level));
  return {.test = "z", .wanted_resolution = wanted, .paths_wanted = std::pow(noise / wanted, 2)};
}

TestOutcome test_mean(const Estimate& estimate, const Exact& exact, const Null& null) {
  const auto& terms = std::get<evidence::Mean>(estimate.evidence);
  const double value = *estimate.value;
  const double count = real(terms.count);
  if (count < min_sample || !estimate.caveat.empty()) return untestable_mean(exact, null);
  const double critical = -student_quantile(null.side_level, count - 1);
  double error = std::max(estimate.std_error, exact.path_deviation / std::sqrt(count));
  if (terms.plausible_error) error = std::max(error, terms.plausible_error(critical));
  if (std::isinf(error)) return {"z"};
  if (error <= 1e-15 * std::abs(value) / std::sqrt(count)) return test_constant(value, terms, null);
  const double too_high =
      student_cdf(-tempered((value - null.open.high) / error, terms.skewness, count), count - 1);
  const double too_low =
      student_cdf(tempered((value - null.open.low) / error, terms.skewness, count), count - 1);
  const double lean = std::abs(terms.skewness) / std::sqrt(count) * critical;
  const double noise = error * (critical * (1 + lean / 3 + lean * lean / 36) + z_power);
  // A value that may be zero has no size of its own. A fifth of one path's spread stands in, or the estimate
  // if that is smaller and clearly not zero.
  const double stand_in = std::min(estimate.std_error * std::sqrt(count) / 5,
                                   std::abs(value) > critical * error ? std::abs(value) : infinity);
  const double wanted = useful_share * (std::abs(null.value) > null.slack ? std::abs(null.value) : stand_in);
  const double p_value = null.p_value(too_high, too_low);
  // No path has varied yet, so there is no spread to judge by.
  if (wanted == 0) return {"z", p_value, null.slack + noise};
  return {.test = "z",
          .p_value = p_value,
          .resolution = null.slack + noise,
          .has_power = null.slack + noise <= wanted,
          .wanted_resolution = wanted,
          .paths_wanted = count * std::pow(noise / wanted, 2)};
}

/// If q is the quantile, the number of values below q is at most binomial with probability `level`, and the
/// number at or below it at least so. That holds for any law, with atoms or without.
TestOutcome test_quantile(const evidence::Quantile& quantile, const Null& null) {
  const Histogram& sample = *quantile.sample;
  const double n = real(sample.count());
  const double too_high = lower_tail(sample.count_below(null.open.high, true).high, n, quantile.level);
  const double too_low = upper_tail(sample.count_below(null.open.low, false).low, n, quantile.level);
  const double first = n * (1 - detectable_probability(n, 1 - quantile.level, null.side_level));
  const double last = n * detectable_probability(n, quantile.level, null.side_level) + 1;
  double resolution = infinity;
  if (first >= 1 && last <= n) {
    const double centre = sample.order_statistic(n * quantile.level);
    const auto bin = std::ranges::lower_bound(sample.bins, centre, {}, &Histogram::Bin::high);
    resolution = null.slack + (bin->high - bin->low) +
                 std::max(centre - sample.order_statistic(first), sample.order_statistic(last) - centre);
  }
  const double spread = sample.order_statistic(0.9 * n) - sample.order_statistic(0.1 * n);
  const double max_slack = useful_share * std::max(std::abs(null.value), spread);
  const double max_noise = useful_share * std::max(std::abs(null.value), spread / 5);
  return {"rank", null.p_value(too_high, too_low), resolution,
          resolution <= null.slack + max_noise && null.slack <= max_slack, max_slack};
}

}  // namespace

TestOutcome test_estimate(const Estimate& estimate, const Exact& exact, double level) {
  if (!estimate.value || !std::isfinite(exact.value)) return {};
  const Null null = null_of(estimate, exact, level);
  if (const auto* counts = std::get_if<evidence::Binomial>(&estimate.evidence))
    return test_binomial(*counts, null);
  if (const auto* quantile = std::get_if<evidence::Quantile>(&estimate.evidence))
    return test_quantile(*quantile, null);
  return test_mean(estimate, exact, null);
}

TestOutcome test_law(std::span<const LawCell> cells, std::uint64_t trials, double level) {
  struct Pool {
    double observed = 0, expected = 0, slack = 0;
    void add(const Pool& other) {
      *this = {observed + other.observed, expected + other.expected, slack + other.slack};
    }
  };
  const double n = real(trials);
  std::vector<Pool> pools(1);
  const auto pour = [&](const Pool& cell) {
    pools.back().add(cell);
    if (pools.back().expected >= min_expected) pools.emplace_back();
  };
  Pool listed;
  for (const LawCell& cell : cells) {
    const Pool counts{real(cell.observed), n * cell.probability.value, n * cell.probability.error};
    listed.add(counts);
    pour(counts);
  }
  const Pool rest{n - listed.observed, std::max(0.0, n - listed.expected), listed.slack + 1e-12 * n};
  pour(rest);
  if (pools.size() > 1) pools[pools.size() - 2].add(pools.back());
  pools.pop_back();

  // Pooling would hide a few paths that reached values which the law rules out, so they get a test of their
  // own.
  const double rest_p = upper_tail(rest.observed, n, std::min(1.0, (rest.expected + rest.slack) / n));
  constexpr double rest_share = 0.1;
  if (pools.size() < 2) return {.test = "chi_square", .p_value = rest_p};
  double statistic = 0;
  for (const Pool& pool : pools) {
    const double miss = std::max(0.0, std::abs(pool.observed - pool.expected) - pool.slack);
    statistic += miss * miss / pool.expected;
  }
  const auto degrees = static_cast<double>(pools.size() - 1);
  const auto tail = [&](double x) { return gamma_q(degrees / 2, x / 2) / (1 - rest_share); };
  const double critical = first_true([&](double x) { return tail(x) <= level; }, 0, 4 * degrees + 4000);
  // The root of a noncentral chi-square variable is nearly normal, with a variance of at most 1.
  const double shift = std::sqrt(critical) + z_power;
  const double resolution = std::sqrt((shift * shift - degrees + 1) / n) + listed.slack / n;
  return {"chi_square", std::min({1.0, tail(statistic), rest_p / rest_share}), resolution,
          resolution <= useful_share, useful_share};
}

}  // namespace crosspath
