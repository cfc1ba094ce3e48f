#pragma once

// Elementary functions with the same bits on every CPU, one at a time or over a column. A scalar path
// function that has a vector twin calls these in place of <cmath>. simd/math-inl.hpp gives their domains.

#include <cstddef>

#include "crosspath/engine/simd/column.hpp"
#include "crosspath/engine/simd/target.hpp"

namespace crosspath::math {

/// std::fma, through the CPU's instruction where it has one.
double fused(double a, double b, double c);
double exp(double x);
double expm1(double x);
double log(double x);
double log1p(double x);
/// sin(2π turns).
double sin_turns(double turns);

/// The map x -> scale x + shift, with one rounding.
struct Affine {
  double scale = 1;
  double shift = 0;
  double operator()(double x) const { return fused(scale, x, shift); }
};

enum class Function : std::uint8_t { identity, exp, expm1, log, sin_turns };

/// The map x -> outer(function(inner(x))).
struct Transform {
  Affine inner;
  Function function = Function::identity;
  Affine outer;

  double operator()(double x) const;
  /// The same over the first `size` entries; `out` may be `in`.
  void operator()(SimdTarget target, std::size_t size, const Column& in, Column& out) const;
};

}  // namespace crosspath::math
