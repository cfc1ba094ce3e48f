#include "crosspath/engine/tally/tallies.hpp"

#include <span>

namespace crosspath {
namespace {

template <class Tally>
void merge_bank(Bank<Tally>& bank, const Tallies& other) {
  const Bank<Tally>& theirs = other.bank<Tally>();
  for (std::size_t i = 0; i < bank.declared.size(); ++i) bank.declared[i].merge(theirs.declared[i]);
  for (const auto& [name, tally] : theirs.named) bank.named[name].merge(tally);
}

template <class Tally>
Bank<Tally> part_of(const Tallies& tallies, std::size_t offset, std::size_t size) {
  const auto part = std::span(tallies.bank<Tally>().declared).subspan(offset, size);
  return {.declared = {part.begin(), part.end()}, .named = {}};
}

template <class Tally>
void copy_named(Bank<Tally>& bank, const Tallies& whole, const std::string& scope) {
  const auto& named = whole.bank<Tally>().named;
  for (auto at = named.lower_bound(scope); at != named.end() && at->first.starts_with(scope); ++at)
    bank.named.emplace(at->first.substr(scope.size()), at->second);
}

}  // namespace

Extent Tallies::extent() const {
  return std::apply([](const auto&... bank) { return Extent{bank.declared.size()...}; }, banks);
}

Tallies Tallies::slice(Extent offset, Extent size) const {
  return {paths,
          events,
          {part_of<Proportion>(*this, offset.proportions, size.proportions),
           part_of<Moments>(*this, offset.moments, size.moments),
           part_of<PairMoments>(*this, offset.pairs, size.pairs),
           part_of<Histogram>(*this, offset.histograms, size.histograms)}};
}

Tallies Tallies::slice(Extent offset, Extent size, std::size_t part) const {
  Tallies own = slice(offset, size);
  std::apply([&](auto&... bank) { (copy_named(bank, *this, scope(part)), ...); }, own.banks);
  return own;
}

void Tallies::merge(const Tallies& other) {
  paths += other.paths;
  events += other.events;
  std::apply([&](auto&... bank) { (merge_bank(bank, other), ...); }, banks);
}

}  // namespace crosspath
