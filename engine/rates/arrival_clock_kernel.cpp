#include "crosspath/engine/interruption.hpp"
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

// A candidate goes through two loops with no branch. In one loop, its long chain of multiplies and gathers
// would fill the processor's scheduler. Between them `times` holds the bits that were drawn, which keeps the
// batch small enough for the first-level cache.

/// Moves each lane on by an exponential, but for those that missed the ziggurat's layers.
HWY_NOINLINE void propose(const Ziggurat& ziggurat, double per_arrival, Lanes& lanes, Column& positions,
                          Column& draws, LaneList& missed) {
  const std::size_t size = lanes.size;
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    const U bits = streams.next();
    store_streams(streams, lanes, i);
    store(from_bits(bits), draws, i);
    const V gap = Streams<Wide>::layer_draw(ziggurat, bits);
    store(fused(gap, splat<V>(per_arrival), load(positions, i)), positions, i);
    missed.note(i, mask_bits(Wide(), gap == splat<V>(0)));
  }
}

/// Replaces a lane's draw by its time if the squeeze accepts it.
HWY_NOINLINE void squeeze(const ArrivalClock::Cells& cells, std::size_t size, const Column& positions,
                          Column& times, LaneList& accepted) {
  const Wide d;
  const hn::RebindToSigned<Wide> di;
  const double* starts = cells.starts.data();
  const double* widths = cells.widths.data();
  const std::size_t last = cells.starts.size() - 1;
  for (std::size_t i = 0; i < size; i += width) {
    // Where a position is in the last cell does not matter: that cell starts at infinity, or is inverted.
    const Place cell(load(positions, i), last);
    const V span = gather(widths, cell.index);
    const V draw = load(times, i);
    const U lead = hn::And(hn::ShiftRight<ArrivalClock::lead_shift>(to_bits(draw)),
                           splat<U>(ArrivalClock::lead_levels - 1));
    const U level = hn::And(to_bits(span), splat<U>(ArrivalClock::squeeze_mask));
    const auto sure = hn::RebindMask(d, hn::BitCast(di, lead) < hn::BitCast(di, level));
    store(hn::IfThenElse(sure, fused(cell.fraction, span, gather(starts, cell.index)), draw), times, i);
    accepted.note(i, mask_bits(d, sure));
  }
}

/// The lanes that miss the ziggurat's layers, or the squeeze, are served one by one.
void next_thinned(const ArrivalClock& clock, const ArrivalClock::Cells& cells, Lanes& lanes,
                  Column& positions, Column& times) {
  const Ziggurat& ziggurat = Ziggurat::exponential();
  const std::size_t size = lanes.size;
  LaneList missed;
  propose(ziggurat, cells.per_arrival, lanes, positions, times, missed);
  serve_lanes(missed, lanes, [&](std::size_t lane, Stream& random) HWY_ATTR {
    positions[lane] = std::fma(ziggurat.remainder(random), cells.per_arrival, positions[lane]);
  });
  LaneList doubtful;
  squeeze(cells, size, positions, times, doubtful);
  doubtful.invert(size);
  serve_lanes(doubtful, lanes, [&](std::size_t lane, Stream& random) {
    times[lane] = clock.settle(random, std::bit_cast<std::uint64_t>(times[lane]), positions[lane]);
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
  poll_interruption();
  if (mean_gap_ > 0) {
    draw_exponential(lanes, mean_gap_, times);
    CROSSPATH_DISPATCH(lanes.target, add_gaps)({from_, to_}, lanes.size, positions, times);
    return;
  }
  CROSSPATH_DISPATCH(lanes.target, next_thinned)(*this, cells_, lanes, positions, times);
}

}  // namespace crosspath
#endif
