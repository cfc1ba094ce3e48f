#pragma once

// A workload's floor is the time of its random draws and transcendental functions, and of nothing else. These
// make those for one batch, with every lane in use.

#include "crosspath/engine/random/lanes.hpp"

namespace crosspath::bench {

void surplus_floor(Lanes& lanes);
void arrivals_floor(Lanes& lanes);
void queue_floor(Lanes& lanes);
void cancellation_floor(Lanes& lanes);
void open_chain_floor(Lanes& lanes);

}  // namespace crosspath::bench
