#pragma once

#include <cstdint>

namespace crosspath::bench {

/// The ruin probability of workloads/surplus.toml, in careful scalar C++.
double surplus_baseline(std::uint64_t paths);

}  // namespace crosspath::bench
