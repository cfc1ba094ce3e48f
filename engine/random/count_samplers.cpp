// Poisson and binomial draws: inversion for small means, and above that Hörmann's transformed rejection ("The
// transformed rejection method for generating Poisson random variables", "The generation of binomial random
// variates"). Probabilities are taken in Loader's saddle-point form, which stays accurate at a mean of 1e15,
// where differences of log factorials have no correct digit.

#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/engine/random/count_samplers.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/random/rejection-inl.hpp"
#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

/// Inversion is used below this mean. The rejection method is valid from 10 on, but slower up to here.
constexpr double inversion_limit = 30;
/// A search this long has been lost to rounding in the far tail, and is drawn again.
constexpr std::size_t search_limit = 128;

constexpr auto reciprocals = [] {
  std::array<double, search_limit + 1> table{};
  for (std::size_t k = 1; k <= search_limit; ++k) table[k] = 1 / static_cast<double>(k);
  return table;
}();

/// Sequential search, for a law with P(k) = P(k - 1) (growth / k - decay). Lanes outside `used` give 0.
template <class D, class V>
HWY_INLINE hn::Mask<D> search(D d, hn::Mask<D> used, V u, V first, V growth, V decay, V& count) {
  V probability = first;
  V rest = hn::IfThenElse(used, u - first, splat<V>(-1));
  const V negative_decay = hn::Neg(decay);
  // Subtracting the sign bits counts the steps at which the search had already ended.
  auto ended = hn::Zero(hn::RebindToUnsigned<D>());
  std::size_t k = 1;
  for (; k < search_limit && !hn::AllTrue(d, rest < hn::Zero(d)); k += 4) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) {
      ended = ended + hn::ShiftRight<63>(to_bits(rest));
      probability = probability * fused(growth, splat<V>(reciprocals[k + j]), negative_decay);
      rest = rest - hn::Abs(probability);
    }
  }
  count = splat<V>(0x1p52 + static_cast<double>(k - 1)) - from_bits(hn::Or(ended, to_bits(splat<V>(0x1p52))));
  return rest < hn::Zero(d);
}

/// log k! - log(sqrt(2πk) (k/e)^k), for whole k >= 1.
template <class V>
HWY_INLINE V stirling_error(V k) {
  static constexpr std::array<double, 16> small{0,
                                                0.08106146679532726,
                                                0.0413406959554093,
                                                0.02767792568499834,
                                                0.020790672103765093,
                                                0.016644691189821193,
                                                0.013876128823070748,
                                                0.01189670994589177,
                                                0.010411265261972096,
                                                0.009255462182712733,
                                                0.00833056343336287,
                                                0.007573675487951841,
                                                0.00694284010720953,
                                                0.006408994188004207,
                                                0.0059513701127588475,
                                                0.005554733551962801};
  const V inverse = splat<V>(1) / k;
  const V series =
      inverse * polynomial(inverse * inverse,
                           std::array<double, 5>{1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680, 1.0 / 1188});
  const auto tabled = k < splat<V>(16);
  if (hn::AllFalse(hn::DFromV<V>(), tabled)) return series;
  return hn::IfThenElse(tabled, gather(small.data(), to_index(hn::IfThenElseZero(tabled, k))), series);
}

/// log(P(Poisson(mean) = k) sqrt(2π max(k, 1))), for whole k >= 0; `gap` is k - mean.
template <class V>
HWY_INLINE V scaled_log_poisson(V k, V mean, V gap) {
  const auto none = k < splat<V>(1);
  const V count = hn::Max(k, splat<V>(1));
  const V value = gap - count * log1p(hn::IfThenZeroElse(none, gap / mean)) - stirling_error(count);
  constexpr double log_root_two_pi = 0.9189385332046728;
  return hn::IfThenElse(none, splat<V>(log_root_two_pi) - mean, value);
}

/// The point that transformed rejection proposes.
template <class V>
struct Proposal {
  V count;
  V edge;    // The distance of the uniform from its nearer end.
  V height;  // The hat's density at the point, up to its constant.

  HWY_INLINE Proposal(V uniform, V a, V b, V mean, double shift) {
    const V u = uniform - splat<V>(0.5);
    edge = splat<V>(0.5) - hn::Abs(u);
    const V slope = a / edge;
    // The whole part of the mean is added last, so that a large mean costs no precision.
    const V whole = hn::Floor(mean);
    count = whole + hn::Floor(fused(slope + slope + b, u, mean - whole + splat<V>(shift)));
    height = edge / fused(b, edge, slope);
  }
};

template <class D, class V>
HWY_INLINE hn::Mask<D> reject_poisson(D d, hn::Mask<D> used, V u, V v, V mean, V& count) {
  const V b = fused(hn::Sqrt(mean), splat<V>(2.53), splat<V>(0.931));
  const Proposal<V> point(u, fused(b, splat<V>(0.02483), splat<V>(-0.059)), b, mean, 0.43);
  count = point.count;
  const V offset = b - splat<V>(2);
  const auto squeezed =
      hn::And(point.edge >= splat<V>(0.07), v * offset <= fused(offset, splat<V>(0.9277), splat<V>(-3.6224)));
  if (hn::AllFalse(d, hn::AndNot(squeezed, used))) return squeezed;
  const V k = hn::Max(count, hn::Zero(d));
  const V hat = v * point.height * (splat<V>(1.1239) + splat<V>(1.1328) / (b - splat<V>(3.4)));
  const V scaled = splat<V>(2 * std::numbers::pi) * hat * hat * hn::Max(k, splat<V>(1));
  const auto under = splat<V>(0.5) * log(scaled) <= scaled_log_poisson(k, mean, k - mean);
  return hn::Or(squeezed, hn::And(count >= hn::Zero(d), under));
}

/// log(P(Binomial = k)) + half the log of `spread`, up to a constant: the binomial law is that of two Poisson
/// counts, given their sum.
template <class V>
HWY_INLINE V scaled_log_binomial(V k, V trials, V mean, V& spread) {
  const V others = trials - k;
  spread = hn::Max(k, splat<V>(1)) * hn::Max(others, splat<V>(1));
  return scaled_log_poisson(k, mean, k - mean) + scaled_log_poisson(others, trials - mean, mean - k);
}

template <class D, class V>
HWY_INLINE hn::Mask<D> reject_binomial(D d, hn::Mask<D> used, V u, V v, V trials, V chance, V& count) {
  const V mean = trials * chance;
  const V deviation = hn::Sqrt(mean - mean * chance);
  const V b = fused(deviation, splat<V>(2.53), splat<V>(1.15));
  const V a = fused(b, splat<V>(0.0248), fused(chance, splat<V>(0.01), splat<V>(-0.0873)));
  const Proposal<V> point(u, a, b, mean, 0.5);
  count = point.count;
  const auto squeezed =
      hn::And(point.edge >= splat<V>(0.07), v * b <= fused(b, splat<V>(0.92), splat<V>(-4.2)));
  if (hn::AllFalse(d, hn::AndNot(squeezed, used))) return squeezed;
  const V k = hn::Min(hn::Max(count, hn::Zero(d)), trials);
  const V hat = v * point.height * (splat<V>(2.83) + splat<V>(5.1) / b) * deviation;
  V spread;
  V mode_spread;
  const V log_ratio = scaled_log_binomial(k, trials, mean, spread) -
                      scaled_log_binomial(hn::Floor(mean + chance), trials, mean, mode_spread);
  const auto under = splat<V>(0.5) * log(hat * hat * spread / mode_spread) <= log_ratio;
  return hn::Or(squeezed, hn::And(k == count, under));
}

/// The second uniform, which only the lanes that use rejection take.
template <class D>
HWY_INLINE hn::Vec<D> uniform_where(hn::Mask<D> used, Streams<D>& streams) {
  const Streams<D> before = streams;
  const auto value = streams.uniform();
  streams.keep_where(used, before);
  return value;
}

struct PoissonAttempt {
  template <class D, class V>
  HWY_INLINE hn::Mask<D> operator()(Streams<D>& streams, V& value, V mean) const {
    const D d;
    const V u = streams.uniform();
    const auto small = mean < splat<V>(inversion_limit);
    auto accepted = small;
    if (!hn::AllFalse(d, small)) {
      const V rate = hn::IfThenElseZero(small, mean);
      accepted = hn::And(small, search(d, small, u, exp_bounded(hn::Neg(rate)), rate, hn::Zero(d), value));
    }
    if (hn::AllTrue(d, small)) return accepted;
    const auto large = hn::Not(small);
    V count;
    const auto kept = reject_poisson(d, large, u, uniform_where<D>(large, streams),
                                     hn::Max(mean, splat<V>(inversion_limit)), count);
    value = hn::IfThenElse(small, value, count);
    return hn::Or(accepted, hn::And(large, kept));
  }
};

struct BinomialAttempt {
  template <class D, class V>
  HWY_INLINE hn::Mask<D> operator()(Streams<D>& streams, V& value, V trials, V given_chance) const {
    const D d;
    const V one = splat<V>(1);
    const auto mirrored = given_chance > splat<V>(0.5);
    const V chance = hn::IfThenElse(mirrored, one - given_chance, given_chance);
    const V u = streams.uniform();
    const auto small = trials * chance < splat<V>(inversion_limit);
    auto accepted = small;
    if (!hn::AllFalse(d, small)) {
      const V n = hn::IfThenElseZero(small, trials);
      const V odds = chance / (one - chance);
      accepted =
          search(d, small, u, exp_bounded(n * log1p(hn::Neg(chance))), fused(n, odds, odds), odds, value);
      accepted = hn::And(hn::And(small, accepted), value <= trials);
    }
    if (!hn::AllTrue(d, small)) {
      const auto large = hn::Not(small);
      V count;
      const auto kept = reject_binomial(d, large, u, uniform_where<D>(large, streams),
                                        hn::IfThenElse(small, splat<V>(1000), trials),
                                        hn::IfThenElse(small, splat<V>(0.5), chance), count);
      value = hn::IfThenElse(small, value, count);
      accepted = hn::Or(accepted, hn::And(large, kept));
    }
    value = hn::IfThenElse(mirrored, trials - value, value);
    return accepted;
  }
};

double poisson_one(Stream& random, double mean) {
  return until_accepted(random, PoissonAttempt(), mean);
}

void poissons(Lanes& lanes, double mean, Column& out) {
  until_accepted(lanes, out, PoissonAttempt(), Shared{mean});
}

void poissons_by_lane(Lanes& lanes, const Column& means, Column& out) {
  until_accepted(lanes, out, PoissonAttempt(), PerLane{&means});
}

double binomial_one(Stream& random, double trials, double chance) {
  return until_accepted(random, BinomialAttempt(), trials, chance);
}

void binomials(Lanes& lanes, const Column& trials, double chance, Column& out) {
  until_accepted(lanes, out, BinomialAttempt(), PerLane{&trials}, Shared{chance});
}

void binomials_by_lane(Lanes& lanes, const Column& trials, const Column& chances, Column& out) {
  until_accepted(lanes, out, BinomialAttempt(), PerLane{&trials}, PerLane{&chances});
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath {

double draw_poisson(Stream& random, double mean) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), poisson_one);
  return version(random, mean);
}

void draw_poisson(Lanes& lanes, double mean, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, poissons)(lanes, mean, out);
}

void draw_poisson(Lanes& lanes, const Column& means, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, poissons_by_lane)(lanes, means, out);
}

double draw_binomial(Stream& random, double trials, double chance) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), binomial_one);
  return version(random, trials, chance);
}

void draw_binomial(Lanes& lanes, const Column& trials, double chance, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, binomials)(lanes, trials, chance, out);
}

void draw_binomial(Lanes& lanes, const Column& trials, const Column& chances, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, binomials_by_lane)(lanes, trials, chances, out);
}

}  // namespace crosspath
#endif
