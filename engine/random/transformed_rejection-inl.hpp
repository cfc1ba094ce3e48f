// One step of Hörmann's transformed rejection ("The transformed rejection method for generating Poisson
// random variables", "The generation of binomial random variates"), for means of 10 or more and chances up to
// a half. Probabilities are taken in Loader's saddle-point form, which stays accurate at a mean of 1e15,
// where differences of log factorials have no correct digit.
#if defined(CROSSPATH_TRANSFORMED_REJECTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CROSSPATH_TRANSFORMED_REJECTION_INL
#undef CROSSPATH_TRANSFORMED_REJECTION_INL
#else
#define CROSSPATH_TRANSFORMED_REJECTION_INL
#endif

#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {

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

/// log(P(Binomial = k)) + half the log of `spread`, up to a constant: the binomial law is that of two Poisson
/// counts, given their sum.
template <class V>
HWY_INLINE V scaled_log_binomial(V k, V trials, V mean, V& spread) {
  const V others = trials - k;
  spread = hn::Max(k, splat<V>(1)) * hn::Max(others, splat<V>(1));
  return scaled_log_poisson(k, mean, k - mean) + scaled_log_poisson(others, trials - mean, mean - k);
}

/// x log(x / mean) - gap, for x = mean + gap, as a short series in v = gap / (x + mean). With x = k + 1/2,
/// Stirling's formula makes log P(Poisson = k) = -deviance - log(2π mean) / 2 + 1 / (24 x) - ….
template <class V>
HWY_INLINE V deviance(V gap, V v) {
  return gap * v * polynomial(v, std::array<double, 5>{1, 1.0 / 3, 1.0 / 3, 0.2, 0.2});
}

/// A proposed count, which is kept if level / scale is at most its probability, suitably scaled.
template <class V>
struct Proposal {
  V count;
  V level;
  V scale;
};

template <class D>
struct Squeeze {
  hn::Mask<D> kept;
  bool settled;
};

/// Holds a proposal against exp(`shift` - `deviance`), where that exponent is only approximate: `v` is the
/// sum of the sizes of the series' arguments, and `small` is 1 / variance. It needs no logarithm, and leaves
/// only a few lanes in a thousand too close to call.
template <class D, class V>
HWY_INLINE Squeeze<D> squeeze(D d, hn::Mask<D> used, const Proposal<V>& point, V shift, V deviance, V v,
                              V small) {
  // The first term bounds the rest of the series, and the second what is left of Stirling's formula.
  const V square = v * v;
  const V doubt = fused(square * square, splat<V>(0.25) * deviance,
                        fused(small, splat<V>(0.15) * (v + small), splat<V>(1e-12)));
  const V ceiling = point.scale * exp_bounded(hn::Min(shift - deviance + doubt, splat<V>(1)));
  const auto possible = hn::And(used, point.level <= ceiling);
  return {possible,
          hn::AllFalse(d, hn::And(possible, point.level > fused(doubt * splat<V>(-2), ceiling, ceiling)))};
}

/// The hat's density at the point is level / scale, up to its constant.
template <class V>
HWY_INLINE Proposal<V> transform(V uniform, V a, V b, V mean, double shift) {
  const V u = uniform - splat<V>(0.5);
  const V edge = splat<V>(0.5) - hn::Abs(u);
  const V slope = a / edge;
  // The whole part of the mean is added last, so that a large mean costs no precision.
  const V whole = hn::Floor(mean);
  return {whole + hn::Floor(fused(slope + slope + b, u, mean - whole + splat<V>(shift))), edge,
          fused(b, edge, slope)};
}

/// To be held against sqrt(2π mean) P(count).
template <class V>
HWY_INLINE Proposal<V> propose_poisson(V u, V v, V mean) {
  constexpr double root_two_pi = 2.5066282746310007;
  const V deviation = hn::Sqrt(mean);
  const V b = fused(deviation, splat<V>(2.53), splat<V>(0.931));
  const Proposal<V> point = transform(u, fused(b, splat<V>(0.02483), splat<V>(-0.059)), b, mean, 0.43);
  const V offset = b - splat<V>(3.4);
  const V constant =
      fused(offset, splat<V>(1.1239 * root_two_pi), splat<V>(1.1328 * root_two_pi)) * deviation;
  return {point.count, v * point.level * constant, point.scale * offset};
}

/// The logarithm of that probability over the hat.
template <class V>
HWY_NOINLINE V poisson_margin(V k, V hat, V mean) {
  return scaled_log_poisson(k, mean, k - mean) -
         splat<V>(0.5) * log(hat * hat * hn::Max(k, splat<V>(1)) / mean);
}

template <class D, class V>
HWY_INLINE hn::Mask<D> keep_poisson(D d, hn::Mask<D> used, const Proposal<V>& point, V mean) {
  const V k = hn::Max(point.count, hn::Zero(d));
  const V gap = k - mean + splat<V>(0.5);
  const V sum = gap + mean + mean;
  const V inverse = splat<V>(1) / (sum * mean);
  const V ratio = gap * mean * inverse;
  const V small = sum * inverse;
  const auto valid = hn::And(used, k == point.count);
  const auto quick =
      squeeze(d, valid, point, small * splat<V>(1.0 / 24), deviance(gap, ratio), hn::Abs(ratio), small);
  if (HWY_LIKELY(quick.settled)) return quick.kept;
  return hn::And(valid, poisson_margin(k, point.level / point.scale, mean) >= hn::Zero(d));
}

/// To be held against P(count) / P(mode).
template <class V>
HWY_INLINE Proposal<V> propose_binomial(V u, V v, V trials, V chance) {
  const V mean = trials * chance;
  const V deviation = hn::Sqrt(mean - mean * chance);
  const V b = fused(deviation, splat<V>(2.53), splat<V>(1.15));
  const V a = fused(b, splat<V>(0.0248), fused(chance, splat<V>(0.01), splat<V>(-0.0873)));
  const Proposal<V> point = transform(u, a, b, mean, 0.5);
  return {point.count, v * point.level * fused(b, splat<V>(2.83), splat<V>(5.1)) * deviation,
          point.scale * b};
}

template <class V>
HWY_NOINLINE V binomial_margin(V k, V hat, V trials, V mean, V mode) {
  V spread;
  V mode_spread;
  const V log_ratio =
      scaled_log_binomial(k, trials, mean, spread) - scaled_log_binomial(mode, trials, mean, mode_spread);
  return log_ratio - splat<V>(0.5) * log(hat * hat * spread / mode_spread);
}

template <class D, class V>
HWY_INLINE hn::Mask<D> keep_binomial(D d, hn::Mask<D> used, const Proposal<V>& point, V trials, V chance) {
  const V mean = trials * chance;
  const V variance = mean - mean * chance;
  const V k = hn::Min(hn::Max(point.count, hn::Zero(d)), trials);
  const V mode = hn::Floor(mean + chance);
  // The deviances of the successes and of the failures, each plus a half, from their shares of trials + 1.
  const V centring = splat<V>(0.5) - chance;
  const V gap = k - mean + centring;
  const V mode_gap = mode - mean + centring;
  const V successes = fused(splat<V>(2), mean + chance, gap);
  const V failures = fused(splat<V>(2), trials, splat<V>(2)) - successes;
  const V inverse = splat<V>(1) / (successes * failures * variance);
  const V common = gap * variance * inverse;
  const V first = common * failures;
  const V second = hn::Neg(common) * successes;
  const V small = successes * failures * inverse;
  const auto valid = hn::And(used, k == point.count);
  const auto quick =
      squeeze(d, valid, point, splat<V>(0.5) * mode_gap * mode_gap * small,
              deviance(gap, first) + deviance(hn::Neg(gap), second), hn::Abs(first - second), small);
  if (HWY_LIKELY(quick.settled)) return quick.kept;
  return hn::And(valid, binomial_margin(k, point.level / point.scale, trials, mean, mode) >= hn::Zero(d));
}

}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
