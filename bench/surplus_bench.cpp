#include "baselines/surplus.hpp"
#include "crosspath/models/surplus/process.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

const bool registered = register_workload({.name = "surplus",
                                           .paths = 4'000'000,
                                           .baseline = surplus_baseline,
                                           .result = surplus::ruin_key("ruin_probability", 5, 20)});

}  // namespace
}  // namespace crosspath::bench
