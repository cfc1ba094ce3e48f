#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "crosspath/engine/random/lanes.hpp"

namespace crosspath::stress_test {

/// What became of some loans on a batch of paths.
class Ledger {
 public:
  enum Entry : std::uint8_t { performing, defaults, loss };

  Ledger(std::size_t periods, std::size_t paths) : paths_(paths), values_((3 * periods + 1) * paths) {}

  /// A value for each path. `performing` is at the period's start, and has one more period than the others.
  std::span<double> at(Entry entry, std::size_t period) {
    return {&values_[(3 * period + entry) * paths_], paths_};
  }
  [[nodiscard]] std::span<const double> at(Entry entry, std::size_t period) const {
    return {&values_[(3 * period + entry) * paths_], paths_};
  }

  [[nodiscard]] std::size_t paths() const { return paths_; }
  void add(const Ledger& other) {
    for (std::size_t i = 0; i < values_.size(); ++i) values_[i] += other.values_[i];
  }

 private:
  std::size_t paths_;
  std::vector<double> values_;
};

/// A stream for one purpose, which costs its parent exactly one draw however many it gives. Scenarios that
/// need different numbers of draws for one thing are thus in step again for the next: common random numbers.
inline Stream branch(Stream& parent) {
  return Stream(Stream::Words{parent(), parent.words().increment});
}

inline void branch(Lanes& parents, Lanes& branches) {
  branches.size = parents.size;
  for (std::size_t i = 0; i < parents.size; ++i) {
    Stream parent = parents.stream(i);
    branches.set_stream(i, branch(parent));
    parents.state[i] = parent.words().state;
  }
}

}  // namespace crosspath::stress_test
