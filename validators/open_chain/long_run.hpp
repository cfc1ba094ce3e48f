#pragma once

#include "crosspath/validators/open_chain/rules.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath::open_chain {

/// The classification of the classes, absorption, and the long-run level, under the rules that hold for ever.
void add_long_run(const Parameters& given, const DatedRules& rules, Solution& out);

}  // namespace crosspath::open_chain
