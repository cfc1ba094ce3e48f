// The errors that the solver states must cover closed forms, at every size of book.

#include <cmath>

#include "crosspath/validators/surplus/closed_forms.hpp"
#include "ruin_cases.hpp"

using namespace crosspath;
using namespace crosspath::surplus;

namespace {

/// The sum of `term` over the counts within nine deviations of a mean that is also about the variance.
double sum_around(double mean, const RealFunction& term) {
  const double width = 9 * std::sqrt(mean) + 20;
  const double first = std::max(0.0, std::floor(mean - width));
  double sum = 0;
  for (int i = 0; first + i < mean + width; ++i) sum += term(first + i);
  return sum;
}

/// Takács's ballot theorem: with no capital, survival has the probability E max(1 - claims / premiums, 0).
double ballot_ruin(double claims, double shape, double loading) {
  const double premiums = (1 + loading) * claims * shape;
  return 1 - sum_around(claims, [&](double n) {
           const double total = n * shape;
           const double left =
               n == 0 ? 1 : gamma_p(total, premiums) - total / premiums * gamma_p(total + 1, premiums);
           return poisson_probability(n, claims) * left;
         });
}

}  // namespace

TEST_CASE("ruin from no capital follows the ballot theorem at any size", "[slow]") {
  for (const double claims : {0.3, 1e2, 1e4, 1e6}) {
    for (const double loading : {0.05, 0.0}) {
      INFO(claims << " claims, loading " << loading);
      check(solved(book(claims, law::Gamma{0.7, 2500}, loading), 0, 1), ballot_ruin(claims, 0.7, loading),
            1e-5, 1e-11);
    }
  }
}

TEST_CASE("one sweep gives the ballot theorem's value at every month", "[slow]") {
  std::vector<double> months;
  for (int month = 1; month <= 24; ++month) months.push_back(month / 12.0);
  for (const double claims : {1e2, 1e5}) {
    const RiskProcess process = derive_risk_process(checked(book(claims, law::Gamma{2, 2500}, 0.01)));
    const std::vector<Curve> curves = ruin_by_galerkin_at_horizons(process, std::vector{0.0}, months);
    REQUIRE(curves.size() == months.size());
    for (std::size_t i = 0; i < months.size(); ++i) {
      INFO(claims << " claims, month " << i + 1);
      check(curves[i].at(0), ballot_ruin(claims * months[i], 2, 0.01), 1e-5, 1e-11);
    }
  }
}

TEST_CASE("many horizons have the values that each has alone, however rare the ruin", "[slow]") {
  Parameters given = book(100, law::Gamma{2, 0.5}, 0.1, 0.03);
  given.capitals = {10, 40};
  given.times = {0, 0.125, 0.25, 0.5, 1, 2, 3, 4, 5, infinity};
  const Solution together = solve(given);
  for (const double capital : given.capitals) {
    for (const double time : {0.125, 1.0, 5.0}) {
      INFO("capital " << capital << ", time " << time);
      const Exact& found = together.at(ruin_key("ruin_probability", capital, time));
      const Approximation alone = solved(given, capital, time);
      check({found.value, found.error}, alone.value, 2e-3 * alone.value, alone.error);
    }
  }
}

TEST_CASE("a million claims a year are solved, with their required capital", "[slow]") {
  // These values come from a double Laplace inversion, which is good to 1e-8.
  Parameters gamma = book(1e6, law::Gamma{2, 2500}, 0.05);
  check(solved(gamma, 412'000, 1), 0.004974481576, 2e-6, 1e-8);
  check(required_capital(derive_risk_process(gamma), 0.005, 1).value(), 411'599.2522, 50, 0.2);
  check(solved(book(1e5, law::Lognormal{8, 1.5}, 0.05), 6e6, 1), 0.005136219528, 2e-6, 1e-8);
}

TEST_CASE("with interest, a large book's first year is as ruinous as all time", "[slow]") {
  for (const double claims : {1e4, 1e6}) {
    check(solved(book(claims, law::Exponential{5000}, 0.2, 0.04), 1e5, 1),
          segerdahl({claims, 5000, 1.2 * claims * 5000, 0.04}, 1e5), 2e-6);
  }
}

TEST_CASE("positive and negative interest match a closed form when there is no premium", "[slow]") {
  // If the claim rate is n times the interest, the present value of exponential claims is the sum of a
  // binomial number of exponentials.
  for (const double interest : {0.05, -0.05}) {
    for (const double claims : {5.0, 500.0}) {
      INFO(claims << " claims, interest " << interest);
      const double trials = std::round(claims / 0.05);
      const double probability = -std::expm1(-0.05);
      const double mean = interest > 0 ? 1 : std::exp(0.05);
      const double capital = mean * (trials * probability + 3 * std::sqrt(claims));
      const double exact = sum_around(trials * probability, [&](double n) {
        return n > 0 ? binomial_probability(n, trials, probability) * gamma_q(n, capital / mean) : 0;
      });
      check(solved(book(claims, law::Exponential{1}, -1, interest), capital, 1), exact, 1e-3 * exact);
    }
  }
}

TEST_CASE("interest with no horizon is solved for any claims", "[slow]") {
  // From the Volterra equation of Sundt and Teugels, solved apart.
  check(solved(book(120, law::Lognormal{8, 0.9}, 0.1, 0.03), 4e5, infinity), 0.0004125882983, 1e-7, 1e-10);
  for (const double loading : {0.1, -0.3}) {
    const RiskProcess process = derive_risk_process(book(1, law::Exponential{1}, loading, 0.05));
    const std::array amounts{0.0, 5.0, 40.0};
    const Curve curve = ruin_by_galerkin(process, amounts, infinity);
    for (std::size_t k = 0; k < amounts.size(); ++k) {
      const double exact = segerdahl({1, 1, 1 + loading, 0.05}, amounts[k]);
      check(curve.at(k), exact, 3e-4 * exact);
    }
  }
}

TEST_CASE("a rough answer still covers the truth", "[slow]") {
  // A loss-making book's ruin falls from 1 to 0 within a thousandth of the capital, which little work cannot
  // resolve.
  const RiskProcess process = derive_risk_process(book(1e6, law::Exponential{1}, -1));
  const std::array amounts{0.9e6, 0.995e6, 0.999e6, 1.002e6, 1.02e6};
  std::vector<double> exact;
  for (const double amount : amounts)
    exact.push_back(
        sum_around(1e6, [&](double n) { return poisson_probability(n, 1e6) * gamma_q(n, amount); }));
  for (const double work : {1e5, 1e7, 1e8}) {
    const Curve curve = ruin_by_galerkin(process, amounts, 1, {.work = work});
    for (std::size_t k = 0; k < amounts.size(); ++k) check(curve.at(k), exact[k], infinity, 1e-10);
  }
}

TEST_CASE("the error covers the steps that claims of one size leave in a large book", "[slow]") {
  const RiskProcess process = derive_risk_process(book(3000, law::Constant{1}, -1));
  const std::array amounts{3050.0, 3050.99};
  for (const Approximation& point : ruin_by_galerkin(process, amounts, 1, {.work = 1e8}))
    check(point, gamma_p(3051, 3000), 0.02);
  for (const Approximation& point : ruin_curve(process, amounts, 1).values)
    check(point, gamma_p(3051, 3000), 1e-8);
}
