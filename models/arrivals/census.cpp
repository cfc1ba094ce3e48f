#include "crosspath/models/arrivals/census.hpp"

#include <algorithm>
#include <cstring>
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
using arrivals::Marks;

void find_ended(std::size_t size, const Column& entries, double end, Census::Ended& ended) {
  const Wide d;
  ended.width = width;
  for (std::size_t i = 0; i < size; i += width)
    ended.bits[i / width] = static_cast<std::uint8_t>(mask_bits(d, load(entries, i) > hn::Set(d, end)));
}

void count_entries(std::size_t size, const Marks& marks, const Column& entries, std::span<Column> present) {
  const Wide d;
  for (std::size_t j = 0; j < present.size(); ++j) {
    const auto mark = hn::Set(d, marks.entries[j]);
    Column& counts = present[j];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; i += width) {
      const auto count = load(counts, i);
      store(hn::IfThenElse(load(entries, i) <= mark, count + hn::Set(d, 1), count), counts, i);
    }
  }
}

void count_visits(std::size_t size, const Marks& marks, const Column& entries, const Column& origins,
                  const Column& stays, std::span<Column> present) {
  const Wide d;
  for (std::size_t j = 0; j < present.size(); ++j) {
    const auto entry_mark = hn::Set(d, marks.entries[j]);
    const auto exit_mark = hn::Set(d, marks.exits[j]);
    Column& counts = present[j];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; i += width) {
      const auto here =
          hn::And(load(entries, i) <= entry_mark, load(origins, i) + load(stays, i) > exit_mark);
      const auto count = load(counts, i);
      store(hn::IfThenElse(here, count + hn::Set(d, 1), count), counts, i);
    }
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

void Census::enter(const Column& entries, double end) {
  const std::size_t size = lanes_->size;
  CROSSPATH_DISPATCH(lanes_->target, find_ended)(size, entries, end, ended_);
  CROSSPATH_DISPATCH(lanes_->target, count_entries)(size, marks_, entries, present_);
  if (!present_.empty()) return;
  for (std::size_t i = 0; i < size; ++i) counts_.enter(marks_, paths_[i], entries[i]);
}

void Census::visit(const Column& entries, const Column& origins, const Column& stays, double end) {
  const std::size_t size = lanes_->size;
  CROSSPATH_DISPATCH(lanes_->target, find_ended)(size, entries, end, ended_);
  CROSSPATH_DISPATCH(lanes_->target, count_visits)(size, marks_, entries, origins, stays, present_);
  if (!present_.empty()) return;
  for (std::size_t i = 0; i < size; ++i) counts_.visit(marks_, paths_[i], entries[i], origins[i] + stays[i]);
}

void Census::retire(std::initializer_list<Column*> carried) {
  Lanes& lanes = *lanes_;
  const std::size_t size = lanes.size;
  // From the last lane down, so that the lane which fills a gap has not itself ended.
  for (std::size_t group = (size + 8 * ended_.width - 1) / (8 * ended_.width); group-- > 0;) {
    std::uint64_t word = 0;
    std::memcpy(&word, &ended_.bits[8 * group], sizeof word);
    while (word != 0) {
      const auto bit = static_cast<std::size_t>(std::bit_width(word) - 1);
      word ^= std::uint64_t{1} << bit;
      const std::size_t lane = (8 * group + bit / 8) * ended_.width + bit % 8;
      if (lane >= size) continue;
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
}

const Counts& Census::finish() {
  if (present_.empty()) counts_.accumulate();
  return counts_;
}

}  // namespace crosspath::arrivals
#endif
