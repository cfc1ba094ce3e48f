#include "baselines/cancellation.hpp"
#include "floor.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

const bool registered =
    register_workload({.name = "cancellation",
                       .paths = 4'000'000,
                       .baseline = cancellation_baseline,
                       .result = {"surplus_mean"},
                       .floor = cancellation_floor}) &&
    register_solver("cancellation", "workload") &&
    register_solver("cancellation", "40_periods_of_1000_claims", {"periods=40", "prior.frequency=1000"}) &&
    register_solver("cancellation", "3000_periods", {"periods=3000"}) &&
    register_solver("cancellation", "the_same_with_a_vague_prior",
                    {"periods=40", "prior.frequency=1000", "prior.weight=0.001"});

}  // namespace
}  // namespace crosspath::bench
