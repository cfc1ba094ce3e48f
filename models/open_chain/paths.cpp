#include "crosspath/models/open_chain/paths.hpp"

#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/models/open_chain/paths.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/simd/ops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using V = hn::Vec<Wide>;

void fill_lanes(std::size_t size, Column& x, double value) {
  for (std::size_t i = 0; i < size; i += width) store(splat<V>(value), x, i);
}

void set_scaled_lanes(std::size_t size, Column& y, double scale, const Column& x) {
  for (std::size_t i = 0; i < size; i += width) store(splat<V>(scale) * load(x, i), y, i);
}

void add_scaled_lanes(std::size_t size, Column& y, double scale, const Column& x) {
  for (std::size_t i = 0; i < size; i += width) store(load(y, i) + splat<V>(scale) * load(x, i), y, i);
}

void round_lanes(std::size_t size, Column& x) {
  for (std::size_t i = 0; i < size; i += width) store(hn::Floor(load(x, i) + splat<V>(0.5)), x, i);
}

void floor_lanes(std::size_t size, Column& x) {
  for (std::size_t i = 0; i < size; i += width)
    store(hn::IfThenZeroElse(load(x, i) < splat<V>(0), load(x, i)), x, i);
}

void count_negative_lanes(std::size_t size, Column& count, const Column& x) {
  for (std::size_t i = 0; i < size; i += width)
    store(load(count, i) + hn::IfThenElseZero(load(x, i) < splat<V>(0), splat<V>(1)), count, i);
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::open_chain {

void ManyPaths::fill(Column& x, double value) const {
  CROSSPATH_DISPATCH(lanes_->target, fill_lanes)(size(), x, value);
}

void ManyPaths::set_scaled(Column& y, double scale, const Column& x) const {
  CROSSPATH_DISPATCH(lanes_->target, set_scaled_lanes)(size(), y, scale, x);
}

void ManyPaths::add_scaled(Column& y, double scale, const Column& x) const {
  CROSSPATH_DISPATCH(lanes_->target, add_scaled_lanes)(size(), y, scale, x);
}

void ManyPaths::round(Column& x) const {
  CROSSPATH_DISPATCH(lanes_->target, round_lanes)(size(), x);
}

void ManyPaths::floor_at_zero(Column& x) const {
  CROSSPATH_DISPATCH(lanes_->target, floor_lanes)(size(), x);
}

void ManyPaths::count_negative(Column& count, const Column& x) const {
  CROSSPATH_DISPATCH(lanes_->target, count_negative_lanes)(size(), count, x);
}

}  // namespace crosspath::open_chain
#endif
