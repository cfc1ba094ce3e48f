#pragma once

#include <cstdint>

namespace crosspath::bench {

/// The mean number of customers at time 5 of workloads/process.toml, by Gillespie's method in careful scalar
/// C++ that is written for this one process.
double process_baseline(std::uint64_t paths);

}  // namespace crosspath::bench
