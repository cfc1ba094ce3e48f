#pragma once

#include <cstdint>

namespace crosspath::bench {

/// The mean surplus of workloads/cancellation.toml, in careful scalar C++.
double cancellation_baseline(std::uint64_t paths);

}  // namespace crosspath::bench
