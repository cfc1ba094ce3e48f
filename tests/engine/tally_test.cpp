#include <algorithm>
#include <cmath>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/tally/estimates.hpp"
#include "crosspath/engine/tally/outcomes.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

/// x, and with it the pair (x, x²), in every kind of tally.
Tallies fill(std::span<const double> values) {
  Outcomes out{Tallies()};
  for (const double x : values) {
    out.value("x", x);
    out.distribution("x", x);
    out.ratio("x", x, x * x);
  }
  return out.finish(values.size());
}

template <class Tally>
Tally only(const Tallies& tallies) {
  return tallies.bank<Tally>().named.at("x");
}

std::vector<double> exponentials(std::size_t count, double shift = 0) {
  Stream random(4, 0);
  std::vector<double> values(count);
  for (double& value : values) value = shift + random.exponential();
  return values;
}

}  // namespace

TEST_CASE("merging equals filling once, wherever the sample is cut") {
  const std::vector<double> values = exponentials(500);
  const Tallies whole = fill(values);
  for (const std::size_t cut : {0, 1, 137, 500}) {
    Tallies merged = fill(std::span(values).first(cut));
    merged.merge(fill(std::span(values).subspan(cut)));
    CHECK(merged.paths == 500);
    CHECK(only<Histogram>(merged) == only<Histogram>(whole));
    for (const auto field : {&Moments::mean, &Moments::squares, &Moments::cubes, &Moments::fourths,
                             &Moments::min, &Moments::max}) {
      CHECK(only<Moments>(merged).*field == Approx(only<Moments>(whole).*field).epsilon(1e-11));
    }
    const auto pair = only<PairMoments>(merged);
    for (const auto& [i, j] : {std::pair{2, 0}, {1, 1}, {0, 2}, {3, 0}, {2, 1}, {1, 2}, {0, 3}, {2, 2}}) {
      double direct = 0;
      for (const double x : values) direct += std::pow(x - pair.mean_x, i) * std::pow(x * x - pair.mean_y, j);
      CHECK(pair.sums[i][j] == Approx(direct).epsilon(1e-10));
    }
  }
}

TEST_CASE("a huge mean does not swamp a small variance") {
  CHECK(only<Moments>(fill(exponentials(1000, 1e9))).squares ==
        Approx(only<Moments>(fill(exponentials(1000))).squares).epsilon(1e-6));
}

TEST_CASE("counts are 64-bit") {
  const Estimate half = estimate_probability({"p"}, 1ULL << 40U, 1ULL << 41U);
  CHECK(half.value == 0.5);
  CHECK(half.std_error == Approx(0.5 / std::sqrt(0x1p41)));
}

TEST_CASE("a proportion's interval is honest at zero hits and at zero misses") {
  const Estimate none = estimate_probability({"p"}, 0, 1'000'000);
  CHECK(none.interval.low == 0);
  CHECK(none.interval.high == Approx(1 - std::pow(0.025, 1e-6)));
  CHECK(none.std_error > 0);
  CHECK(estimate_probability({"p"}, 50, 50).interval.low == Approx(std::pow(0.025, 1.0 / 50)));
  CHECK_NEAR(estimate_probability({"p"}, 5, 20).interval.high, 0.4910, 1e-4);
}

TEST_CASE("whole numbers are counted exactly, however far apart") {
  const std::vector<double> values{3, -2, 3, 1e12, 9000, 3};
  const auto law = only<Histogram>(fill(values));
  REQUIRE(law.bins.size() == 4);
  CHECK((law.exact() && law.whole_numbers));
  CHECK(law.bins[1] == Histogram::Bin{3, 3, 3, 3, 0});
  Estimates estimates;
  CHECK(estimates.quantile({"q"}, law, 0.5).value == 3);
  CHECK(estimates.tail_mean({"t"}, law, 0.5, Tail::lower).value.value() == Approx(4.0 / 3));
}

TEST_CASE("a histogram stays bounded, and keeps its quantiles and tail means", "[slow]") {
  for (const double shift : {0.0, 1e7}) {
    std::vector<double> values = exponentials(200'000, shift);
    Histogram law;
    for (auto at = values.begin(); at != values.end(); at += 10'000)
      law.merge(Histogram::of({at, at + 10'000}));
    CHECK(law.bins.size() <= Histogram::max_bins);
    CHECK(law.bins.size() == Histogram::of(values).bins.size());
    Estimates estimates;
    const Estimate quantile = estimates.quantile({"q"}, law, 0.99);
    const Estimate shortfall = estimates.tail_mean({"t"}, law, 0.99);
    std::ranges::sort(values);
    CHECK_NEAR(quantile.value.value(), values[197'999], quantile.std_error / 10);
    CHECK_NEAR(shortfall.value.value(), shift + 1 + std::log(100), 4 * shortfall.std_error);
    CHECK(quantile.std_error == Approx(std::sqrt(99 / 2e5)).epsilon(0.3));
    CHECK(shortfall.std_error == Approx(std::sqrt(199 / 2e5)).epsilon(0.1));
  }
}

TEST_CASE("standard errors match their formulas for an exponential sample", "[slow]") {
  const Tallies tallies = fill(exponentials(400'000));
  const double root = std::sqrt(4e5);
  Estimates out;
  CHECK(out.mean({}, only<Moments>(tallies)).std_error == Approx(1 / root).epsilon(0.02));
  CHECK(out.variance({}, only<Moments>(tallies)).std_error == Approx(std::sqrt(8.0) / root).epsilon(0.05));
  CHECK(out.ratio({}, only<PairMoments>(tallies)).std_error ==
        Approx(std::sqrt(2.0) / 2 / root).epsilon(0.05));
  const Estimate& covariance = out.covariance({}, only<PairMoments>(tallies));
  CHECK_NEAR(covariance.value.value(), 4, 4 * covariance.std_error);
}

TEST_CASE("too small a sample gives no false precision, and a value that is not finite is an error") {
  Estimates estimates;
  CHECK_FALSE(estimates.mean({}, Moments()).value);
  CHECK(std::isinf(estimates.mean({}, only<Moments>(fill(std::array{2.0}))).std_error));
  CHECK_REFUSED(fill(std::array{1.0, std::nan("")}), "not finite");
}

TEST_CASE("degenerate importance weights draw a caveat") {
  std::vector<double> weights(5000, 1e-3);
  Estimates estimates;
  CHECK(estimates.weighted_probability({}, only<Moments>(fill(weights))).caveat.empty());
  weights[17] = 10;
  CHECK_THAT(estimates.weighted_probability({}, only<Moments>(fill(weights))).caveat, has_text("degenerate"));
}
