#pragma once

#include <cstdint>

namespace crosspath::bench {

/// The mean length at time 10 of workloads/queue.toml, customer by customer in careful scalar C++.
double queue_baseline(std::uint64_t paths);

}  // namespace crosspath::bench
