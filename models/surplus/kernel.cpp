#include "crosspath/models/surplus/kernel.hpp"

#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/models/surplus/kernel.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using surplus::Advance;
using surplus::Batch;
using surplus::Constants;

/// The bits of 2^(j/16), less what adding j << 48 will put back.
alignas(64) constexpr auto sixteenth_powers = [] {
  constexpr std::array<double, 16> powers{1.0,
                                          1.0442737824274138,
                                          1.0905077326652577,
                                          1.1387886347566916,
                                          1.189207115002721,
                                          1.241857812073484,
                                          1.2968395546510096,
                                          1.3542555469368927,
                                          1.4142135623730951,
                                          1.4768261459394993,
                                          1.5422108254079407,
                                          1.6104903319492543,
                                          1.681792830507429,
                                          1.7562521603732995,
                                          1.8340080864093424,
                                          1.9152065613971474};
  std::array<std::uint64_t, 16> bits{};
  for (std::uint64_t j = 0; j < 16; ++j) bits[j] = std::bit_cast<std::uint64_t>(powers[j]) - (j << 48U);
  return bits;
}();

/// 2^(n/16), for the n in the low bits of `whole`.
template <class U>
HWY_INLINE auto sixteenth_power(U whole) {
#if HWY_TARGET == HWY_AVX3
  if constexpr (hn::MaxLanes(hn::DFromV<U>()) == width) {
    const U entry{_mm512_permutex2var_epi64(_mm512_load_si512(&sixteenth_powers[0]), whole.raw,
                                            _mm512_load_si512(&sixteenth_powers[8]))};
    return from_bits(entry + hn::ShiftLeft<48>(whole));
  }
#endif
  return from_bits(gather(sixteenth_powers.data(), hn::And(whole, splat<U>(15))) + hn::ShiftLeft<48>(whole));
}

/// Pays a retained claim, and returns the net loss. The discount factor is a third of the work of a claim, so
/// it has an exponential of its own, with a table and a short series: 2^((n + f) / 16), for whole n and |f|
/// <= 1/2. Unless `clamped`, the result means nothing past surplus::max_discounting.
template <bool has_interest, bool clamped = true, class V>
HWY_INLINE V pay(const Constants& c, V time, V retained, V& claims, V& discount) {
  if constexpr (has_interest) {
    constexpr std::array<double, 6> series{0.04332169878499661,    0.0009383847928089873,
                                           1.355080777749983e-05,  1.4676100321837672e-07,
                                           1.2716085030349987e-09, 9.181334960907254e-12};
    const V rate = splat<V>(-16 * std::numbers::log2e * c.interest);
    const V bounded =
        clamped ? hn::Min(time, splat<V>(surplus::max_discounting / std::abs(c.interest))) : time;
    const V shifted = fused(bounded, rate, splat<V>(round_shifter));
    const V f = fused(bounded, rate, splat<V>(round_shifter) - shifted);
    const V scale = sixteenth_power(to_bits(shifted));
    const V excess = f * polynomial(f, series);
    discount = fused(scale, excess, scale);
    claims = fused(discount, retained, claims);
    // discount - 1 is formed without cancellation, or a tiny interest would lose the premium.
    return fused(fused(scale, excess, scale - splat<V>(1)), splat<V>(c.premium_rate / c.interest), claims);
  } else {
    discount = splat<V>(1);
    claims = claims + retained;
    return fused(time, splat<V>(-c.premium_rate), claims);
  }
}

template <class V>
HWY_INLINE V retained_part(const Constants& c, V claim) {
  return hn::Min(hn::Max(claim * splat<V>(c.share), splat<V>(0)), splat<V>(c.cap));
}

surplus::Step pay_one(const Constants& c, double claim, surplus::PathState& path) {
  using V = hn::Vec<Single>;
  V claims = splat<V>(path.claims);
  V discount;
  const V retained = retained_part(c, splat<V>(claim));
  const V loss = c.interest != 0 ? pay<true>(c, splat<V>(path.time), retained, claims, discount)
                                 : pay<false>(c, splat<V>(path.time), retained, claims, discount);
  path.claims = hn::GetLane(claims);
  return {hn::GetLane(loss), hn::GetLane(discount)};
}

void start_lanes(const Constants& c, std::size_t size, double level, Batch& batch) {
  const Wide d;
  const hn::RebindToUnsigned<Wide> du;
  const bool by_clock = c.by_clock;
  for (std::size_t i = 0; i < size; i += width) {
    store(hn::Zero(d), batch.time, i);
    store(hn::Zero(d), batch.claims, i);
    store(hn::Set(d, level), batch.level, i);
    store(hn::Iota(du, 0) + hn::Set(du, i), batch.path, i);
    if (by_clock) store(hn::Zero(d), batch.position, i);
  }
}

/// What a step looks out for, besides the horizon.
enum class Watch : std::uint8_t { levels, levels_and_safety, counted_capital };

template <bool has_interest, Watch watch>
HWY_NOINLINE Advance advance_lanes(const Constants c, std::size_t size, Batch& batch) {
  using V = hn::Vec<Wide>;
  constexpr bool only_counts = watch == Watch::counted_capital;
  const Wide d;
  const V ended = hn::Set(d, infinity);
  hn::StoreU(ended, d, batch.time.data() + size);
  LaneList payers;
  LaneList passed;
  LaneList safe;
  for (std::size_t i = 0; i < size; i += width) {
    V time = c.by_clock ? hn::Max(load(batch.time, i), load(batch.arrival_times(), i))
                        : load(batch.time, i) + load(batch.waits(), i);
    const auto in_time = time <= hn::Set(d, c.horizon);
    V claim = load(batch.claim_sizes(), i);
    if (!c.pays_in_full) claim = retained_part(c, claim);
    if constexpr (!only_counts) claim = hn::IfThenElseZero(in_time, claim);
    V claims = load(batch.claims, i);
    V discount;
    V loss = pay<has_interest, !only_counts>(c, time, claim, claims, discount);
    payers.note(i, mask_bits(d, in_time));
    if constexpr (only_counts) {
      const auto ruined = hn::IfThenElseZero(in_time, loss) > hn::Set(d, c.counted_capital);
      passed.note(i, mask_bits(d, ruined));
      time = hn::IfThenElse(ruined, ended, time);
    } else {
      if (c.premium_varies) loss = loss - load(batch.premiums, i);
      const V level = load(batch.level, i);
      passed.note(i, mask_bits(d, hn::And(in_time, loss > level)));
      if constexpr (watch == Watch::levels_and_safety) {
        const V enough = c.paths_differ ? load(batch.safe_surplus, i) : hn::Set(d, c.safe_surplus);
        const auto is_safe = hn::And(in_time, level - loss > enough * discount);
        safe.note(i, mask_bits(d, is_safe));
        time = hn::IfThenElse(is_safe, ended, time);
      }
      store(loss, batch.net_losses(), i);
      store(discount, batch.discounts(), i);
    }
    store(time, batch.time, i);
    store(claims, batch.claims, i);
  }
  Advance done{.claims_paid = payers.count()};
  if constexpr (only_counts) {
    done.ruined = passed.count();
  } else {
    passed.for_each(
        [&](std::size_t lane) { batch.alerts[done.alerts++] = static_cast<std::uint16_t>(lane); });
  }
  if constexpr (watch == Watch::levels_and_safety)
    safe.for_each(
        [&](std::size_t lane) { batch.safe_lanes[done.safe++] = static_cast<std::uint16_t>(lane); });
  done.going_on = done.claims_paid - done.ruined - done.safe;
  return done;
}

template <bool has_interest>
Advance advance_watching(const Constants& c, std::size_t size, Batch& batch) {
  if (c.counted_capital < infinity)
    return advance_lanes<has_interest, Watch::counted_capital>(c, size, batch);
  if (c.safe_surplus < infinity) return advance_lanes<has_interest, Watch::levels_and_safety>(c, size, batch);
  return advance_lanes<has_interest, Watch::levels>(c, size, batch);
}

Advance advance_batch(const Constants& c, std::size_t size, Batch& batch) {
  return c.interest != 0 ? advance_watching<true>(c, size, batch) : advance_watching<false>(c, size, batch);
}

void pack(const Constants c, Lanes& lanes, Batch& batch) {
  const Wide d;
  const std::size_t size = lanes.size;
  hn::StoreU(hn::Set(d, infinity), d, batch.time.data() + size);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < size; i += width) {
    const unsigned keep = mask_bits(d, load(batch.time, i) <= hn::Set(d, c.horizon));
    store_packed(load(batch.time, i), keep, batch.time.data() + kept);
    store_packed(load(batch.claims, i), keep, batch.claims.data() + kept);
    if (c.counted_capital == infinity) {
      store_packed(load(batch.level, i), keep, batch.level.data() + kept);
      store_packed(load(batch.path, i), keep, batch.path.data() + kept);
    }
    store_packed(load(lanes.state, i), keep, lanes.state.data() + kept);
    store_packed(load(lanes.increment, i), keep, lanes.increment.data() + kept);
    if (c.by_clock) store_packed(load(batch.position, i), keep, batch.position.data() + kept);
    if (c.paths_differ) {
      store_packed(load(batch.factor, i), keep, batch.factor.data() + kept);
      store_packed(load(batch.safe_surplus, i), keep, batch.safe_surplus.data() + kept);
      store_packed(load(batch.next_outsize, i), keep, batch.next_outsize.data() + kept);
    }
    kept += count_bits(keep);
  }
  lanes.size = kept;
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::surplus {

Step pay_claim(const Constants& constants, double claim, PathState& path) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), pay_one);
  return version(constants, claim, path);
}

void start_paths(const Constants& constants, const Lanes& lanes, double level, Batch& batch) {
  CROSSPATH_DISPATCH(lanes.target, start_lanes)(constants, lanes.size, level, batch);
}

Advance advance(const Constants& constants, const Lanes& lanes, Batch& batch) {
  return CROSSPATH_DISPATCH(lanes.target, advance_batch)(constants, lanes.size, batch);
}

void drop_ended(const Constants& constants, Lanes& lanes, Batch& batch) {
  CROSSPATH_DISPATCH(lanes.target, pack)(constants, lanes, batch);
}

}  // namespace crosspath::surplus
#endif
