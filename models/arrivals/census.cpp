#include "crosspath/models/arrivals/census.hpp"

#include <algorithm>
#include <numeric>

#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/models/arrivals/census.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/simd/ops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

using arrivals::Census;

Interval range_of(std::size_t size, Column& entries) {
  const Wide d;
  // Spare lanes repeat the first.
  hn::StoreU(hn::Set(d, entries[0]), d, entries.data() + size);
  hn::StoreU(hn::Set(d, entries[0]), d, entries.data() + size + width);
  std::array low{load(entries, 0), load(entries, 0)};
  std::array high = low;
  for (std::size_t i = 0; i < size; i += 2 * width) {
#pragma GCC unroll 2
    for (std::size_t k = 0; k < 2; ++k) {
      low[k] = hn::Min(low[k], load(entries, i + k * width));
      high[k] = hn::Max(high[k], load(entries, i + k * width));
    }
  }
  return {hn::GetLane(hn::MinOfLanes(d, hn::Min(low[0], low[1]))),
          hn::GetLane(hn::MaxOfLanes(d, hn::Max(high[0], high[1])))};
}

std::size_t list_ended(std::size_t size, const Column& entries, double end, Census::LaneIndices& ended) {
  const Wide d;
  LaneList late;
  for (std::size_t i = 0; i < size; i += width)
    late.note(i, mask_bits(d, load(entries, i) > hn::Set(d, end)));
  std::size_t count = 0;
  late.for_each([&](std::size_t lane) {
    if (lane < size) ended[count++] = static_cast<std::uint16_t>(lane);
  });
  return count;
}

void count_entries(std::size_t size, double mark, const Column& entries, Column& counts) {
  const Wide d;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; i += width) {
    const auto count = load(counts, i);
    store(hn::IfThenElse(load(entries, i) <= hn::Set(d, mark), count + hn::Set(d, 1), count), counts, i);
  }
}

void count_visits(std::size_t size, double entry_mark, double exit_mark, const Column& entries,
                  const Column& origins, const Column& stays, Column& counts) {
  const Wide d;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; i += width) {
    const auto here = hn::And(load(entries, i) <= hn::Set(d, entry_mark),
                              load(origins, i) + load(stays, i) > hn::Set(d, exit_mark));
    const auto count = load(counts, i);
    store(hn::IfThenElse(here, count + hn::Set(d, 1), count), counts, i);
  }
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::arrivals {
namespace {

constexpr std::size_t max_compared_marks = 64;

std::size_t marks_before(std::span<const double> marks, double time) {
  return static_cast<std::size_t>(std::ranges::lower_bound(marks, time) - marks.begin());
}

}  // namespace

void Counts::enter(const Marks& marks, std::size_t path, double entry) {
  ++values_[marks_before(marks.entries, entry) * paths_ + path];
}

void Counts::visit(const Marks& marks, std::size_t path, double entry, double exit) {
  const std::size_t first = marks_before(marks.entries, entry);
  ++values_[first * paths_ + path];
  --values_[std::max(first, marks_before(marks.exits, exit)) * paths_ + path];
}

void Counts::accumulate() {
  for (std::size_t i = paths_; i < values_.size(); ++i) values_[i] += values_[i - paths_];
}

Census::Census(Marks marks, Lanes& lanes)
    : marks_(marks),
      lanes_(&lanes),
      counts_(marks.entries.size(), lanes.size),
      present_(marks.entries.size() <= max_compared_marks ? marks.entries.size() : 0) {
  std::iota(paths_.begin(), paths_.end(), std::uint16_t{0});
}

Interval Census::survey(Column& entries, double end) {
  const Interval range = CROSSPATH_DISPATCH(lanes_->target, range_of)(lanes_->size, entries);
  ended_count_ = range.high > end
                     ? CROSSPATH_DISPATCH(lanes_->target, list_ended)(lanes_->size, entries, end, ended_)
                     : 0;
  return range;
}

void Census::enter(Column& entries, double end) {
  const std::size_t size = lanes_->size;
  const Interval range = survey(entries, end);
  // Until some lane passes a mark, its count is the number of steps.
  for (; reached_ < present_.size() && marks_.entries[reached_] < range.high; ++reached_)
    present_[reached_].fill(steps_);
  ++steps_;
  for (std::size_t j = marks_before(marks_.entries, range.low); j < reached_; ++j)
    CROSSPATH_DISPATCH(lanes_->target, count_entries)(size, marks_.entries[j], entries, present_[j]);
  if (!present_.empty()) return;
  for (std::size_t i = 0; i < size; ++i) counts_.enter(marks_, paths_[i], entries[i]);
}

void Census::visit(Column& entries, const Column& origins, const Column& stays, double end) {
  const std::size_t size = lanes_->size;
  for (std::size_t j = marks_before(marks_.entries, survey(entries, end).low); j < present_.size(); ++j) {
    CROSSPATH_DISPATCH(lanes_->target, count_visits)(size, marks_.entries[j], marks_.exits[j], entries,
                                                     origins, stays, present_[j]);
  }
  if (!present_.empty()) return;
  for (std::size_t i = 0; i < size; ++i) counts_.visit(marks_, paths_[i], entries[i], origins[i] + stays[i]);
}

void Census::retire(std::initializer_list<Column*> carried) {
  Lanes& lanes = *lanes_;
  // From the last lane down, so that the lane which fills a gap has not itself ended.
  while (ended_count_ > 0) {
    const std::size_t lane = ended_[--ended_count_];
    const std::size_t last = --lanes.size;
    for (std::size_t j = 0; j < present_.size(); ++j) {
      counts_.set(j, paths_[lane], present_[j][lane]);
      present_[j][lane] = present_[j][last];
    }
    for (Column* column : carried) (*column)[lane] = (*column)[last];
    lanes.state[lane] = lanes.state[last];
    lanes.increment[lane] = lanes.increment[last];
    paths_[lane] = paths_[last];
  }
}

const Counts& Census::finish() {
  if (present_.empty()) counts_.accumulate();
  return counts_;
}

}  // namespace crosspath::arrivals
#endif
