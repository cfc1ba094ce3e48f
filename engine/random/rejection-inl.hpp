// Rejection sampling with full lanes: every lane tries once, and those that failed are packed and try again.
#if defined(CROSSPATH_REJECTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CROSSPATH_REJECTION_INL
#undef CROSSPATH_REJECTION_INL
#else
#define CROSSPATH_REJECTION_INL
#endif

#include <new>
#include <utility>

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

/// Begins several vectors, and then finishes them. A try is one long chain of dependent operations, and the
/// CPU can only work on several at once if they are short.
template <class Begin, class Finish>
HWY_INLINE void in_stages(std::size_t size, const Begin& begin, const Finish& finish) {
  std::array<decltype(begin(0)), 16> begun;
  for (std::size_t first = 0; first < size; first += begun.size() * width) {
    const std::size_t vectors = HWY_MIN(begun.size(), (size - first + width - 1) / width);
    // Built in place: GCC would copy an assigned result through memory, a few bytes at a time.
    for (std::size_t j = 0; j < vectors; ++j) new (&begun[j]) auto(begin(first + j * width));
    for (std::size_t j = 0; j < vectors; ++j) finish(first + j * width, begun[j]);
  }
}

/// A try in two halves: `attempt.propose(streams, arguments...)` makes all of its draws, and
/// `attempt.accept(proposed, value)` sets `value` and returns the mask of the lanes that accept it.
template <class Attempt, class... Arguments>
HWY_INLINE HWY_FLATTEN void propose_until_accepted(Lanes& lanes, Column& out, const Attempt attempt,
                                                   const Arguments... arguments) {
  const Wide d;
  const hn::RebindToUnsigned<Wide> du;
  const hn::RebindToSigned<Wide> di;
  BitsColumn pending;
  std::size_t count = 0;
  const auto note_failures = [&](Bits<Wide> index, hn::Mask<Wide> accepted, unsigned live) HWY_ATTR {
    const unsigned failed = ~mask_bits(d, accepted) & live;
    store_packed(index, failed, pending.data() + count);
    count += count_bits(failed);
  };
  const std::size_t size = lanes.size;
  in_stages(
      size,
      [&](std::size_t i) HWY_ATTR {
        auto streams = load_streams(lanes, i);
        auto proposed = attempt.propose(streams, arguments.at(i, hn::FirstN(d, size - i))...);
        store_streams(streams, lanes, i);
        return proposed;
      },
      [&](std::size_t i, const auto& proposed) HWY_ATTR {
        auto value = hn::Zero(d);
        note_failures(hn::Iota(du, 0) + hn::Set(du, i), attempt.accept(proposed, value), live_bits(i, size));
        store(value, out, i);
      });
  while (count > 0) {
    const std::size_t tries = std::exchange(count, 0);
    // Spare lanes repeat the last one, and so scatter the same values to the same place.
    hn::StoreU(hn::Set(du, pending[tries - 1]), du, pending.data() + tries);
    in_stages(
        tries,
        [&](std::size_t i) HWY_ATTR {
          const auto index = load(pending, i);
          Streams<Wide> streams{gather(lanes.state.data(), index), gather(lanes.increment.data(), index)};
          auto proposed = attempt.propose(streams, arguments.at(index)...);
          hn::ScatterIndex(streams.state, du, lanes.state.data(), hn::BitCast(di, index));
          return proposed;
        },
        [&](std::size_t i, const auto& proposed) HWY_ATTR {
          const auto index = load(pending, i);
          auto value = hn::Zero(d);
          note_failures(index, attempt.accept(proposed, value), live_bits(i, tries));
          hn::ScatterIndex(value, d, out.data(), hn::BitCast(di, index));
        });
  }
}

template <class Attempt, class... Arguments>
HWY_INLINE double propose_until_accepted(Stream& random, const Attempt attempt,
                                         const Arguments... arguments) {
  return draw_single(random, [&](Streams<Single>& streams) HWY_ATTR {
    const Single d;
    auto value = hn::Zero(d);
    while (!hn::AllTrue(d, attempt.accept(attempt.propose(streams, hn::Set(d, arguments)...), value))) {
    }
    return value;
  });
}

/// A try in one piece: `attempt(streams, value, arguments...)` sets `value` and returns that mask.
template <class Attempt>
struct WholeAttempt {
  template <class D>
  struct Outcome {
    hn::Vec<D> value;
    hn::Mask<D> accepted;
  };

  template <class D, class... V>
  HWY_INLINE Outcome<D> propose(Streams<D>& streams, V... arguments) const {
    auto value = hn::Zero(D());
    const auto accepted = attempt(streams, value, arguments...);
    return {value, accepted};
  }
  template <class D>
  HWY_INLINE hn::Mask<D> accept(const Outcome<D>& outcome, hn::Vec<D>& value) const {
    value = outcome.value;
    return outcome.accepted;
  }

  Attempt attempt;
};

template <class Attempt, class... Arguments>
HWY_INLINE void until_accepted(Lanes& lanes, Column& out, const Attempt attempt,
                               const Arguments... arguments) {
  propose_until_accepted(lanes, out, WholeAttempt<Attempt>{attempt}, arguments...);
}

template <class Attempt, class... Arguments>
HWY_INLINE double until_accepted(Stream& random, const Attempt attempt, const Arguments... arguments) {
  return propose_until_accepted(random, WholeAttempt<Attempt>{attempt}, arguments...);
}

}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
