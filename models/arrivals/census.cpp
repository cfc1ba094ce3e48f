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

HWY_INLINE std::size_t write_out(const LaneList& list, std::size_t size, Census::LaneIndices& lanes) {
  std::size_t count = 0;
  list.for_each([&](std::size_t lane) {
    lanes[count] = static_cast<std::uint16_t>(lane);
    count += lane < size ? 1 : 0;
  });
  return count;
}

std::size_t list_overdue(std::size_t size, const Column& entries, const Column& due,
                         Census::LaneIndices& lanes) {
  LaneList overdue;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; i += width)
    overdue.note(i, mask_bits(Wide(), load(entries, i) > load(due, i)));
  return write_out(overdue, size, lanes);
}

std::size_t list_ended(std::size_t size, const Column& entries, double end, Census::LaneIndices& lanes) {
  const Wide d;
  LaneList late;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; i += width)
    late.note(i, mask_bits(d, load(entries, i) > hn::Set(d, end)));
  return write_out(late, size, lanes);
}

double earliest(std::size_t size, const Column& entries) {
  const Wide d;
  auto low = hn::Set(d, infinity);
  for (std::size_t i = 0; i < size; i += width)
    low = hn::Min(low, hn::IfThenElse(hn::FirstN(d, size - i), load(entries, i), hn::Set(d, infinity)));
  return hn::GetLane(hn::MinOfLanes(d, low));
}

/// Counts at `count` marks in one pass.
template <std::size_t count>
HWY_NOINLINE void count_visits_at(std::size_t size, const double* entry_marks, const double* exit_marks,
                                  const Column& entries, const Column& origins, const Column& stays,
                                  Column* present) {
  const Wide d;
  std::array<hn::Vec<Wide>, count> by;
  std::array<hn::Vec<Wide>, count> beyond;
  for (std::size_t j = 0; j < count; ++j) {
    by[j] = hn::Set(d, entry_marks[j]);
    beyond[j] = hn::Set(d, exit_marks[j]);
  }
  for (std::size_t i = 0; i < size; i += width) {
    const auto entry = load(entries, i);
    const auto exit = load(origins, i) + load(stays, i);
#pragma GCC unroll 4
    for (std::size_t j = 0; j < count; ++j)
      store(add_where(hn::And(entry <= by[j], exit > beyond[j]), load(present[j], i), hn::Set(d, 1)),
            present[j], i);
  }
}

void count_visits(std::size_t size, arrivals::Marks marks, std::size_t first, const Column& entries,
                  const Column& origins, const Column& stays, std::span<Column> present) {
  constexpr std::array versions{count_visits_at<1>, count_visits_at<2>, count_visits_at<3>,
                                count_visits_at<4>};
  for (std::size_t j = first; j < present.size(); j += versions.size()) {
    versions[std::min(present.size() - j, versions.size()) - 1](size, &marks.entries[j], &marks.exits[j],
                                                                entries, origins, stays, &present[j]);
  }
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::arrivals {
namespace {

/// Up to this many marks, comparing each customer with all of them in vectors is quicker than a search.
constexpr std::size_t max_compared_marks = 64;
/// Looking for marks that every lane has passed costs as much as counting at one.
constexpr std::uint64_t steps_between_looks = 8;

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
    : marks_(marks), lanes_(&lanes), counts_(marks.entries.size(), lanes.size) {
  std::iota(paths_.begin(), paths_.end(), std::uint16_t{0});
}

// A lane's count at a mark is the number of steps before it passed the mark, so only those steps need work.
void Census::enter(Column& entries, double end) {
  const std::size_t size = lanes_->size;
  const std::span<const double> marks = marks_.entries;
  const auto due = [&](std::size_t passed) { return passed < marks.size() ? marks[passed] : end; };
  if (steps_ == 0 || end != end_) {
    end_ = end;
    for (std::size_t lane = 0; lane < size; ++lane) due_[lane] = due(passed_[lane]);
  }
  LaneIndices overdue;
  const std::size_t count = CROSSPATH_DISPATCH(lanes_->target, list_overdue)(size, entries, due_, overdue);
  const auto steps = static_cast<double>(steps_++);
  std::size_t ended = 0;
  for (const std::uint16_t lane : std::span(overdue).first(count)) {
    const double entry = entries[lane];
    std::size_t passed = passed_[lane];
    for (; passed < marks.size() && entry > marks[passed]; ++passed) counts_.set(passed, paths_[lane], steps);
    passed_[lane] = static_cast<std::uint32_t>(passed);
    due_[lane] = due(passed);
    ended_[ended] = lane;
    ended += entry > end ? 1 : 0;
  }
  ended_count_ = ended;
}

void Census::visit(Column& entries, const Column& origins, const Column& stays, double end) {
  const std::size_t size = lanes_->size;
  const SimdTarget target = lanes_->target;
  ended_count_ = CROSSPATH_DISPATCH(target, list_ended)(size, entries, end, ended_);
  searched_ = marks_.entries.size() > max_compared_marks;
  if (searched_) {
    for (std::size_t i = 0; i < size; ++i)
      counts_.visit(marks_, paths_[i], entries[i], origins[i] + stays[i]);
    return;
  }
  present_.resize(marks_.entries.size());
  if (++steps_ % steps_between_looks == 0)
    closed_ = marks_before(marks_.entries, CROSSPATH_DISPATCH(target, earliest)(size, entries));
  CROSSPATH_DISPATCH(target, count_visits)(size, marks_, closed_, entries, origins, stays, present_);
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
    passed_[lane] = passed_[last];
    due_[lane] = due_[last];
  }
}

const Counts& Census::finish() {
  if (searched_) counts_.accumulate();
  return counts_;
}

}  // namespace crosspath::arrivals
#endif
