// One rig holds every sampler against Boost.Math.

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/pareto.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <functional>
#include <utility>

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/validators/statistical_tests.hpp"
#include "support/catch.hpp"

using namespace crosspath;
namespace bm = boost::math;

namespace {

struct Case {
  std::string name;
  std::function<double(Stream&)> one;
  std::function<void(Lanes&, Column&)> batch;
  RealFunction cdf;
  std::optional<Distribution> law = {};
};

Case of(std::string name, const Distribution& d, RealFunction cdf) {
  return {std::move(name), [d](Stream& random) { return d.sample(random); },
          [d](Lanes& lanes, Column& out) { d.sample(lanes, out); }, std::move(cdf), d};
}

template <class Reference>
RealFunction cdf_of(Reference reference, double shift = 0) {
  return [=](double x) { return x + shift <= support(reference).first ? 0 : cdf(reference, x + shift); };
}

/// For huge counts Boost's series give out, and one Edgeworth term is exact to 1e-9.
RealFunction count_cdf(const RealFunction& exact, double mean, double variance, double skewness) {
  return [=](double x) {
    if (variance < 1e8) return x < 0 ? 0 : exact(std::floor(x));
    const double z = (std::floor(x) - mean + 0.5) / std::sqrt(variance);
    return cdf(bm::normal(), z) - pdf(bm::normal(), z) * skewness * (z * z - 1) / 6;
  };
}

Case poisson(double mean) {
  return of("poisson " + format_number(mean), law::Poisson{mean},
            count_cdf([=](double k) { return cdf(bm::poisson(mean), k); }, mean, mean, 1 / std::sqrt(mean)));
}

Case binomial(double n, double p) {
  const auto batch = [=](Lanes& lanes, Column& out) {
    Column trials{};
    trials.fill(n);
    draw_binomial(lanes, trials, p, out);
  };
  const double variance = n * p * (1 - p);
  return {"binomial " + format_number(n) + " " + format_number(p),
          [=](Stream& random) { return draw_binomial(random, n, p); }, batch,
          count_cdf([=](double k) { return k >= n ? 1 : cdf(bm::binomial(n, p), k); }, n * p, variance,
                    (1 - 2 * p) / std::sqrt(variance))};
}

std::vector<Case> cases() {
  std::vector<Case> all{
      of("exponential", law::Exponential{2}, cdf_of(bm::exponential(0.5))),
      of("normal", law::Normal{-3, 2}, cdf_of(bm::normal(-3, 2))),
      of("uniform", law::Uniform{-1, 4}, cdf_of(bm::uniform(-1, 4))),
      of("constant", law::Constant{2.5}, [](double x) { return x >= 2.5 ? 1.0 : 0.0; }),
      of("empirical", law::Empirical{{3, 1, 1, 7}},
         [](double x) { return x < 1 ? 0 : (x < 3 ? 0.5 : (x < 7 ? 0.75 : 1)); }),
      of("erlang as phases", law::PhaseType{{1, 0, 0}, {{-2, 2, 0}, {0, -2, 2}, {0, 0, -2}}},
         cdf_of(bm::gamma_distribution<>(3, 0.5))),
      of("phases with a loop and an atom", law::PhaseType{{0.5, 0.3}, {{-3, 2}, {1, -2}}},
         [](double x) { return x < 0 ? 0 : 0.2 + 0.8 * cdf(bm::exponential(1), x); }),
      of("mixture", law::Mixture{{0.99, 0.01}, {law::Gamma{2, 1}, law::Lognormal{3, 1}}}, [](double x) {
        return x <= 0 ? 0 : 0.99 * cdf(bm::gamma_distribution<>(2), x) + 0.01 * cdf(bm::lognormal(3, 1), x);
      })};
  for (const double shape : {0.02, 0.5, 1.0, 2.5, 1e6}) {
    all.push_back(of("gamma " + format_number(shape), law::Gamma{shape, 3},
                     cdf_of(bm::gamma_distribution<>(shape, 3))));
  }
  for (const double x : {0.2, 1.0, 8.0}) {
    all.push_back(of("lognormal " + format_number(x), law::Lognormal{1, x}, cdf_of(bm::lognormal(1, x))));
    all.push_back(of("weibull " + format_number(x), law::Weibull{x, 2}, cdf_of(bm::weibull(x, 2))));
    all.push_back(of("pareto " + format_number(x), law::Pareto{x, 2}, cdf_of(bm::pareto(2, x), 2)));
  }
  for (const double mean : {1e-9, 0.01, 3.0, 9.99, 10.0, 29.9, 30.0, 64.5, 1e4, 1e12})
    all.push_back(poisson(mean));
  for (const auto& [n, p] : std::vector<std::pair<double, double>>{{1, 0.3},
                                                                   {12, 0.5},
                                                                   {1000, 0.008},
                                                                   {60, 0.5},
                                                                   {200, 0.97},
                                                                   {500, 0.3},
                                                                   {5e6, 0.999},
                                                                   {1e12, 2e-12},
                                                                   {1e9, 1e-7},
                                                                   {4e12, 0.25}}) {
    all.push_back(binomial(n, p));
  }
  return all;
}

std::vector<double> draw_many(const Case& sampler, std::uint64_t seed, std::size_t batches) {
  std::vector<double> draws;
  Lanes lanes(best_target());
  lanes.start(seed, 0, lane_capacity);
  Column out{};
  for (std::size_t i = 0; i < batches; ++i) {
    sampler.batch(lanes, out);
    draws.insert(draws.end(), out.begin(), out.begin() + lane_capacity);
  }
  return draws;
}

/// The least p-value of a chi-square test on the body and of exact tests on each tail, times their number.
/// The cells' edges come from a separate small sample.
double rig_p_value(const Case& sampler, std::size_t batches) {
  const Histogram pilot = Histogram::of(draw_many(sampler, 1, 32));
  const auto size = static_cast<double>(pilot.count());
  std::vector<double> edges;
  for (const double rank : {1.0, 10.0, 100.0})
    edges.insert(edges.end(), {pilot.order_statistic(rank), pilot.order_statistic(size + 1 - rank)});
  for (int i = 1; i < 40; ++i) edges.push_back(pilot.order_statistic(size * i / 40));
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());

  std::vector<LawCell> cells(edges.size() + 1);
  const std::vector<double> draws = draw_many(sampler, 2, batches);
  // A search by hand, since the tests are not optimised.
  const double* first = edges.data();
  const std::size_t count = edges.size();
  for (const double draw : draws) {
    std::size_t cell = 0;
    for (std::size_t step = 32; step > 0; step /= 2)
      cell += cell + step <= count && first[cell + step - 1] < draw ? step : 0;
    ++cells[cell].observed;
  }
  double below = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const double next = i < edges.size() ? sampler.cdf(edges[i]) : 1;
    cells[i].probability = {next - below, 1e-12};
    below = next;
  }
  double least = test_law(cells, draws.size(), 0.01).p_value;
  for (const LawCell& tail : {cells.front(), cells.back()}) {
    const Exact exact{.key = {}, .value = tail.probability.value, .error = tail.probability.error};
    least = std::min(
        least, test_estimate(estimate_probability({}, tail.observed, draws.size()), exact, 0.01).p_value);
  }
  return 3 * least;
}

}  // namespace

TEST_CASE("batch draws equal scalar draws on every instruction set") {
  for (const Case& sampler : cases()) {
    for (const SimdTarget target : supported_targets()) {
      INFO(sampler.name << " on " << to_string(target));
      Lanes lanes(target);
      lanes.start(5, 0, 203);
      Column out{};
      sampler.batch(lanes, out);
      sampler.batch(lanes, out);
      bool same = true;
      for (std::size_t lane = 0; lane < lanes.size; ++lane) {
        Stream random(5, lane);
        sampler.one(random);
        same = same && sampler.one(random) == out[lane] && random.words() == lanes.stream(lane).words();
      }
      CHECK(same);
    }
  }
}

TEST_CASE("a pair of exponentials is two draws in turn, also where either misses the layers") {
  for (const SimdTarget target : supported_targets()) {
    for (const double mean : {1.0, 0.3}) {
      Lanes lanes(target);
      lanes.start(8, 0, 509);
      Lanes alone = lanes;
      std::array<Column, 2> out{};
      int mismatches = 0;
      // About 25 of the first draws miss, and as many of the second.
      for (int step = 0; step < 10; ++step) {
        draw_exponentials(lanes, mean, out[0], mean * mean, out[1]);
        for (std::size_t lane = 0; lane < lanes.size; ++lane) {
          Stream random = alone.stream(lane);
          mismatches += out[0][lane] != mean * random.exponential() ? 1 : 0;
          mismatches += out[1][lane] != mean * mean * random.exponential() ? 1 : 0;
          mismatches += random.words() != lanes.stream(lane).words() ? 1 : 0;
          alone.set_stream(lane, random);
        }
      }
      CHECK(mismatches == 0);
    }
  }
}

TEST_CASE("lanes with different parameters draw as each would alone") {
  Column means{};
  Column chances{};
  Column trials{};
  Stream setup(9, 0);
  for (std::size_t lane = 0; lane < lane_capacity; ++lane) {
    means[lane] = std::exp(3 * setup.normal());
    trials[lane] = std::floor(10 * means[lane]);
    chances[lane] = std::clamp(1.2 * setup.uniform() - 0.1, 0.0, 1.0);
  }
  for (const SimdTarget target : supported_targets()) {
    Lanes lanes(target);
    lanes.start(6, 0, 509);
    std::array<Column, 3> out{};
    draw_gamma(lanes, means, out[0]);
    draw_poisson(lanes, means, out[1]);
    draw_binomial(lanes, trials, chances, out[2]);
    for (std::size_t lane = 0; lane < lanes.size; ++lane) {
      Stream random(6, lane);
      REQUIRE(out[0][lane] == draw_gamma(random, means[lane]));
      REQUIRE(out[1][lane] == draw_poisson(random, means[lane]));
      REQUIRE(out[2][lane] == draw_binomial(random, trials[lane], chances[lane]));
    }
  }
}

TEST_CASE("every sampler follows its law, in the body and the tails", "[slow]") {
  const std::vector<Case> all = cases();
  for (const Case& sampler : all) {
    INFO(sampler.name);
    CHECK(rig_p_value(sampler, 2000) > 0.001 / static_cast<double>(all.size()));
  }
}

TEST_CASE("the rig rejects a sampler that is 1% off", "[slow]") {
  CHECK(rig_p_value(of("", law::Exponential{1.01}, cdf_of(bm::exponential(1))), 2000) < 1e-6);
  Case biased = binomial(1000, 0.00808);
  biased.cdf = binomial(1000, 0.008).cdf;
  CHECK(rig_p_value(biased, 2000) < 1e-6);
}

TEST_CASE("the ziggurats' slivers and tails hold just what the layers leave", "[slow]") {
  const auto check = [](const Ziggurat& table, const RealFunction& survival) {
    const auto uncovered = [&](double x) {
      double mass = survival(x);
      for (const double width : table.widths()) mass -= width > x ? (1 - x / width) / Ziggurat::slots : 0;
      return mass;
    };
    std::vector<LawCell> cells(1400);
    const auto edge = [](std::size_t i) { return static_cast<double>(i) / 100; };
    for (std::size_t i = 0; i < cells.size(); ++i)
      cells[i].probability = {(uncovered(edge(i)) - uncovered(edge(i + 1))) / uncovered(0), 1e-10};
    Stream random(8, 0);
    constexpr std::uint64_t draws = 3'000'000;
    for (std::uint64_t i = 0; i < draws; ++i) {
      if (const auto cell = static_cast<std::size_t>(100 * table.remainder(random)); cell < cells.size())
        ++cells[cell].observed;
    }
    CHECK(test_law(cells, draws, 0.01).p_value > 1e-4);
  };
  check(Ziggurat::exponential(), [](double x) { return cdf(complement(bm::exponential(), x)); });
  check(Ziggurat::half_normal(), [](double x) { return 2 * cdf(complement(bm::normal(), x)); });
}

TEST_CASE("a distribution's functions agree with Boost.Math and with quadrature", "[slow]") {
  for (const Case& sampler : cases()) {
    if (!sampler.law || sampler.law->mean() > 1e5) continue;
    INFO(sampler.name);
    const Distribution& d = *sampler.law;
    for (const double level : {0.01, 0.4, 0.999}) {
      const double x = d.quantile(level);
      CHECK_NEAR(d.cdf(x), sampler.cdf(x), 1e-10);
      CHECK(sampler.cdf(x) >= level - 1e-10);
    }
    const double cap = std::max(1.0, d.quantile(0.9));
    std::vector<double> breaks = d.atoms();
    breaks.push_back(d.quantile(1e-9));
    const auto tail = [&](double x) { return 1 - sampler.cdf(x); };
    CHECK_NEAR(d.layer_mean(0.25, cap), integrate(tail, 0.25, cap, breaks).value, 1e-8 * cap);
    const double mgf =
        integrate([&](double x) { return std::exp(x / cap) * tail(x) / cap; }, 0, cap, breaks).value;
    CHECK_NEAR(d.capped_mgf_minus_one(1 / cap, cap), mgf, 1e-7);
  }
}

TEST_CASE("moments and transforms are right, and infinite where they must be") {
  CHECK(Distribution(law::Weibull{2, 3}).variance() == Approx(variance(bm::weibull(2, 3))));
  CHECK(Distribution(law::Lognormal{1, 0.5}).variance() == Approx(variance(bm::lognormal(1, 0.5))));
  CHECK(Distribution(law::Pareto{3, 2}).variance() == Approx(3));
  CHECK(Distribution(law::Mixture{{0.5, 0.5}, {law::Constant{0}, law::Constant{2}}}).variance() == Approx(1));
  const Distribution erlang = law::PhaseType{{1, 0}, {{-2, 2}, {0, -2}}};
  CHECK(erlang.variance() == Approx(0.5));
  CHECK(erlang.capped_mgf_minus_one(1) == Approx(3));
  CHECK(std::isinf(erlang.capped_mgf_minus_one(2.1)));
  CHECK(std::isinf(Distribution(law::Pareto{1, 1}).mean()));
  CHECK(std::isinf(Distribution(law::Lognormal{0, 1}).capped_mgf_minus_one(1e-9)));
}

TEST_CASE("impossible parameters are refused by name") {
  CHECK_REFUSED(Distribution(law::Gamma{-1, 1}), "shape: -1 is not allowed");
  CHECK_REFUSED(Distribution(law::Normal{0, std::nan("")}), "sd: nan");
  CHECK_REFUSED(Distribution(law::Uniform{2, 1}), "max: it must be above min");
  CHECK_REFUSED(Distribution(law::Mixture{{0.5, 0.4}, {law::Constant{1}, law::Constant{2}}}), "sum to 0.9");
  CHECK_REFUSED(Distribution(law::PhaseType{{1, 0}, {{-1, 1}, {1, -1}}}), "never left");
  CHECK_REFUSED(Distribution(law::Empirical{}), "values: the list is empty");
}
