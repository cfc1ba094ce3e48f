// Elementary functions, within 2 units in the last place, with the same bits on every target. The
// coefficients are Chebyshev fits on the reduced ranges.
#if defined(CROSSPATH_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CROSSPATH_MATH_INL
#undef CROSSPATH_MATH_INL
#else
#define CROSSPATH_MATH_INL
#endif

#include <limits>
#include <numbers>

#include "crosspath/engine/simd/ops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {

// log 2 in two parts, the first short enough that a whole multiple of it is exact.
inline constexpr double ln2_high = 0x1.62e42feep-1;
inline constexpr double ln2_low = 0x1.a39ef35793c76p-33;
// Adding this rounds to a whole number and leaves it in the low bits.
inline constexpr double round_shifter = 0x1.8p52;

/// e^x = scale (1 + excess), with scale a power of two. For |x| <= 708.
template <class V>
HWY_INLINE void split_exp(V x, V& scale, V& excess) {
  constexpr std::array<double, 10> series{
      0.5000000000000001,     0.16666666666666669,    0.04166666666662413,    0.008333333333330062,
      0.0013888888917213717,  0.00019841269863053618, 2.4801521295954376e-05, 2.7557268459997064e-06,
      2.7620088445409746e-07, 2.510038549551032e-08};
  const V shifter = splat<V>(round_shifter + 1023);
  const V shifted = fused(x, splat<V>(std::numbers::log2e), shifter);
  const V power = shifted - shifter;
  const V r = fused(power, splat<V>(-ln2_low), fused(power, splat<V>(-ln2_high), x));
  scale = from_bits(hn::ShiftLeft<52>(to_bits(shifted)));
  excess = fused(r * r, polynomial(r, series), r);
}

/// e^x for |x| <= 708.
template <class V>
HWY_INLINE V exp_within(V x) {
  V scale;
  V excess;
  split_exp(x, scale, excess);
  return fused(scale, excess, scale);
}

/// e^x for x <= 708; arguments below -708 count as -708.
template <class V>
HWY_INLINE V exp_bounded(V x) {
  return exp_within(hn::Max(x, splat<V>(-708)));
}

/// e^x - 1 for x <= 708.
template <class V>
HWY_INLINE V expm1_bounded(V x) {
  V scale;
  V excess;
  split_exp(hn::Max(x, splat<V>(-708)), scale, excess);
  return fused(scale, excess, scale - splat<V>(1));
}

/// e^x; 0 below -708 and infinite above 708.
template <class V>
HWY_INLINE V exp(V x) {
  if (HWY_LIKELY(hn::AllTrue(hn::DFromV<V>(), hn::Abs(x) <= splat<V>(708)))) return exp_within(x);
  const V value = hn::IfThenZeroElse(x < splat<V>(-708), exp_bounded(x));
  return hn::IfThenElse(x > splat<V>(708), splat<V>(std::numeric_limits<double>::infinity()), value);
}

template <class V>
HWY_INLINE V expm1(V x) {
  return hn::IfThenElse(x > splat<V>(708), splat<V>(std::numeric_limits<double>::infinity()),
                        expm1_bounded(x));
}

/// log x for a positive, finite, normal x.
template <class V>
HWY_INLINE V log(V x) {
  constexpr std::array<double, 7> series{0.666666666666667,  0.3999999999989938,  0.28571428626031065,
                                         0.2222221112572281, 0.18182889786191042, 0.15331699633543858,
                                         0.14616721179861816};
  // x = 2^power (1 + f), with 1 + f between sqrt(1/2) and sqrt(2); log(1 + f) = 2 atanh(s).
  const auto one = to_bits(splat<V>(1));
  const auto biased = hn::ShiftRight<52>(to_bits(x) + (one - to_bits(splat<V>(std::numbers::sqrt2 / 2))));
  const V f = from_bits(to_bits(x) + one - hn::ShiftLeft<52>(biased)) - splat<V>(1);
  const V power = from_bits(hn::Or(biased, to_bits(splat<V>(0x1p52)))) - splat<V>(0x1p52 + 1023);
  const V s = f / (f + splat<V>(2));
  const V square = s * s;
  const V fraction = fused(s, fused(square, polynomial(square, series), hn::Neg(f)), f);
  return fused(power, splat<V>(ln2_high), fused(power, splat<V>(ln2_low), fraction));
}

/// log(1 + x) for x > -1.
template <class V>
HWY_INLINE V log1p(V x) {
  const V sum = x + splat<V>(1);
  return log(sum) + (x - (sum - splat<V>(1))) / sum;
}

/// sin(2π turns), for |turns| < 2^50.
template <class V>
HWY_INLINE V sin_turns(V turns) {
  constexpr std::array<double, 9> series{6.283185307179586,  -41.341702240399755, 81.60524927607362,
                                         -76.70585975282492, 42.058693925428685,  -15.0946416761179,
                                         3.8199280942271643, -0.7177337921413454, 0.10089695501646812};
  const V shifted = fused(turns, splat<V>(2), splat<V>(round_shifter));
  const V r = fused(shifted - splat<V>(round_shifter), splat<V>(-0.5), turns);
  return hn::Xor(r * polynomial(r * r, series), from_bits(hn::ShiftLeft<63>(to_bits(shifted))));
}

}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
