// Rejection sampling with full lanes: every lane tries once, and those that failed are packed and try again.
#if defined(CROSSPATH_REJECTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CROSSPATH_REJECTION_INL
#undef CROSSPATH_REJECTION_INL
#else
#define CROSSPATH_REJECTION_INL
#endif

#include "crosspath/engine/random/stream-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {

/// A sampler's argument that all lanes share.
struct Shared {
  double value;
  [[nodiscard]] HWY_INLINE auto at(std::size_t /*lane*/, hn::Mask<Wide> /*live*/) const {
    return hn::Set(Wide(), value);
  }
  [[nodiscard]] HWY_INLINE auto at(Bits<Wide> /*lanes*/) const { return hn::Set(Wide(), value); }
};

/// An argument for each lane. Lanes that are not live read as zero.
struct PerLane {
  const Column* values;
  [[nodiscard]] HWY_INLINE auto at(std::size_t lane, hn::Mask<Wide> live) const {
    return hn::IfThenElseZero(live, load(*values, lane));
  }
  [[nodiscard]] HWY_INLINE auto at(Bits<Wide> lanes) const { return gather(values->data(), lanes); }
};

/// `attempt(streams, value, arguments...)` sets `value` and returns the mask of the lanes that accept it.
template <class Attempt, class... Arguments>
HWY_INLINE void until_accepted(Lanes& lanes, Column& out, const Attempt attempt,
                               const Arguments... arguments) {
  const Wide d;
  const hn::RebindToUnsigned<Wide> du;
  BitsColumn pending;
  std::size_t count = 0;
  const std::size_t size = lanes.size;
  for (std::size_t i = 0; i < size; i += width) {
    auto streams = load_streams(lanes, i);
    auto value = hn::Zero(d);
    const auto accepted = attempt(streams, value, arguments.at(i, hn::FirstN(d, size - i))...);
    store_streams(streams, lanes, i);
    store(value, out, i);
    const unsigned failed = ~mask_bits(d, accepted) & live_bits(i, size);
    store_packed(hn::Iota(du, 0) + hn::Set(du, i), failed, pending.data() + count);
    count += count_bits(failed);
  }
  while (count > 0) {
    const std::size_t tries = count;
    // Spare lanes repeat the last one, and so scatter the same values to the same place.
    hn::StoreU(hn::Set(du, pending[tries - 1]), du, pending.data() + tries);
    count = 0;
    for (std::size_t i = 0; i < tries; i += width) {
      const auto index = load(pending, i);
      const auto position = hn::BitCast(hn::RebindToSigned<Wide>(), index);
      Streams<Wide> streams{gather(lanes.state.data(), index), gather(lanes.increment.data(), index)};
      auto value = hn::Zero(d);
      const unsigned failed =
          ~mask_bits(d, attempt(streams, value, arguments.at(index)...)) & live_bits(i, tries);
      hn::ScatterIndex(streams.state, du, lanes.state.data(), position);
      hn::ScatterIndex(value, d, out.data(), position);
      store_packed(index, failed, pending.data() + count);
      count += count_bits(failed);
    }
  }
}

template <class Attempt, class... Arguments>
HWY_INLINE double until_accepted(Stream& random, const Attempt attempt, const Arguments... arguments) {
  return draw_single(random, [&](Streams<Single>& streams) HWY_ATTR {
    const Single d;
    auto value = hn::Zero(d);
    while (!hn::AllTrue(d, attempt(streams, value, hn::Set(d, arguments)...))) {
    }
    return value;
  });
}

}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
