#include "crosspath/engine/simd/math.hpp"

#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/engine/simd/math.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using One = hn::Vec<Single>;

double fused_one(double a, double b, double c) {
  return hn::GetLane(fused(splat<One>(a), splat<One>(b), splat<One>(c)));
}
double exp_one(double x) {
  return hn::GetLane(exp(splat<One>(x)));
}
double expm1_one(double x) {
  return hn::GetLane(expm1(splat<One>(x)));
}
double log_one(double x) {
  return hn::GetLane(log(splat<One>(x)));
}
double log1p_one(double x) {
  return hn::GetLane(log1p(splat<One>(x)));
}
double sin_turns_one(double x) {
  return hn::GetLane(sin_turns(splat<One>(x)));
}

template <math::Function function, class D>
void transform_each(D d, math::Transform map, std::size_t size, const double* in, double* out) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(d)) {
    auto x = fused(hn::Set(d, map.inner.scale), hn::LoadU(d, in + i), hn::Set(d, map.inner.shift));
    if constexpr (function == math::Function::exp) x = exp(x);
    if constexpr (function == math::Function::expm1) x = expm1(x);
    if constexpr (function == math::Function::log) x = log(x);
    if constexpr (function == math::Function::sin_turns) x = sin_turns(x);
    hn::StoreU(fused(hn::Set(d, map.outer.scale), x, hn::Set(d, map.outer.shift)), d, out + i);
  }
}

template <class D>
void transform(D d, const math::Transform& map, std::size_t size, const double* in, double* out) {
  using enum math::Function;
  switch (map.function) {
    case identity:
      return transform_each<identity>(d, map, size, in, out);
    case exp:
      return transform_each<exp>(d, map, size, in, out);
    case expm1:
      return transform_each<expm1>(d, map, size, in, out);
    case log:
      return transform_each<log>(d, map, size, in, out);
    case sin_turns:
      return transform_each<sin_turns>(d, map, size, in, out);
  }
}

double transform_one(const math::Transform& map, double x) {
  transform(Single(), map, 1, &x, &x);
  return x;
}

void transform_column(const math::Transform& map, std::size_t size, const Column& in, Column& out) {
  transform(Wide(), map, size, in.data(), out.data());
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::math {

double fused(double a, double b, double c) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), fused_one);
  return version(a, b, c);
}

double exp(double x) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), exp_one);
  return version(x);
}

double expm1(double x) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), expm1_one);
  return version(x);
}

double log(double x) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), log_one);
  return version(x);
}

double log1p(double x) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), log1p_one);
  return version(x);
}

double sin_turns(double turns) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), sin_turns_one);
  return version(turns);
}

double Transform::operator()(double x) const {
  static const auto version = CROSSPATH_DISPATCH(best_target(), transform_one);
  return version(*this, x);
}

void Transform::operator()(SimdTarget target, std::size_t size, const Column& in, Column& out) const {
  CROSSPATH_DISPATCH(target, transform_column)(*this, size, in, out);
}

}  // namespace crosspath::math
#endif
