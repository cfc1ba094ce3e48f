#include "crosspath/models/cancellation/kernel.hpp"

#include "crosspath/engine/interruption.hpp"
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
    // A binary search, in which each comparison picks the next one's threshold.
    const auto four = uniform > at_most_[3];
    const auto two = uniform > hn::IfThenElse(four, at_most_[5], at_most_[1]);
    const auto one = uniform > hn::IfThenElse(two, hn::IfThenElse(four, at_most_[6], at_most_[2]),
                                              hn::IfThenElse(four, at_most_[4], at_most_[0]));
    V count = add_where(one, add_where(two, hn::IfThenElseZero(four, splat<V>(4)), splat<V>(2)), splat<V>(1));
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

/// The mechanism, for one vector of portfolios.
struct Cover {
  hn::Mask<Wide> in_force;
  hn::Vec<Wide> lifetime;
  hn::Vec<Wide> claims;

  HWY_INLINE void play_period(hn::Vec<Wide> new_claims, double limit) {
    claims = add_where(in_force, claims, new_claims);
    lifetime = add_where(in_force, lifetime, hn::Set(Wide(), 1));
    in_force = hn::And(in_force, claims <= hn::Set(Wide(), limit));
  }

  HWY_INLINE void save(Endings& endings, std::size_t lane) const {
    store(lifetime, endings.lifetime, lane);
    store(claims, endings.claims, lane);
  }
};

/// One vector of paths whose counts are drawn by inversion, all in registers.
class InvertedPaths {
 public:
  HWY_INLINE InvertedPaths(const Lanes& lanes, const Column& frequency, std::size_t lane)
      : cover_{hn::FirstN(Wide(), lanes.size - HWY_MIN(lane, lanes.size)), hn::Zero(Wide()),
               hn::Zero(Wide())},
        counts_(hn::IfThenElseZero(cover_.in_force, load(frequency, lane))),
        streams_(load_streams(lanes, lane)) {}

  HWY_INLINE void play_period(double limit) { cover_.play_period(counts_.count(streams_.uniform()), limit); }

  HWY_INLINE void save(Lanes& lanes, Endings& endings, std::size_t lane) const {
    store_streams(streams_, lanes, lane);
    cover_.save(endings, lane);
  }

 private:
  Cover cover_;
  PoissonHead<Wide> counts_;
  Streams<Wide> streams_;
};

// Two vectors at a time, since each period must wait for its stream's last multiply.
void play_inverted(Lanes& lanes, const Column& frequency, std::span<const double> limits, Endings& endings) {
  for (std::size_t i = 0; i < lanes.size; i += 2 * width) {
    InvertedPaths first(lanes, frequency, i);
    InvertedPaths second(lanes, frequency, i + width);
    for (const double limit : limits) {
      first.play_period(limit);
      second.play_period(limit);
    }
    first.save(lanes, endings, i);
    second.save(lanes, endings, i + width);
  }
}

void play_sampled(Lanes& lanes, const Column& frequency, std::span<const double> limits, Endings& endings) {
  const Wide d;
  endings.lifetime.fill(0);
  endings.claims.fill(0);
  Column in_force;
  in_force.fill(1);
  Column counts;
  for (const double limit : limits) {
    poll_interruption();
    draw_poisson(lanes, frequency, counts);
    for (std::size_t i = 0; i < lanes.size; i += width) {
      Cover cover{load(in_force, i) > hn::Zero(d), load(endings.lifetime, i), load(endings.claims, i)};
      cover.play_period(load(counts, i), limit);
      cover.save(endings, i);
      store(hn::IfThenElseZero(cover.in_force, hn::Set(d, 1)), in_force, i);
    }
  }
}

void draw_gamma_lanes(Lanes& lanes, double shape, double scale, const Column& counts, Column& sums) {
  const Wide d;
  const auto one = hn::Set(d, 1);
  const std::size_t size = lanes.size;
  Column shapes;
  std::size_t lane = 0;
  do {
    store(hn::Set(d, shape) * hn::Max(load(counts, lane), one), shapes, lane);
  } while ((lane += width) < size);
  draw_gamma(lanes, shapes, sums);
  for (std::size_t i = 0; i < size; i += width)
    store(hn::Min(load(counts, i), one) * hn::Set(d, scale) * load(sums, i), sums, i);
}

void settle_lanes(const cancellation::Terms& terms, const Endings& endings, std::size_t size, Column& surplus,
                  Column& outgo) {
  const Wide d;
  for (std::size_t i = 0; i < size; i += width) {
    const auto lifetime = hn::IfThenElseZero(hn::FirstN(d, size - i), load(endings.lifetime, i));
    const auto time = to_index(lifetime);
    const auto charge = gather(terms.base_charges.data(), time) +
                        gather(terms.claim_charges.data(), time) * load(endings.claims, i);
    const auto spent = load(endings.paid, i) + charge;
    store(spent, outgo, i);
    store(hn::Set(d, terms.premium) * lifetime - spent, surplus, i);
  }
}

std::size_t count_lanes(const Column& values, std::size_t size, double value) {
  const Wide d;
  std::size_t count = 0;
  std::size_t i = 0;
  for (; i + width <= size; i += width) count += hn::CountTrue(d, load(values, i) == hn::Set(d, value));
  for (; i < size; ++i) count += values[i] == value ? 1 : 0;
  return count;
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

void draw_gamma_sums(Lanes& lanes, double shape, double scale, const Column& counts, Column& sums) {
  CROSSPATH_DISPATCH(lanes.target, draw_gamma_lanes)(lanes, shape, scale, counts, sums);
}

void settle(SimdTarget target, const Terms& terms, const Endings& endings, std::size_t size, Column& surplus,
            Column& outgo) {
  CROSSPATH_DISPATCH(target, settle_lanes)(terms, endings, size, surplus, outgo);
}

std::size_t count_equal(SimdTarget target, const Column& values, std::size_t size, double value) {
  return CROSSPATH_DISPATCH(target, count_lanes)(values, size, value);
}

}  // namespace crosspath::cancellation
#endif
