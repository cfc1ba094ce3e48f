#pragma once

#include <cstdint>

namespace crosspath::bench {

/// The mean of class c3 in workloads/open_chain.toml, in careful scalar C++.
double open_chain_baseline(std::uint64_t paths);

}  // namespace crosspath::bench
