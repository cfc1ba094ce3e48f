#pragma once

#include <optional>
#include <vector>

#include "crosspath/engine/random/alias_table.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/random/phase_chain.hpp"

namespace crosspath {

/// A family with the tables that are worked out once for it.
struct Distribution::Prepared {
  law::Family family;
  AliasTable components;             // Of a mixture.
  std::optional<PhaseChain> phases;  // Of a phase-type law.
  std::vector<double> upper_sums;    // Of an empirical law: the sum of the values from each one on.
};

/// A visitor made of lambdas.
template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace crosspath
