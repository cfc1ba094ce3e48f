#include "floor.hpp"

#include <cmath>

#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath::bench {
namespace {

// The mean number of events on a path, counting the one that falls past the horizon.
constexpr int claims = 19;
constexpr int arrivals = 220;

void exponentiate(const Lanes& lanes, Column& values) {
  math::Transform{{-1, 0}, math::Function::exp, {}}(lanes.target, lanes.size, values, values);
}

}  // namespace

void surplus_floor(Lanes& lanes) {
  Column values;
  for (int i = 0; i < claims; ++i) {
    draw_exponential(lanes, 1, values);
    draw_exponential(lanes, 1, values);
    exponentiate(lanes, values);
  }
}

void arrivals_floor(Lanes& lanes) {
  Column values;
  for (int i = 0; i < arrivals; ++i) draw_exponential(lanes, 1, values);
}

void queue_floor(Lanes& lanes) {
  Column values;
  for (int i = 0; i < arrivals; ++i) {
    draw_exponential(lanes, 1, values);
    draw_normal(lanes, values);
    exponentiate(lanes, values);
  }
}

void cancellation_floor(Lanes& lanes) {
  Column values;
  draw_gamma(lanes, 16, values);
  exponentiate(lanes, values);
  for (int period = 0; period < 10; ++period) draw_uniform(lanes, values);
  draw_gamma(lanes, 20, values);
}

// A count's cost depends on its mean, so each class is given its expected size.
void open_chain_floor(Lanes& lanes) {
  Column trials;
  Column values;
  const auto take = [&](double& from, double chance) {
    trials.fill(std::round(from));
    draw_binomial(lanes, trials, chance, values);
    const double taken = from * chance;
    from -= taken;
    return taken;
  };
  double first = 0;
  double second = 0;
  double third = 0;
  for (int date = 1; date <= 106; ++date) {
    const double first_to_second = take(first, 0.04);
    take(first, 0.06 / 0.96);
    const double second_stay = take(second, 0.25);
    const double second_to_third = take(second, 0.25 / 0.75);
    take(third, 0.02);
    const double third_to_first = take(third, 0.02 / 0.98);
    const double third_to_second = take(third, 0.08 / 0.96);
    double entrants = 500 / (1 + std::exp(-0.08 * (date - 35)));
    draw_poisson(lanes, entrants, values);
    const double into_second = take(entrants, 0.1);
    first += second + third_to_first + entrants;
    second = second_stay + first_to_second + third_to_second + into_second;
    third += second_to_third;
  }
}

}  // namespace crosspath::bench
