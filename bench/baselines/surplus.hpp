#pragma once

// The ruin probability of workloads/surplus.toml and of its variants, in careful scalar C++.

#include <array>
#include <cstdint>

namespace crosspath::bench {

inline constexpr std::array empirical_claims{0.1, 0.25, 0.4, 0.6, 0.8, 1.1, 1.6, 3.15};
/// Each holds for a quarter of a unit of time, and they repeat.
inline constexpr std::array tabulated_rates{0.6, 1.4, 1.2, 0.8};

double surplus_baseline(std::uint64_t paths);
/// meanlog -0.5, sdlog 1.
double surplus_lognormal_baseline(std::uint64_t paths);
/// Shape 2, scale 0.5.
double surplus_gamma_baseline(std::uint64_t paths);
/// Shape 3, scale 2.
double surplus_pareto_baseline(std::uint64_t paths);
double surplus_empirical_baseline(std::uint64_t paths);
double surplus_tabulated_baseline(std::uint64_t paths);

}  // namespace crosspath::bench
