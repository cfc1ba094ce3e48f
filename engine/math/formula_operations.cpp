#include "crosspath/engine/math/formula_operations.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace crosspath {
namespace {

using Unary = double (*)(double);
constexpr Enclosure anything{.values = {-infinity, infinity}, .smooth = false};
constexpr double pi = std::numbers::pi;

bool contains(Interval x, double point) {
  return x.low <= point && point <= x.high;
}

Enclosure hull(std::initializer_list<double> corners) {
  if (std::ranges::any_of(corners, [](double x) { return std::isnan(x); })) return anything;
  return {.values = {std::min(corners), std::max(corners)}};
}

template <Unary f>
double apply(double x, double /*unused*/) {
  return f(x);
}

/// For a function that is monotone where it is defined, from `domain_start` on.
template <Unary f, int domain_start = std::numeric_limits<int>::min()>
constexpr Operation monotone(const char* name) {
  return {name, 0, 1, apply<f>, [](Interval x, Interval) {
            const double start = domain_start == 0 ? 0 : -infinity;
            return hull({f(std::max(x.low, start)), f(std::max(x.high, start))});
          }};
}

template <Unary f>
constexpr Operation staircase(const char* name) {
  return {name, 0, 1, apply<f>,
          [](Interval x, Interval) { return Enclosure{{f(x.low), f(x.high)}, f(x.low) == f(x.high)}; }};
}

/// For a function that falls to its least value at `bottom` and then rises.
Enclosure valley(Unary f, Interval x, double bottom) {
  return hull({f(x.low), f(x.high), f(std::clamp(bottom, x.low, x.high))});
}

Enclosure log_gamma_range(Interval x) {
  return x.low > 0 ? valley(log_gamma, x, 1.4616321449683623) : anything;
}

Enclosure gamma_range(Interval x) {
  const Interval logs = log_gamma_range(x).values;
  return x.low > 0 ? hull({std::exp(logs.low), std::exp(logs.high)}) : anything;
}

bool passes(Interval x, double phase, double period) {
  return std::ceil((x.low - phase) / period) <= (x.high - phase) / period;
}

Enclosure wave(Unary f, Interval x, double crest) {
  if (!std::isfinite(x.high - x.low)) return {{-1, 1}, false};
  const Interval ends = hull({f(x.low), f(x.high)}).values;
  return {
      .values = {passes(x, crest + pi, 2 * pi) ? -1 : ends.low, passes(x, crest, 2 * pi) ? 1 : ends.high}};
}

Enclosure product(Interval x, Interval y) {
  const auto times = [](double a, double b) { return a == 0 || b == 0 ? 0 : a * b; };
  return hull({times(x.low, y.low), times(x.low, y.high), times(x.high, y.low), times(x.high, y.high)});
}

Enclosure quotient(Interval x, Interval y) {
  if (y.low < 0 && y.high > 0) return anything;
  return product(x, {y.high == 0 ? -infinity : 1 / y.high, y.low == 0 ? infinity : 1 / y.low});
}

Enclosure power(Interval x, Interval y) {
  if (y.low == y.high && y.low == std::floor(y.low)) {
    if (y.low < 0) return quotient({1, 1}, power(x, {-y.low, -y.low}).values);
    return hull(
        {std::pow(x.low, y.low), std::pow(x.high, y.low), std::pow(std::clamp(0.0, x.low, x.high), y.low)});
  }
  const double low = std::max(x.low, 0.0);
  return hull(
      {std::pow(low, y.low), std::pow(low, y.high), std::pow(x.high, y.low), std::pow(x.high, y.high)});
}

double modulo(double x, double y) {
  return x - y * std::floor(x / y);
}

Enclosure modulo_range(Interval x, Interval y) {
  const bool one_cycle = y.low == y.high && std::floor(x.low / y.low) == std::floor(x.high / y.low);
  if (one_cycle) return hull({modulo(x.low, y.low), modulo(x.high, y.low)});
  return {{std::min(y.low, 0.0), std::max(y.high, 0.0)}, false};
}

Enclosure truth(bool surely, bool possibly) {
  return {{surely ? 1.0 : 0.0, possibly ? 1.0 : 0.0}, surely == possibly};
}
Enclosure less(Interval x, Interval y) {
  return truth(x.high < y.low, x.low < y.high);
}
Enclosure at_most(Interval x, Interval y) {
  return truth(x.high <= y.low, x.low <= y.high);
}
bool apart(Interval x, Interval y) {
  return x.high < y.low || y.high < x.low;
}
bool same_point(Interval x, Interval y) {
  return x.low == x.high && x == y;
}
bool zero(Interval x) {
  return x.low == 0 && x.high == 0;
}
double number(bool holds) {
  return holds ? 1 : 0;
}

double raise(double x, double y) {
  return std::pow(x, y);
}
double natural_log(double x) {
  return std::log(x);
}
double absolute(double x) {
  return std::abs(x);
}
double sine(double x) {
  return std::sin(x);
}
double cosine(double x) {
  return std::cos(x);
}
double hyperbolic_cosine(double x) {
  return std::cosh(x);
}
double negative(double x) {
  return -x;
}
double sign(double x) {
  return number(x > 0) - number(x < 0);
}

}  // namespace

std::span<const Operation> formula_operations() {
  using I = Interval;
  static const std::vector<Operation> operations{
      {"||", 2, 2, [](double x, double y) { return number(x != 0 || y != 0); },
       [](I x, I y) { return truth(!contains(x, 0) || !contains(y, 0), !zero(x) || !zero(y)); }},
      {"&&", 3, 2, [](double x, double y) { return number(x != 0 && y != 0); },
       [](I x, I y) { return truth(!contains(x, 0) && !contains(y, 0), !zero(x) && !zero(y)); }},
      {"<", 4, 2, [](double x, double y) { return number(x < y); }, less},
      {"<=", 4, 2, [](double x, double y) { return number(x <= y); }, at_most},
      {">", 4, 2, [](double x, double y) { return number(x > y); }, [](I x, I y) { return less(y, x); }},
      {">=", 4, 2, [](double x, double y) { return number(x >= y); }, [](I x, I y) { return at_most(y, x); }},
      {"==", 4, 2, [](double x, double y) { return number(x == y); },
       [](I x, I y) { return truth(same_point(x, y), !apart(x, y)); }},
      {"!=", 4, 2, [](double x, double y) { return number(x != y); },
       [](I x, I y) { return truth(apart(x, y), !same_point(x, y)); }},
      {"+", 5, 2, [](double x, double y) { return x + y; },
       [](I x, I y) { return hull({x.low + y.low, x.high + y.high}); }},
      {"-", 5, 2, [](double x, double y) { return x - y; },
       [](I x, I y) { return hull({x.low - y.high, x.high - y.low}); }},
      {"*", 6, 2, [](double x, double y) { return x * y; }, product},
      {"/", 6, 2, [](double x, double y) { return x / y; }, quotient},
      {"%", 6, 2, modulo, modulo_range},
      {"^", 8, 2, raise, power},
      {"pow", 0, 2, raise, power},
      {"mod", 0, 2, modulo, modulo_range},
      {"min", 0, 2, [](double x, double y) { return std::min(x, y); },
       [](I x, I y) {
         return Enclosure{{std::min(x.low, y.low), std::min(x.high, y.high)},
                          apart(x, y) || same_point(x, y)};
       }},
      {"max", 0, 2, [](double x, double y) { return std::max(x, y); },
       [](I x, I y) {
         return Enclosure{{std::max(x.low, y.low), std::max(x.high, y.high)},
                          apart(x, y) || same_point(x, y)};
       }},
      {"abs", 0, 1, apply<absolute>,
       [](I x, I) { return Enclosure{valley(absolute, x, 0).values, x.low >= 0 || x.high <= 0}; }},
      {"cosh", 0, 1, apply<hyperbolic_cosine>, [](I x, I) { return valley(hyperbolic_cosine, x, 0); }},
      {"sin", 0, 1, apply<sine>, [](I x, I) { return wave(sine, x, pi / 2); }},
      {"cos", 0, 1, apply<cosine>, [](I x, I) { return wave(cosine, x, 0); }},
      {"tan", 0, 1, [](double x, double) { return std::tan(x); },
       [](I x, I) { return passes(x, pi / 2, pi) ? anything : hull({std::tan(x.low), std::tan(x.high)}); }},
      {"lgamma", 0, 1, [](double x, double) { return x > 0 ? log_gamma(x) : std::nan(""); },
       [](I x, I) { return log_gamma_range(x); }},
      {"gamma", 0, 1, [](double x, double) { return std::tgamma(x); }, [](I x, I) { return gamma_range(x); }},
      {"factorial", 0, 1, [](double x, double) { return std::tgamma(x + 1); },
       [](I x, I) { return gamma_range({x.low + 1, x.high + 1}); }},
      monotone<negative>("negative"),
      monotone<::exp>("exp"),
      monotone<natural_log, 0>("log"),
      monotone<natural_log, 0>("ln"),
      monotone<::log2, 0>("log2"),
      monotone<::log10, 0>("log10"),
      monotone<::sqrt, 0>("sqrt"),
      monotone<::asin>("asin"),
      monotone<::acos>("acos"),
      monotone<::atan>("atan"),
      monotone<::sinh>("sinh"),
      monotone<::tanh>("tanh"),
      monotone<::erf>("erf"),
      monotone<::erfc>("erfc"),
      monotone<normal_cdf>("pnorm"),
      staircase<::floor>("floor"),
      staircase<::ceil>("ceil"),
      staircase<::round>("round"),
      staircase<sign>("sign"),
  };
  return operations;
}

}  // namespace crosspath
