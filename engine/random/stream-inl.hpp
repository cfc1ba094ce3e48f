// Stream, in vector lanes.
#if defined(CROSSPATH_STREAM_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CROSSPATH_STREAM_INL
#undef CROSSPATH_STREAM_INL
#else
#define CROSSPATH_STREAM_INL
#endif

#include "crosspath/engine/random/lanes.hpp"
#include "crosspath/engine/simd/ops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {

/// One vector of streams, in registers.
template <class D>
struct Streams {
  using V = hn::Vec<D>;
  using U = Bits<D>;

  U state;
  U increment;

  HWY_INLINE U next() {
    const U old = state;
    state = old * splat<U>(pcg_detail::default_multiplier<std::uint64_t>::multiplier()) + increment;
    const U word = hn::Xor(old, old >> (hn::ShiftRight<59>(old) + splat<U>(5))) *
                   splat<U>(pcg_detail::mcg_multiplier<std::uint64_t>::multiplier());
    return hn::Xor(word, hn::ShiftRight<43>(word));
  }

  HWY_INLINE V uniform() { return to_uniform(next()); }
  /// `table` is Ziggurat::exponential(); fetch it outside the loop.
  HWY_INLINE V exponential(const Ziggurat& table) { return layered(table, next()); }
  /// `table` is Ziggurat::half_normal().
  HWY_INLINE V normal(const Ziggurat& table) {
    const U bits = next();
    return with_sign(layered(table, bits), bits);
  }

  /// Takes back the draws made since `before`, in the lanes outside `used`.
  HWY_INLINE void keep_where(hn::Mask<D> used, const Streams& before) {
    state = to_bits(hn::IfThenElse(used, from_bits(state), from_bits(before.state)));
  }

  static HWY_INLINE V to_uniform(U bits) {
    return from_bits(hn::Or(hn::ShiftRight<12>(bits), to_bits(splat<V>(1)))) - splat<V>(Stream::below_one);
  }
  /// 2^64 times to_uniform(bits), exactly. With AVX-512 it takes two operations in place of three.
  static HWY_INLINE V to_scaled_uniform(U bits) {
#if HWY_TARGET == HWY_AVX3
    if constexpr (hn::MaxLanes(D()) == width)
      return V{_mm512_cvtepu64_pd(hn::OrAnd(splat<U>(0x800), bits, splat<U>(~std::uint64_t{0xfff})).raw)};
#endif
    return from_bits(hn::Or(hn::ShiftRight<12>(bits), to_bits(splat<V>(0x1p64)))) -
           splat<V>(0x1p64 * Stream::below_one);
  }
  /// The ziggurat's draw from `bits`; zero in the lanes that need Ziggurat::remainder.
  static HWY_INLINE V layer_draw(const Ziggurat& table, U bits) {
    return gather(table.scaled_widths().data(), hn::And(bits, splat<U>(Ziggurat::slots - 1))) *
           to_scaled_uniform(bits);
  }
  /// A half-normal `size`, with the sign that `bits` give it.
  static HWY_INLINE V with_sign(V size, U bits) {
    return hn::OrAnd(size, from_bits(hn::ShiftLeft<63 - Stream::sign_bit>(bits)), splat<V>(-0.0));
  }

 private:
  struct Spilled {
    std::array<std::uint64_t, width> state, increment;
    std::array<double, width> value;
  };

  static HWY_NOINLINE void draw_remainders(const Ziggurat& table, unsigned missed, Spilled& lanes) {
    for (; missed != 0; missed &= missed - 1) {
      const auto i = static_cast<std::size_t>(std::countr_zero(missed));
      Stream random(Stream::Words{lanes.state[i], lanes.increment[i] | 1U});
      lanes.value[i] = table.remainder(random);
      lanes.state[i] = random.words().state;
    }
  }

  HWY_INLINE V layered(const Ziggurat& table, U bits) {
    const D d;
    const hn::RebindToUnsigned<D> du;
    const V value = layer_draw(table, bits);
    const unsigned missed = mask_bits(d, value == hn::Zero(d));
    if (HWY_LIKELY(missed == 0)) return value;
    Spilled lanes;
    hn::StoreU(state, du, lanes.state.data());
    hn::StoreU(increment, du, lanes.increment.data());
    hn::StoreU(value, d, lanes.value.data());
    draw_remainders(table, missed, lanes);
    state = hn::LoadU(du, lanes.state.data());
    return hn::LoadU(d, lanes.value.data());
  }
};

HWY_INLINE Streams<Wide> load_streams(const Lanes& lanes, std::size_t lane) {
  return {load(lanes.state, lane), load(lanes.increment, lane)};
}

HWY_INLINE void store_streams(const Streams<Wide>& streams, Lanes& lanes, std::size_t lane) {
  store(streams.state, lanes.state, lane);
}

/// Calls `serve(lane, stream)` for each live lane of the list, and keeps the draws that it makes.
template <class Serve>
HWY_INLINE void serve_lanes(const LaneList& list, Lanes& lanes, const Serve& serve) {
  list.for_each([&](std::size_t lane) HWY_ATTR {
    if (lane >= lanes.size) return;
    Stream random = lanes.stream(lane);
    serve(lane, random);
    lanes.state[lane] = random.words().state;
  });
}

/// Runs a vector sampler on one Stream: `draw` takes a Streams<Single>& and returns a vector.
template <class Draw>
HWY_INLINE double draw_single(Stream& random, const Draw& draw) {
  const Stream::Words words = random.words();
  Streams<Single> streams{splat<Bits<Single>>(words.state), splat<Bits<Single>>(words.increment)};
  const double value = hn::GetLane(draw(streams));
  random = Stream(Stream::Words{hn::GetLane(streams.state), words.increment});
  return value;
}

}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
