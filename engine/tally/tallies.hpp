#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "crosspath/engine/tally/histogram.hpp"
#include "crosspath/engine/tally/moments.hpp"

namespace crosspath {

/// A model's handle on one of its tallies: a Proportion, Moments, PairMoments or Histogram.
template <class Tally>
struct Slot {
  std::size_t index = 0;
};

/// The tallies of one kind: those that the model declared, and those that its paths named as they went.
template <class Tally>
struct Bank {
  std::vector<Tally> declared;
  std::map<std::string, Tally, std::less<>> named;
  bool operator==(const Bank&) const = default;
};

/// A count, or an offset, for the declared tallies of each kind.
struct Extent {
  std::size_t proportions = 0, moments = 0, pairs = 0, histograms = 0;
  bool operator==(const Extent&) const = default;
};

/// Everything that is kept of a run of paths.
struct Tallies {
  std::uint64_t paths = 0;
  /// Claims, arrivals or steps: whatever the model counts as a unit of work.
  std::uint64_t events = 0;
  std::tuple<Bank<Proportion>, Bank<Moments>, Bank<PairMoments>, Bank<Histogram>> banks;

  /// Adds an empty tally. A simulator calls this on its `layout` as it is constructed.
  template <class Tally>
  Slot<Tally> declare() {
    bank<Tally>().declared.emplace_back();
    return {bank<Tally>().declared.size() - 1};
  }

  template <class Tally>
  const Tally& operator[](Slot<Tally> slot) const {
    return bank<Tally>().declared[slot.index];
  }

  template <class Tally>
  Bank<Tally>& bank() {
    return std::get<Bank<Tally>>(banks);
  }
  template <class Tally>
  [[nodiscard]] const Bank<Tally>& bank() const {
    return std::get<Bank<Tally>>(banks);
  }

  [[nodiscard]] Extent extent() const;
  /// The declared tallies of a model that is embedded in a larger one.
  [[nodiscard]] Tallies slice(Extent offset, Extent size) const;

  /// The same, with the tallies that its paths named under `part`; see Outcomes::within.
  [[nodiscard]] Tallies slice(Extent offset, Extent size, std::size_t part) const;
  /// What the names of those start with, and whether a name is of some part.
  static std::string scope(std::size_t part) { return '\0' + std::to_string(part) + ':'; }
  static bool is_scoped(std::string_view name) { return name.starts_with('\0'); }

  /// Adds later paths of the same model.
  void merge(const Tallies& other);
  bool operator==(const Tallies&) const = default;
};

}  // namespace crosspath
