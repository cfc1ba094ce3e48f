#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/math.hpp"
#include "crosspath/models/queue/parameters.hpp"

namespace crosspath::queue {
namespace {

using Family = VaryingDistribution::Family;

constexpr int checked_points = 512;

/// The scenario keys of the parameters that must not be negative; empty for the others.
std::array<std::string_view, 2> unsigned_keys(const VaryingDistribution& varying) {
  switch (varying.family) {
    case Family::exponential:
      return {varying.by_rate ? "rate" : "mean", ""};
    case Family::gamma:
      return {"shape", varying.by_rate ? "rate" : "scale"};
    case Family::lognormal:
      return {"", "sdlog"};
    case Family::uniform:
      return {"min", "max"};
    case Family::normal:
      return {"mean", "sd"};
    case Family::constant:
      return {"value", ""};
    default:
      return {"shape", "scale"};
  }
}

/// Turns the family's standard variate into a service time.
double stretch(const VaryingDistribution& varying, double first, double second, double standard) {
  switch (varying.family) {
    case Family::exponential:
      return varying.by_rate ? standard / first : standard * first;
    case Family::gamma:
      return varying.by_rate ? standard / second : standard * second;
    case Family::lognormal:
      return math::exp(first + second * standard);
    case Family::weibull:
      return second * math::exp(math::log(standard) / first);
    case Family::pareto:
      return second * math::expm1(standard / first);
    case Family::uniform:
      return first + (second - first) * standard;
    case Family::normal:
      return first + second * standard;
    default:
      return first;
  }
}

void require_defined(double first, double second, double begin) {
  if (std::isfinite(first + second)) return;
  throw InputError(
      fmt::format("a parameter of service_time is not finite at time {:g}; cap it there", begin));
}

}  // namespace

VaryingDistribution VaryingDistribution::checked_on(double from, double to) const {
  VaryingDistribution varying = *this;
  const auto [first_key, second_key] = unsigned_keys(varying);
  if (!first_key.empty()) varying.first = first.intensity_on(from, to, first_key);
  if (!second_key.empty()) varying.second = second.intensity_on(from, to, second_key);
  std::vector<double> points = varying.breaks(from, to);
  for (int i = 0; i <= checked_points; ++i) points.push_back(std::lerp(from, to, 1.0 * i / checked_points));
  for (const double time : points) {
    poll_interruption();
    static_cast<void>(varying.at(time));
  }
  return varying;
}

Distribution VaryingDistribution::at(double begin) const {
  const double x = first(begin);
  const double y = second(begin);
  const auto scale = [&](double given) { return by_rate ? 1 / require_positive("rate", given) : given; };
  try {
    switch (family) {
      case Family::exponential:
        return law::Exponential{scale(x)};
      case Family::gamma:
        return law::Gamma{x, scale(y)};
      case Family::lognormal:
        return law::Lognormal{x, y};
      case Family::weibull:
        return law::Weibull{x, y};
      case Family::pareto:
        return law::Pareto{x, y};
      case Family::uniform:
        return law::Uniform{x, y};
      case Family::normal:
        return law::Normal{x, y};
      default:
        return law::Constant{x};
    }
  } catch (const ParameterError& error) {
    throw ParameterError(error.key(), fmt::format("at time {:g}, {}", begin, error.problem()));
  }
}

std::vector<double> VaryingDistribution::breaks(double from, double to) const {
  std::vector<double> times = first.breaks(from, to);
  std::ranges::copy(second.breaks(from, to), std::back_inserter(times));
  return times;
}

double VaryingDistribution::sample(Stream& random, double begin) const {
  const double x = first(begin);
  const double y = second(begin);
  require_defined(x, y, begin);
  switch (family) {
    case Family::gamma:
      return stretch(*this, x, y, draw_gamma(random, std::max(x, 1e-300)));
    case Family::lognormal:
    case Family::normal:
      return stretch(*this, x, y, random.normal());
    case Family::uniform:
    case Family::constant:
      return stretch(*this, x, y, random.uniform());
    default:
      return stretch(*this, x, y, random.exponential());
  }
}

void VaryingDistribution::sample(Lanes& lanes, const Column& begins, Column& out) const {
  Column xs{};
  Column ys{};
  first(lanes.target, lanes.size, begins, xs);
  second(lanes.target, lanes.size, begins, ys);
  for (std::size_t i = 0; i < lanes.size; ++i) require_defined(xs[i], ys[i], begins[i]);
  switch (family) {
    case Family::gamma:
      for (std::size_t i = 0; i < lanes.size; ++i) xs[i] = std::max(xs[i], 1e-300);
      draw_gamma(lanes, xs, out);
      break;
    case Family::lognormal:
    case Family::normal:
      draw_normal(lanes, out);
      break;
    case Family::uniform:
    case Family::constant:
      draw_uniform(lanes, out);
      break;
    default:
      draw_exponential(lanes, 1, out);
  }
  for (std::size_t i = 0; i < lanes.size; ++i) out[i] = stretch(*this, xs[i], ys[i], out[i]);
}

}  // namespace crosspath::queue
