#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/engine/random/continuous_samplers.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/random/rejection-inl.hpp"
#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

template <class U>
HWY_INLINE U mix(U x) {
  x = hn::Xor(x, hn::ShiftRight<30>(x)) * splat<U>(Stream::mix_first);
  x = hn::Xor(x, hn::ShiftRight<27>(x)) * splat<U>(Stream::mix_second);
  return hn::Xor(x, hn::ShiftRight<31>(x));
}

void start_streams(Lanes& lanes, Stream::Words keys, std::uint64_t first_path) {
  using U = Bits<Wide>;
  U counter = (hn::Iota(hn::DFromV<U>(), 0) + splat<U>(first_path)) * splat<U>(Stream::path_stride) +
              splat<U>(keys.state);
  const std::size_t size = lanes.size;
  for (std::size_t i = 0; i < size; i += width) {
    const U state = mix(counter);
    store(state, lanes.state, i);
    store(hn::Or(mix(hn::Xor(state, splat<U>(keys.increment))), splat<U>(1)), lanes.increment, i);
    counter = counter + splat<U>(width * Stream::path_stride);
  }
}

void uniforms(Lanes& lanes, Column& out) {
  const std::size_t size = lanes.size;
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    store(streams.uniform(), out, i);
    store_streams(streams, lanes, i);
  }
}

void choices(Lanes& lanes, std::span<const double> values, Column& out) {
  const std::size_t size = lanes.size;
  const auto count = hn::Set(Wide(), static_cast<double>(values.size()));
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    store(gather(values.data(), Place(streams.uniform() * count, values.size() - 1).index), out, i);
    store_streams(streams, lanes, i);
  }
}

HWY_INLINE Stream::Words one_step_back(Stream::Words words) {
  constexpr std::uint64_t inverse = 0xc097ef87329e28a5;
  static_assert(inverse * pcg_detail::default_multiplier<std::uint64_t>::multiplier() == 1);
  return {(words.state - words.increment) * inverse, words.increment};
}

enum class Finish : std::uint8_t { none, scale, sign };

// The loop has no branch: it notes the lanes that missed the layers, and they are finished afterwards.
template <Finish finish>
HWY_NOINLINE void draw_layers(Lanes& lanes, const Ziggurat& table, double scale, Column& out,
                              LaneList& missed) {
  const Wide d;
  const std::size_t size = lanes.size;
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    const auto bits = streams.next();
    auto value = Streams<Wide>::layer_draw(table, bits);
    missed.note(i, mask_bits(d, value == hn::Zero(d)));
    if constexpr (finish == Finish::scale) value = value * hn::Set(d, scale);
    if constexpr (finish == Finish::sign) value = Streams<Wide>::with_sign(value, bits);
    store(value, out, i);
    store_streams(streams, lanes, i);
  }
}

template <Finish finish>
HWY_INLINE void layered(Lanes& lanes, const Ziggurat& table, double scale, Column& out) {
  LaneList missed;
  draw_layers<finish>(lanes, table, scale, out, missed);
  serve_lanes(missed, lanes, [&](std::size_t lane, Stream& random) {
    const double value = table.remainder(random);
    out[lane] = finish == Finish::sign ? std::copysign(value, out[lane]) : value * scale;
  });
}

void exponentials(Lanes& lanes, double mean, Column& out) {
  if (mean == 1) return layered<Finish::none>(lanes, Ziggurat::exponential(), 1, out);
  layered<Finish::scale>(lanes, Ziggurat::exponential(), mean, out);
}

template <bool scaled>
HWY_NOINLINE void draw_layer_pairs(Lanes& lanes, const Ziggurat& table, std::array<double, 2> means,
                                   Column& first, Column& second, LaneList& first_missed,
                                   LaneList& second_missed) {
  const Wide d;
  const std::size_t size = lanes.size;
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    const auto x = Streams<Wide>::layer_draw(table, streams.next());
    const auto y = Streams<Wide>::layer_draw(table, streams.next());
    store_streams(streams, lanes, i);
    first_missed.note(i, mask_bits(d, x == hn::Zero(d)));
    second_missed.note(i, mask_bits(d, y == hn::Zero(d)));
    store(scaled ? x * hn::Set(d, means[0]) : x, first, i);
    store(scaled ? y * hn::Set(d, means[1]) : y, second, i);
  }
}

// Finishing the lanes that missed the layers costs a mispredicted branch, so it is done once for two draws. A
// lane whose first draw missed steps its stream back by one word, to keep the order of the scalar sampler.
void exponential_pairs(Lanes& lanes, std::array<double, 2> means, Column& first, Column& second) {
  const Ziggurat& table = Ziggurat::exponential();
  LaneList first_missed;
  LaneList second_missed;
  const auto draw = means == std::array{1.0, 1.0} ? draw_layer_pairs<false> : draw_layer_pairs<true>;
  draw(lanes, table, means, first, second, first_missed, second_missed);
  second_missed.remove(first_missed);
  serve_lanes(first_missed, lanes, [&](std::size_t lane, Stream& random) {
    random = Stream(one_step_back(random.words()));
    first[lane] = means[0] * table.remainder(random);
    second[lane] = means[1] * random.exponential();
  });
  serve_lanes(second_missed, lanes,
              [&](std::size_t lane, Stream& random) { second[lane] = means[1] * table.remainder(random); });
}

void normals(Lanes& lanes, Column& out) {
  layered<Finish::sign>(lanes, Ziggurat::half_normal(), 1, out);
}

/// Marsaglia and Tsang (2000), "A simple method for generating gamma variables". A shape below 1 is raised by
/// 1, and the draw then multiplied by a uniform to the power 1 / shape.
struct GammaAttempt {
  const Ziggurat* normal = &Ziggurat::half_normal();

  template <class D, class V>
  HWY_INLINE hn::Mask<D> operator()(Streams<D>& streams, V& value, V shape) const {
    const D d;
    const V one = splat<V>(1);
    const auto raised = shape < one;
    const V centre = shape + hn::IfThenElse(raised, splat<V>(2.0 / 3), splat<V>(-1.0 / 3));
    const V spread = one / hn::Sqrt(centre * splat<V>(9));
    const V x = streams.normal(*normal);
    const V u = streams.uniform();
    const V step = spread * x;
    const V root = one + step;
    const V square = x * x;
    value = centre * root * root * root;
    // The log of the acceptance ratio is 3 centre (log(1 + s) - s + s²/2 - s³/3), at least
    // -x⁴ / (108 centre min(1, 1 + s)). That squeeze misses rarely, and ever more so as the shape grows.
    auto accepted = square * square < splat<V>(108) * centre * hn::Min(one, root) * (one - u);
    if (!hn::AllTrue(d, accepted)) {
      const auto positive = root > hn::Zero(d);
      const V cubic = step * polynomial(step, std::array<double, 3>{-1, 0.5, -1.0 / 3});
      const V log_ratio = splat<V>(3) * centre * (log1p(hn::IfThenElseZero(positive, step)) + cubic);
      accepted = hn::Or(accepted, hn::And(positive, log(u) < log_ratio));
    }
    if (!hn::AllFalse(d, raised)) {
      const Streams<D> before = streams;
      value = hn::IfThenElse(raised, value * exp(log(streams.uniform()) / shape), value);
      streams.keep_where(raised, before);
    }
    return accepted;
  }
};

double gamma_one(Stream& random, double shape) {
  return until_accepted(random, GammaAttempt(), shape);
}

void gammas(Lanes& lanes, double shape, Column& out) {
  until_accepted(lanes, out, GammaAttempt(), Shared{shape});
}

void gammas_by_lane(Lanes& lanes, const Column& shapes, Column& out) {
  until_accepted(lanes, out, GammaAttempt(), PerLane{&shapes});
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath {

// Each draw for a batch polls for interruption, so any kernel that draws can be stopped in the midst of a
// path.

void Lanes::start(std::uint64_t seed, std::uint64_t first_path, std::size_t count) {
  size = count;
  CROSSPATH_DISPATCH(target, start_streams)(*this, Stream::seed_keys(seed), first_path);
}

void draw_uniform(Lanes& lanes, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, uniforms)(lanes, out);
}

void draw_exponential(Lanes& lanes, double mean, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, exponentials)(lanes, mean, out);
}

void draw_exponentials(Lanes& lanes, double first_mean, Column& first, double second_mean, Column& second) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, exponential_pairs)(lanes, {first_mean, second_mean}, first, second);
}

void draw_normal(Lanes& lanes, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, normals)(lanes, out);
}

// A uniform is at most 1 - 2^-53, so its product with a count rounds to less than the count.
double draw_one_of(Stream& random, std::span<const double> values) {
  const double position = random.uniform() * static_cast<double>(values.size());
  return values[static_cast<std::size_t>(static_cast<std::ptrdiff_t>(position))];
}

void draw_one_of(Lanes& lanes, std::span<const double> values, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, choices)(lanes, values, out);
}

double draw_gamma(Stream& random, double shape) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), gamma_one);
  return version(random, shape);
}

void draw_gamma(Lanes& lanes, double shape, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, gammas)(lanes, shape, out);
}

void draw_gamma(Lanes& lanes, const Column& shapes, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, gammas_by_lane)(lanes, shapes, out);
}

}  // namespace crosspath
#endif
