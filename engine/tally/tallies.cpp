#include "crosspath/engine/tally/tallies.hpp"

namespace crosspath {
namespace {

template <class Tally>
void merge_bank(Bank<Tally>& bank, const Tallies& other) {
  const Bank<Tally>& theirs = other.bank<Tally>();
  for (std::size_t i = 0; i < bank.declared.size(); ++i) bank.declared[i].merge(theirs.declared[i]);
  for (const auto& [name, tally] : theirs.named) bank.named[name].merge(tally);
}

}  // namespace

void Tallies::merge(const Tallies& other) {
  paths += other.paths;
  events += other.events;
  std::apply([&](auto&... bank) { (merge_bank(bank, other), ...); }, banks);
}

}  // namespace crosspath
