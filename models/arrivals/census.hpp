#pragma once

// How many customers are present at each of a list of times, the marks, on one path or on a batch of them.

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/engine/random/lanes.hpp"

namespace crosspath::arrivals {

/// A customer is present at mark j if entry <= entries[j] and exit > exits[j]. Both lists rise; they differ
/// when exits are read on another scale than time.
struct Marks {
  std::span<const double> entries;
  std::span<const double> exits = {};
};

/// The counts at each mark, in path order.
class Counts {
 public:
  Counts(std::size_t marks, std::size_t paths) : paths_(paths), values_((marks + 1) * paths) {}

  [[nodiscard]] std::size_t paths() const { return paths_; }
  [[nodiscard]] std::span<const double> at(std::size_t mark) const {
    return {&values_[mark * paths_], paths_};
  }

  // These two note only the changes from one mark to the next, which `accumulate` then sums.
  void enter(const Marks& marks, std::size_t path, double entry);
  void visit(const Marks& marks, std::size_t path, double entry, double exit);
  void accumulate();

  void set(std::size_t mark, std::size_t path, double count) { values_[mark * paths_ + path] = count; }

 private:
  std::size_t paths_;
  std::vector<double> values_;
};

/// Counts for the lanes of a batch, one customer for each lane at a time.
class Census {
 public:
  Census(Marks marks, Lanes& lanes);

  /// Each lane's customer comes at `entries` and stays. The lanes whose entry is after `end`, which is no
  /// earlier than the last mark, have ended.
  void enter(Column& entries, double end);
  /// The same, but the customer leaves at `origins + stays`. A census uses one of the two throughout, and the
  /// earliest of the entries never falls.
  void visit(Column& entries, const Column& origins, const Column& stays, double end);
  /// Drops the lanes that have just ended, and moves others into their places, here and in `carried`.
  void retire(std::initializer_list<Column*> carried);
  /// Call it once every lane has been retired.
  const Counts& finish();

  using LaneIndices = std::array<std::uint16_t, lane_capacity>;

 private:
  Marks marks_;
  Lanes* lanes_;
  Counts counts_;
  LaneIndices paths_{};
  LaneIndices ended_{};
  std::size_t ended_count_ = 0;
  /// The customers of each lane so far.
  std::uint64_t steps_ = 0;

  // For `enter`: how many marks each lane has passed, and its next mark or else the end.
  std::array<std::uint32_t, lane_capacity> passed_{};
  double end_ = 0;
  Column due_{};

  // For `visit`: a column for each mark, unless there are so many that a search is quicker; and how many
  // marks all lanes are known to have passed.
  std::vector<Column> present_;
  bool searched_ = false;
  std::size_t closed_ = 0;
};

}  // namespace crosspath::arrivals
