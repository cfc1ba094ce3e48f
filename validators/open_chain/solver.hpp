#pragma once

#include "crosspath/models/open_chain/chain.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::open_chain {

Solution solve(const Chain& chain);

}  // namespace crosspath::open_chain
