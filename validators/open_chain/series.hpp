#pragma once

#include "crosspath/models/open_chain/chain.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::open_chain {

/// Theorems 3.1 and 3.2 of Esquível, Guerreiro and Fernandes: each transient class, differenced as the inflow
/// is, is a trend plus a stationary ARMA series plus a term that fades.
void add_series(const Chain& chain, Solution& out);

}  // namespace crosspath::open_chain
