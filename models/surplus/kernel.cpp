#include "crosspath/models/surplus/kernel.hpp"

#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/models/surplus/kernel.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using surplus::Batch;
using surplus::Constants;

template <bool has_interest, class V>
HWY_INLINE V pay(const Constants& c, V time, V claim, V& claims, V& discount) {
  const V retained = hn::Min(hn::Max(claim * splat<V>(c.share), splat<V>(0)), splat<V>(c.cap));
  if constexpr (has_interest) {
    V scale;
    V excess;
    split_exp(hn::Max(time * splat<V>(-c.interest), splat<V>(-708)), scale, excess);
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

surplus::Step pay_one(const Constants& c, double claim, surplus::PathState& path) {
  using V = hn::Vec<Single>;
  V claims = splat<V>(path.claims);
  V discount;
  const V loss = c.interest > 0 ? pay<true>(c, splat<V>(path.time), splat<V>(claim), claims, discount)
                                : pay<false>(c, splat<V>(path.time), splat<V>(claim), claims, discount);
  path.claims = hn::GetLane(claims);
  return {hn::GetLane(loss), hn::GetLane(discount)};
}

template <bool has_interest>
HWY_INLINE std::size_t advance_lanes(const Constants c, Lanes& lanes, Batch& batch) {
  using V = hn::Vec<Wide>;
  const Wide d;
  Batch::Alerts& alerts = batch.alerts;
  const std::size_t size = lanes.size;
  std::size_t kept = 0;
  std::size_t alerted = 0;
  std::size_t paid = 0;
  for (std::size_t i = 0; i < size; i += width) {
    const V time = load(batch.time, i) + load(batch.gap, i);
    const V level = load(batch.level, i);
    V claims = load(batch.claims, i);
    V discount;
    const V loss = pay<has_interest>(c, time, load(batch.claim, i), claims, discount);
    const unsigned in_time = mask_bits(d, time <= hn::Set(d, c.horizon)) & live_bits(i, size);
    const unsigned alert = in_time & mask_bits(d, loss > level);
    const unsigned keep =
        in_time & ~alert & ~mask_bits(d, level - loss > hn::Set(d, c.safe_surplus) * discount);
    const auto path = load(batch.path, i);
    const auto state = load(lanes.state, i);
    const auto increment = load(lanes.increment, i);
    if (alert != 0) {
      store_packed(time, alert, alerts.time.data() + alerted);
      store_packed(claims, alert, alerts.claims.data() + alerted);
      store_packed(loss, alert, alerts.net_loss.data() + alerted);
      store_packed(discount, alert, alerts.discount.data() + alerted);
      store_packed(path, alert, alerts.path.data() + alerted);
      store_packed(state, alert, alerts.state.data() + alerted);
      store_packed(increment, alert, alerts.increment.data() + alerted);
      alerted += count_bits(alert);
    }
    store_packed(time, keep, batch.time.data() + kept);
    store_packed(claims, keep, batch.claims.data() + kept);
    store_packed(level, keep, batch.level.data() + kept);
    store_packed(path, keep, batch.path.data() + kept);
    store_packed(state, keep, lanes.state.data() + kept);
    store_packed(increment, keep, lanes.increment.data() + kept);
    kept += count_bits(keep);
    paid += count_bits(in_time);
  }
  lanes.size = kept;
  alerts.size = alerted;
  return size - paid;
}

std::size_t advance_batch(const Constants& c, Lanes& lanes, Batch& batch) {
  return c.interest > 0 ? advance_lanes<true>(c, lanes, batch) : advance_lanes<false>(c, lanes, batch);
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

std::size_t advance(const Constants& constants, Lanes& lanes, Batch& batch) {
  return CROSSPATH_DISPATCH(lanes.target, advance_batch)(constants, lanes, batch);
}

}  // namespace crosspath::surplus
#endif
