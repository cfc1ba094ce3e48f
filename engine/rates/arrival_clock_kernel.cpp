#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/engine/rates/arrival_clock_kernel.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/random/stream-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using V = hn::Vec<Wide>;
using U = Bits<Wide>;

// A candidate goes through three short loops with no branch. In one loop, its long chain of multiplies and
// gathers would fill the processor's scheduler.

/// Moves each lane on by an exponential, and keeps the bits that it came from.
HWY_INLINE void propose(double per_arrival, Lanes& lanes, Column& positions, BitsColumn& draws) {
  const Ziggurat& ziggurat = Ziggurat::exponential();
  const std::size_t size = lanes.size;
#pragma GCC unroll 2
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    store(streams.next(), draws, i);
    store_streams(streams, lanes, i);
  }
  LaneList missed;
#pragma GCC unroll 2
  for (std::size_t i = 0; i < size; i += width) {
    const V gap = Streams<Wide>::layer_draw(ziggurat, load(draws, i));
    store(fused(gap, splat<V>(per_arrival), load(positions, i)), positions, i);
    missed.note(i, mask_bits(Wide(), gap == splat<V>(0)));
  }
  missed.for_each([&](std::size_t lane) HWY_ATTR {
    if (lane >= size) return;
    Stream random = lanes.stream(lane);
    positions[lane] = std::fma(ziggurat.remainder(random), per_arrival, positions[lane]);
    lanes.state[lane] = random.words().state;
  });
}

/// The whole part of 0 <= x < 2^52, as a number and as an index.
HWY_INLINE V whole_part(V x, U& index) {
#if HWY_TARGET == HWY_AVX3
  const auto whole = hn::ConvertTo(hn::RebindToSigned<Wide>(), x);
  index = to_bits(whole);
  return hn::ConvertTo(Wide(), whole);
#else
  const V whole = hn::Floor(x);
  index = to_index(whole);
  return whole;
#endif
}

/// The lanes that miss the squeeze are settled one by one.
void next_thinned(const ArrivalClock& clock, const ArrivalClock::Cells& cells, Lanes& lanes,
                  Column& positions, Column& times) {
  BitsColumn draws;
  propose(cells.per_arrival, lanes, positions, draws);
  const hn::RebindToSigned<Wide> di;
  const double* starts = cells.starts.data();
  const double* widths = cells.widths.data();
  const V last = splat<V>(static_cast<double>(cells.starts.size() - 1));
  const std::size_t size = lanes.size;
  LaneList doubtful;
#pragma GCC unroll 2
  for (std::size_t i = 0; i < size; i += width) {
    const V position = load(positions, i);
    U index;
    const V cell = whole_part(hn::Min(position, last), index);
    const V span = gather(widths, index);
    store(fused(position - cell, span, gather(starts, index)), times, i);
    const U lead = hn::And(hn::ShiftRight<ArrivalClock::lead_shift>(load(draws, i)),
                           splat<U>(ArrivalClock::lead_levels - 1));
    const U squeeze = hn::And(to_bits(span), splat<U>(ArrivalClock::squeeze_mask));
    doubtful.note(i, mask_bits(di, hn::BitCast(di, lead) < hn::BitCast(di, squeeze)) ^ ((1U << width) - 1));
  }
  doubtful.for_each([&](std::size_t lane) {
    if (lane >= size) return;
    Stream random = lanes.stream(lane);
    times[lane] = clock.settle(random, draws[lane], positions[lane]);
    lanes.state[lane] = random.words().state;
  });
}

void add_gaps(Interval window, std::size_t size, Column& positions, Column& times) {
  const Wide d;
  for (std::size_t i = 0; i < size; i += width) {
    const auto position = load(positions, i) + load(times, i);
    const auto time = hn::Set(d, window.low) + position;
    store(position, positions, i);
    store(hn::IfThenElse(time <= hn::Set(d, window.high), time, hn::Set(d, infinity)), times, i);
  }
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath {

void ArrivalClock::next(Lanes& lanes, Column& positions, Column& times) const {
  if (mean_gap_ > 0) {
    draw_exponential(lanes, mean_gap_, times);
    CROSSPATH_DISPATCH(lanes.target, add_gaps)({from_, to_}, lanes.size, positions, times);
    return;
  }
  CROSSPATH_DISPATCH(lanes.target, next_thinned)(*this, cells_, lanes, positions, times);
}

}  // namespace crosspath
#endif
