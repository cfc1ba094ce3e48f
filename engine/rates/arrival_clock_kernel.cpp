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

/// One candidate for each lane, with no branch. A lane that misses the ziggurat's layers or the squeeze is
/// left as it was and listed in `doubtful`. Returns how many are.
std::size_t propose(const ArrivalClock::Cells& cells, Lanes& lanes, Column& positions, Column& times,
                    BitsColumn& doubtful) {
  using V = hn::Vec<Wide>;
  using U = Bits<Wide>;
  const Wide d;
  const Ziggurat& ziggurat = Ziggurat::exponential();
  const double* starts = cells.starts.data();
  const double* widths = cells.widths.data();
  const V last = splat<V>(static_cast<double>(cells.starts.size() - 1));
  const V per_arrival = splat<V>(cells.per_arrival);
  const std::size_t size = lanes.size;
  std::array<std::uint8_t, lane_capacity> missed;
  // Two short loops, since one long chain of multiplies and gathers would fill the processor's scheduler.
  BitsColumn leads;
  BitsColumn states;
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    store(streams.state, states, i);
    const U bits = streams.next();
    store_streams(streams, lanes, i);
    store(bits, leads, i);
    store(Streams<Wide>::layer_draw(ziggurat, bits) * per_arrival, times, i);
  }
  std::size_t count = 0;
  for (std::size_t i = 0; i < size; i += width) {
    const V gap = load(times, i);
    const V before = load(positions, i);
    const V position = before + gap;
    const V cell = hn::Floor(hn::Min(position, last));
    const U index = to_index(cell);
    const V span = gather(widths, index);
    store(gather(starts, index) + (position - cell) * span, times, i);
    const U lead = hn::And(hn::ShiftRight<ArrivalClock::lead_shift>(load(leads, i)),
                           splat<U>(ArrivalClock::lead_levels - 1));
    const U squeeze = hn::And(to_bits(span), splat<U>(ArrivalClock::squeeze_mask));
    const hn::RebindToSigned<Wide> di;
    const auto sure =
        hn::And(hn::RebindMask(d, hn::BitCast(di, lead) < hn::BitCast(di, squeeze)), gap > hn::Zero(d));
    store(hn::IfThenElse(sure, position, before), positions, i);
    missed[i / width] = static_cast<std::uint8_t>(mask_bits(d, hn::Not(sure)));
  }
  const std::size_t vectors = (size + width - 1) / width;
  std::fill_n(missed.begin() + static_cast<std::ptrdiff_t>(vectors), HWY_MIN(8, lane_capacity - vectors), 0);
  for (std::size_t first = 0; first < vectors; first += 8) {
    std::uint64_t word = 0;
    hwy::CopyBytes<8>(missed.data() + first, &word);
    for (; word != 0; word &= word - 1) {
      const auto bit = static_cast<std::size_t>(std::countr_zero(word));
      const std::size_t lane = (first + bit / 8) * width + bit % 8;
      lanes.state[lane] = states[lane];
      doubtful[count] = lane;
      count += lane < size ? 1 : 0;
    }
  }
  return count;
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
  BitsColumn doubtful;
  const std::size_t count =
      CROSSPATH_DISPATCH(lanes.target, propose)(cells_, lanes, positions, times, doubtful);
  for (const std::size_t lane : std::span(doubtful).first(count)) {
    Stream random = lanes.stream(lane);
    times[lane] = next(random, positions[lane]);
    lanes.set_stream(lane, random);
  }
}

}  // namespace crosspath
#endif
