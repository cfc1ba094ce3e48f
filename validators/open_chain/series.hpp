#pragma once

#include "crosspath/validators/open_chain/rules.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::open_chain {

/// Theorems 3.1 and 3.2 of Esquível, Guerreiro and Fernandes (2017): each transient class, differenced as the
/// inflow is, is a trend plus a stationary ARMA series plus a term that fades.
void add_series(const Parameters& given, const DatedRules& rules, Solution& out);

}  // namespace crosspath::open_chain
