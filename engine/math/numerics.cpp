#include "crosspath/engine/math/numerics.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <numbers>
#include <numeric>
#include <queue>
#include <vector>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/math/ordered_bits.hpp"

namespace crosspath {
namespace {

namespace bm = boost::math;
using Policy = bm::policies::policy<bm::policies::promote_double<false>,
                                    bm::policies::overflow_error<bm::policies::ignore_error>>;

// Past these sizes Boost's series no longer converge, while the asymptotic forms are good to 1e-10.
constexpr double huge_shape = 1e9;
constexpr double huge_degrees = 1e10;

/// Quadrature stops here, and reports the error that is left.
constexpr int max_panel_splits = 4000;
/// A panel narrower than this, relative to its position, or than the absolute width, is not split: its nodes
/// would round to its ends.
constexpr double min_relative_panel_width = 1e-13;
constexpr double min_panel_width = 1e-290;
constexpr std::uintmax_t max_root_evaluations = 300;

/// Wilson and Hilferty (1931): the cube root of a gamma variable is nearly normal.
double gamma_score(double shape, double x) {
  return (std::expm1(std::log1p((x - shape) / shape) / 3) + 1 / (9 * shape)) * 3 * std::sqrt(shape);
}

struct Panel {
  double from, to, value, error;
  bool operator<(const Panel& other) const { return error < other.error; }
};

/// The 15-point Kronrod rule, whose error is taken to be its distance from the 7-point Gauss rule.
Panel kronrod(const RealFunction& f, double from, double to) {
  poll_interruption();
  const auto& nodes = bm::quadrature::gauss_kronrod<double, 15>::abscissa();
  const auto& fine_weights = bm::quadrature::gauss_kronrod<double, 15>::weights();
  const auto& coarse_weights = bm::quadrature::gauss<double, 7>::weights();
  const double half = (to - from) / 2;
  const double middle = from + half;
  double fine = 0;
  double coarse = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const double sum = i == 0 ? f(middle) : f(middle - half * nodes[i]) + f(middle + half * nodes[i]);
    fine += fine_weights[i] * sum;
    if (i % 2 == 0) coarse += coarse_weights[i / 2] * sum;
  }
  return {.from = from, .to = to, .value = fine * half, .error = std::abs(fine - coarse) * half};
}

/// Always splits the panel with the largest error, as QUADPACK's QAG does (Piessens et al. 1983).
Approximation integrate_between(const RealFunction& f, const std::vector<double>& points, double tolerance) {
  std::priority_queue<Panel> open;
  Approximation running;  // The panels' absolute values, and the error that splitting can still reduce.
  Approximation total;
  const auto add = [&](double from, double to) {
    const Panel panel = kronrod(f, from, to);
    running.value += std::abs(panel.value);
    running.error += panel.error;
    open.push(panel);
  };
  const auto close = [&] {
    total.value += open.top().value;
    total.error += open.top().error;
    open.pop();
  };
  for (std::size_t i = 1; i < points.size(); ++i) add(points[i - 1], points[i]);
  for (int split = 0; split < max_panel_splits && !open.empty() && running.error > tolerance * running.value;
       ++split) {
    const Panel worst = open.top();
    running.error -= worst.error;
    if (worst.to - worst.from < min_relative_panel_width * std::abs(worst.to) + min_panel_width) {
      close();
      continue;
    }
    open.pop();
    running.value -= std::abs(worst.value);
    const double middle = std::midpoint(worst.from, worst.to);
    add(worst.from, middle);
    add(middle, worst.to);
  }
  while (!open.empty()) close();
  return total;
}

}  // namespace

double normal_density(double x) {
  return std::exp(-x * x / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

double normal_cdf(double x) {
  return std::erfc(-x / std::numbers::sqrt2) / 2;
}

double normal_quantile(double probability) {
  return -std::numbers::sqrt2 * bm::erfc_inv(2 * probability, Policy());
}

double student_cdf(double x, double degrees) {
  if (degrees > huge_degrees || std::abs(x) > 1e100) return normal_cdf(x);
  return cdf(bm::students_t_distribution<double, Policy>(degrees), x);
}

double student_quantile(double probability, double degrees) {
  if (degrees > huge_degrees) return normal_quantile(probability);
  return quantile(bm::students_t_distribution<double, Policy>(degrees), probability);
}

double log_gamma(double x) {
  return bm::lgamma(x, Policy());
}

double gamma_p(double shape, double x) {
  if (x <= 0) return 0;
  if (std::isinf(x)) return 1;
  return shape > huge_shape ? normal_cdf(gamma_score(shape, x)) : bm::gamma_p(shape, x, Policy());
}

double gamma_q(double shape, double x) {
  if (x <= 0) return 1;
  if (std::isinf(x)) return 0;
  return shape > huge_shape ? normal_cdf(-gamma_score(shape, x)) : bm::gamma_q(shape, x, Policy());
}

double gamma_density(double shape, double x) {
  return x < 0 || std::isinf(x) ? 0 : bm::gamma_p_derivative(shape, x, Policy());
}

double beta_cdf(double a, double b, double x) {
  return bm::ibeta(a, b, std::clamp(x, 0.0, 1.0), Policy());
}

double poisson_probability(double count, double mean) {
  if (count < 0) return 0;
  return count == 0 ? std::exp(-mean) : gamma_density(count + 1, mean);
}

double binomial_probability(double count, double trials, double probability) {
  if (count < 0 || count > trials) return 0;
  if (probability <= 0) return count == 0 ? 1 : 0;
  if (probability >= 1) return count == trials ? 1 : 0;
  return bm::ibeta_derivative(count + 1, trials - count + 1, probability, Policy()) / (trials + 1);
}

double binomial_at_most(double count, double trials, double probability) {
  if (count < 0) return 0;
  if (count >= trials) return 1;
  return bm::ibetac(count + 1, trials - count, std::clamp(probability, 0.0, 1.0), Policy());
}

double binomial_at_least(double count, double trials, double probability) {
  if (count <= 0) return 1;
  return count > trials ? 0 : beta_cdf(count, trials - count + 1, probability);
}

Approximation integrate(const RealFunction& f, double from, double to, std::span<const double> breaks,
                        double relative_tolerance) {
  if (!(to > from)) return {};
  std::vector<double> points{from};
  std::ranges::copy_if(breaks, std::back_inserter(points), [&](double x) { return x > from && x < to; });
  if (std::isfinite(to)) points.push_back(to);
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  Approximation total = integrate_between(f, points, relative_tolerance);
  if (std::isinf(to)) {
    // x = last + scale (1 - u) / u maps (0, 1] onto the rest of the line.
    const double last = points.back();
    const double scale = last > from ? last - from : 1;
    const auto mapped = [&](double u) { return f(last + scale * (1 - u) / u) * scale / u / u; };
    const Approximation rest = integrate_between(mapped, {0, 0.01, 0.1, 0.5, 1}, relative_tolerance);
    total = {.value = total.value + rest.value, .error = total.error + rest.error};
  }
  return total;
}

double find_root(const RealFunction& f, double low, double high) {
  std::uintmax_t max_calls = max_root_evaluations;
  const auto polled = [&](double x) {
    poll_interruption();
    return f(x);
  };
  const auto [left, right] =
      bm::tools::toms748_solve(polled, low, high, bm::tools::eps_tolerance<double>(), max_calls, Policy());
  return std::midpoint(left, right);
}

double first_true(const std::function<bool(double)>& holds, double low, double high) {
  std::uint64_t left = to_ordered_bits(low);
  std::uint64_t right = to_ordered_bits(high);
  while (left < right) {
    poll_interruption();
    const std::uint64_t middle = std::midpoint(left, right);
    if (holds(from_ordered_bits(middle))) {
      right = middle;
    } else {
      left = middle + 1;
    }
  }
  return from_ordered_bits(right) + 0.0;  // Adding zero turns -0 into 0.
}

}  // namespace crosspath
