#include "baselines/process.hpp"
#include "crosspath/models/process/parameters.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

const bool registered =
    register_workload({.name = "process",
                       .paths = 20'000,
                       .baseline = process_baseline,
                       .result = process::result_key("customers", "mean", 5)}) &&
    register_solver("process", "forward") &&
    register_solver("process/million_states", [] { return load_workload("process_million"); }) &&
    register_solver("process/lattice", [] { return load_workload("../../examples/process/renewal-ruin"); });

}  // namespace
}  // namespace crosspath::bench
