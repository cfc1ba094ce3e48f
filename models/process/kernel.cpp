#include "crosspath/models/process/kernel.hpp"

#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/models/process/kernel.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/random/stream-inl.hpp"
#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using process::Instruction;
using process::Op;
using V = hn::Vec<Wide>;

/// Several vectors a turn hide the cost of the loop, and of moving its pointers.
constexpr std::size_t turn = (HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 ? 4 : 1) * width;
static_assert(turn <= process::constant_lanes);

/// As std::min and std::max, which return `a` unless `b` is strictly beyond it. So do x86's instructions.
HWY_INLINE V lesser(V a, V b) {
  return HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 ? hn::Min(b, a) : hn::IfThenElse(b < a, b, a);
}
HWY_INLINE V greater(V a, V b) {
  return HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 ? hn::Max(b, a) : hn::IfThenElse(a < b, b, a);
}

template <Op op>
HWY_INLINE V operate(V a, V b, V c, V d) {
  const V zero = hn::Zero(Wide());
  const V one = splat<V>(1);
  if constexpr (op == Op::floor) return hn::Floor(a) + zero;
  if constexpr (op == Op::sqrt) return hn::Sqrt(a);
  if constexpr (op == Op::exp) return hn::IfThenElse(hn::IsNaN(a), a, exp(a));
  if constexpr (op == Op::expm1) return hn::IfThenElse(hn::IsNaN(a), a, expm1(a));
  if constexpr (op == Op::add) return a + b;
  if constexpr (op == Op::subtract) return a - b;
  if constexpr (op == Op::multiply) return a * b;
  if constexpr (op == Op::divide) return a / b;
  if constexpr (op == Op::min) return lesser(a, b);
  if constexpr (op == Op::max) return greater(a, b);
  if constexpr (op == Op::less) return hn::IfThenElseZero(a < b, one);
  if constexpr (op == Op::at_most) return hn::IfThenElseZero(a <= b, one);
  if constexpr (op == Op::equal) return hn::IfThenElseZero(a == b, one);
  if constexpr (op == Op::unequal) return hn::IfThenZeroElse(a == b, one);
  if constexpr (op == Op::choose) return hn::IfThenElse(a == zero, c, b);
  if constexpr (op == Op::choose_less) return hn::IfThenElse(a < b, c, d);
  if constexpr (op == Op::add_if_less) return hn::IfThenElse(a < b, c + d, c);
  return a;
}

/// `lanes_a_turn` is `width` for an operation that is long enough by itself. The operand at position `held`,
/// if there is one, is a constant that stays in a register of the processor.
template <Op op, std::size_t lanes_a_turn = turn, std::size_t held = 4>
HWY_INLINE void over_lanes(const Instruction& step, Column* registers, std::size_t size) {
  const Wide tag;
  const auto start = [&](std::size_t i) { return registers[step.operands[i]].data(); };
  const auto stride = [&](std::size_t i) { return step.is_constant[i] ? 0 : lanes_a_turn; };
  const double *a = start(0), *b = start(1), *c = start(2), *d = start(3);
  const std::size_t a_stride = stride(0), b_stride = stride(1), c_stride = stride(2), d_stride = stride(3);
  const V constant = hn::Load(tag, start(held % 4));
  double* out = registers[step.result].data();
  for (const double* end = out + size; out < end; out += lanes_a_turn) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < lanes_a_turn; i += width) {
      hn::Store(operate<op>(held == 0 ? constant : hn::Load(tag, a + i),
                            held == 1 ? constant : hn::Load(tag, b + i), hn::Load(tag, c + i),
                            held == 3 ? constant : hn::Load(tag, d + i)),
                tag, out + i);
    }
    a += a_stride;
    b += b_stride;
    c += c_stride;
    d += d_stride;
  }
}

/// For the commonest operations, which often have a constant.
template <Op op>
HWY_INLINE void arithmetic(const Instruction& step, Column* registers, std::size_t size) {
  if (step.is_constant[1]) return over_lanes<op, turn, 1>(step, registers, size);
  if (step.is_constant[0]) return over_lanes<op, turn, 0>(step, registers, size);
  over_lanes<op>(step, registers, size);
}

HWY_NOINLINE void lane_by_lane(const Instruction& step, Column* registers, std::size_t size) {
  for (std::size_t lane = 0; lane < size; ++lane) {
    const auto at = [&](std::size_t i) {
      return registers[step.operands[i]][step.is_constant[i] ? 0 : lane];
    };
    registers[step.result][lane] = process::apply(step.op, step.function, at(0), at(1), at(2), at(3));
  }
}

HWY_INLINE void execute(const Instruction& step, Column* registers, std::size_t size) {
  // clang-format off
  switch (step.op) {
    case Op::copy: return over_lanes<Op::copy>(step, registers, size);
    case Op::floor: return over_lanes<Op::floor, width>(step, registers, size);
    case Op::sqrt: return over_lanes<Op::sqrt, width>(step, registers, size);
    case Op::exp: return over_lanes<Op::exp, width>(step, registers, size);
    case Op::expm1: return over_lanes<Op::expm1, width>(step, registers, size);
    case Op::add: return arithmetic<Op::add>(step, registers, size);
    case Op::subtract: return arithmetic<Op::subtract>(step, registers, size);
    case Op::multiply: return arithmetic<Op::multiply>(step, registers, size);
    case Op::divide: return over_lanes<Op::divide, width>(step, registers, size);
    case Op::min: return arithmetic<Op::min>(step, registers, size);
    case Op::max: return arithmetic<Op::max>(step, registers, size);
    case Op::less: return over_lanes<Op::less>(step, registers, size);
    case Op::at_most: return over_lanes<Op::at_most>(step, registers, size);
    case Op::equal: return over_lanes<Op::equal>(step, registers, size);
    case Op::unequal: return over_lanes<Op::unequal>(step, registers, size);
    case Op::choose: return over_lanes<Op::choose>(step, registers, size);
    case Op::choose_less: return over_lanes<Op::choose_less>(step, registers, size);
    // Its last operand is always a constant.
    case Op::add_if_less: return over_lanes<Op::add_if_less, turn, 3>(step, registers, size);
    default: return lane_by_lane(step, registers, size);
  }
  // clang-format on
}

void run_stage(std::span<const Instruction> stage, Column* registers, std::size_t size) {
  for (const Instruction& step : stage) execute(step, registers, size);
}

/// Several vectors, on which each operation is done before the next. A processor overlaps the turns of a loop
/// poorly if each is one long chain, as a logarithm is.
struct Bundle {
  static constexpr std::size_t count = HWY_TARGET == HWY_AVX3 ? 4 : HWY_TARGET == HWY_AVX2 ? 2 : 1;
  static constexpr std::size_t lanes = count * width;

  template <class Make>
  static HWY_INLINE auto of(const Make& make) {
    std::array<decltype(make(0)), count> vectors;
#pragma GCC unroll 4
    for (std::size_t k = 0; k < count; ++k) vectors[k] = make(k);
    return vectors;
  }
};
#define CROSSPATH_EACH(expression) Bundle::of([&](std::size_t k) HWY_ATTR { return expression; })

// One 64-bit word gives both uniforms: itself, and itself times 2^64 over the golden ratio. The 2^64 pairs
// form a Fibonacci lattice, which gives every rectangle its area to within the 52 bits of a uniform.
HWY_NOINLINE void draw_pairs(Lanes& lanes, Column& first, Column& second) {
  for (std::size_t i = 0, size = lanes.size; i < size; i += Bundle::lanes) {
    auto streams = CROSSPATH_EACH(load_streams(lanes, i + k * width));
    const auto word = CROSSPATH_EACH(streams[k].next());
    const auto other = CROSSPATH_EACH(word[k] * splat<Bits<Wide>>(0x9e3779b97f4a7c15));
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Bundle::count; ++k) {
      store_streams(streams[k], lanes, i + k * width);
      store(Streams<Wide>::to_uniform(word[k]), first, i + k * width);
      store(Streams<Wide>::to_uniform(other[k]), second, i + k * width);
    }
  }
}

/// A positive, normal x is its mantissa, from 1 up to 2, times 2 to its exponent.
HWY_INLINE V mantissa_of(V x) {
#if HWY_TARGET == HWY_AVX3
  return V{_mm512_getmant_pd(x.raw, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_src)};
#else
  return hn::Or(hn::AndNot(splat<V>(infinity), x), splat<V>(1));
#endif
}
HWY_INLINE V exponent_of(V x) {
#if HWY_TARGET == HWY_AVX3
  return V{_mm512_getexp_pd(x.raw)};
#else
  return hn::Or(from_bits(hn::ShiftRight<52>(to_bits(x))), splat<V>(0x1p52)) - splat<V>(0x1p52 + 1023);
#endif
}

// The wait is -log(u) / rate. A ziggurat would gather, which older processors do slowly. With u = m 2^p, the
// logarithm is (p + 1/2) log 2 - 2 atanh(s), where s = (√2 - m) / (√2 + m); the series is that of
// simd/math-inl.hpp. One division serves for both s and the rate.
bool tick_clock(Lanes& lanes, const process::Clock& clock) {
  const std::size_t size = lanes.size;
  const Column& rates = *clock.bound;
  const Column& time = *clock.time;
  const Column& limit = *clock.limit;
  Column& next_time = *clock.next_time;
  Column& pick = *clock.pick;
  draw_pairs(lanes, next_time, pick);
  auto all_come = hn::FirstN(Wide(), width);
  constexpr std::array<double, 8> series{2,
                                         0.666666666666667,
                                         0.3999999999989938,
                                         0.28571428626031065,
                                         0.2222221112572281,
                                         0.18182889786191042,
                                         0.15331699633543858,
                                         0.14616721179861816};
  const V root = splat<V>(std::numbers::sqrt2);
  const V log_two = splat<V>(std::numbers::ln2);
  for (std::size_t i = 0; i < size; i += Bundle::lanes) {
    // At these extremes a wait outlasts any horizon, or takes no time.
    const auto rate =
        CROSSPATH_EACH(lesser(greater(load(rates, i + k * width), splat<V>(1e-280)), splat<V>(1e300)));
    const auto u = CROSSPATH_EACH(load(next_time, i + k * width));
    const auto mantissa = CROSSPATH_EACH(mantissa_of(u[k]));
    const auto sum = CROSSPATH_EACH(mantissa[k] + root);
    const auto inverse = CROSSPATH_EACH(splat<V>(1) / (sum[k] * rate[k]));
    const auto s = CROSSPATH_EACH((root - mantissa[k]) * rate[k] * inverse[k]);
    const auto square = CROSSPATH_EACH(s[k] * s[k]);
    auto total = CROSSPATH_EACH(fused(square[k], splat<V>(series[7]), splat<V>(series[6])));
#pragma GCC unroll 6
    for (std::size_t term = 6; term > 0; --term)
      total = CROSSPATH_EACH(fused(total[k], square[k], splat<V>(series[term - 1])));
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Bundle::count; ++k) {
      const V whole = fused(exponent_of(u[k]), hn::Neg(log_two), log_two * splat<V>(-0.5));
      const V exponential = fused(total[k], s[k], whole);
      const std::size_t lane = i + k * width;
      const V candidate = fused(exponential, sum[k] * inverse[k], load(time, lane));
      const V end = load(limit, lane);
      const auto comes = candidate < end;
      all_come = hn::And(all_come, comes);
      store(hn::IfThenElse(comes, candidate, end), next_time, lane);
      store(hn::IfThenElse(comes, load(pick, lane) * load(rates, lane), splat<V>(infinity)), pick, lane);
    }
  }
  return !hn::AllTrue(Wide(), all_come);
}

std::size_t first_bad_rates(const Column& lowest, const Column& total, std::size_t size) {
  // Nearly always, no rate is below 0 and the totals have a finite sum.
  auto least = CROSSPATH_EACH(load(lowest, k * width));
  auto sum = CROSSPATH_EACH(load(total, k * width));
  for (std::size_t i = Bundle::lanes; i < size; i += Bundle::lanes) {
    least = CROSSPATH_EACH(lesser(least[k], load(lowest, i + k * width)));
    sum = CROSSPATH_EACH(sum[k] + load(total, i + k * width));
  }
  auto is_good = hn::FirstN(Wide(), width);
#pragma GCC unroll 4
  for (std::size_t k = 0; k < Bundle::count; ++k)
    is_good = hn::And(is_good, hn::And(least[k] >= hn::Zero(Wide()), sum[k] < splat<V>(infinity)));
  if (hn::AllTrue(Wide(), is_good)) return size;
  for (std::size_t lane = 0; lane < size; ++lane) {
    if (!(total[lane] < infinity && lowest[lane] >= -process::rate_rounding * std::abs(total[lane])))
      return lane;
  }
  return size;
}
#undef CROSSPATH_EACH

std::size_t select_lanes(const Column& values, double least, std::size_t size, std::uint16_t* found) {
  LaneList list;
  for (std::size_t i = 0; i < size; i += width)
    list.note(i, mask_bits(Wide(), load(values, i) >= splat<V>(least)));
  std::size_t count = 0;
  list.for_each([&](std::size_t lane) HWY_ATTR {
    if (lane < size) found[count++] = static_cast<std::uint16_t>(lane);
  });
  return count;
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::process {

Kernel::Kernel(SimdTarget target)
    : run(CROSSPATH_DISPATCH(target, run_stage)),
      tick(CROSSPATH_DISPATCH(target, tick_clock)),
      find_bad_rates(CROSSPATH_DISPATCH(target, first_bad_rates)),
      select(CROSSPATH_DISPATCH(target, select_lanes)) {}

}  // namespace crosspath::process
#endif
