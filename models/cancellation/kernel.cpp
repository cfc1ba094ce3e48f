#include "crosspath/models/cancellation/kernel.hpp"

#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/models/cancellation/kernel.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/random/stream-inl.hpp"
#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using cancellation::Endings;

/// A path keeps its frequency for life, so the head of its Poisson distribution function is worked out once
/// and held in registers. A period then costs one uniform and a few comparisons, with no branch.
template <class D>
class PoissonHead {
 public:
  using V = hn::Vec<D>;

  HWY_INLINE explicit PoissonHead(V mean) : mean_(mean), last_(exp_bounded(hn::Neg(mean))) {
    at_most_[0] = last_;
#pragma GCC unroll 8
    for (std::size_t k = 1; k < size; ++k) {
      last_ = last_ * (mean * splat<V>(1 / static_cast<double>(k)));
      at_most_[k] = at_most_[k - 1] + last_;
    }
  }

  [[nodiscard]] HWY_INLINE V count(V uniform) const {
    V count = hn::Zero(D());
#pragma GCC unroll 8
    for (std::size_t k = 1; k < size; ++k)
      count = hn::IfThenElse(uniform > at_most_[k - 1], splat<V>(static_cast<double>(k)), count);
    auto beyond = uniform > at_most_[size - 1];
    V probability = last_;
    V sum = at_most_[size - 1];
    for (double k = size; HWY_UNLIKELY(!hn::AllFalse(D(), beyond)); ++k) {
      count = hn::IfThenElse(beyond, splat<V>(k), count);
      probability = probability * (mean_ * splat<V>(1 / k));
      sum = sum + probability;
      // Rounding may leave the sum short of 1, so the search also ends where the terms have died out.
      beyond =
          hn::And(hn::And(beyond, uniform > sum), hn::Or(probability > splat<V>(1e-18), mean_ > splat<V>(k)));
    }
    return count;
  }

 private:
  static constexpr std::size_t size = 8;
  V mean_;
  V last_;
  std::array<V, size> at_most_;
};

double invert_one(double uniform, double frequency) {
  const Single d;
  return hn::GetLane(PoissonHead<Single>(hn::Set(d, frequency)).count(hn::Set(d, uniform)));
}

/// Ends period `time`. A lifetime of 0 marks a portfolio that is still in force.
template <class V>
HWY_INLINE void close_period(V count, double time, double limit, V& lifetime, V& claims) {
  const auto in_force = lifetime == splat<V>(0);
  claims = hn::IfThenElse(in_force, claims + count, claims);
  lifetime = hn::IfThenElse(hn::And(in_force, claims > splat<V>(limit)), splat<V>(time), lifetime);
}

void play_inverted(Lanes& lanes, const Column& frequency, std::span<const double> limits, Endings& endings) {
  const Wide d;
  const std::size_t size = lanes.size;
  for (std::size_t i = 0; i < size; i += width) {
    const PoissonHead<Wide> law(hn::IfThenElseZero(hn::FirstN(d, size - i), load(frequency, i)));
    auto streams = load_streams(lanes, i);
    auto lifetime = hn::Zero(d);
    auto claims = hn::Zero(d);
    double time = 0;
    for (const double limit : limits)
      close_period(law.count(streams.uniform()), ++time, limit, lifetime, claims);
    store_streams(streams, lanes, i);
    store(lifetime, endings.lifetime, i);
    store(claims, endings.claims, i);
  }
}

void play_sampled(Lanes& lanes, const Column& frequency, std::span<const double> limits, Endings& endings) {
  endings.lifetime.fill(0);
  endings.claims.fill(0);
  Column counts;
  double time = 0;
  for (const double limit : limits) {
    draw_poisson(lanes, frequency, counts);
    ++time;
    for (std::size_t i = 0; i < lanes.size; i += width) {
      auto lifetime = load(endings.lifetime, i);
      auto claims = load(endings.claims, i);
      close_period(load(counts, i), time, limit, lifetime, claims);
      store(lifetime, endings.lifetime, i);
      store(claims, endings.claims, i);
    }
  }
}

void pay_lanes(std::size_t size, double index, const Column& sizes, Endings& endings) {
  for (std::size_t i = 0; i < size; i += width) {
    const auto paid = load(endings.paid, i);
    const auto due = load(endings.claims, i) > hn::Set(Wide(), index);
    store(hn::IfThenElse(due, paid + load(sizes, i), paid), endings.paid, i);
  }
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::cancellation {

double invert_poisson(double uniform, double frequency) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), invert_one);
  return version(uniform, frequency);
}

void play_periods(Lanes& lanes, const Column& frequency, std::span<const double> limits, bool inverted,
                  Endings& endings) {
  const auto version = inverted ? CROSSPATH_DISPATCH(lanes.target, play_inverted)
                                : CROSSPATH_DISPATCH(lanes.target, play_sampled);
  version(lanes, frequency, limits, endings);
}

void pay_claims(const Lanes& lanes, double index, const Column& sizes, Endings& endings) {
  CROSSPATH_DISPATCH(lanes.target, pay_lanes)(lanes.size, index, sizes, endings);
}

}  // namespace crosspath::cancellation
#endif
