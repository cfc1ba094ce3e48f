#include "baselines/queue.hpp"
#include "crosspath/models/queue/parameters.hpp"
#include "floor.hpp"
#include "workload.hpp"

namespace crosspath::bench {
namespace {

const bool registered =
    register_workload({.name = "queue",
                       .paths = 200'000,
                       .baseline = queue_baseline,
                       .result = queue::length_key("length_mean", 10),
                       .floor = queue_floor}) &&
    register_solver("queue", "closed_form") &&
    register_solver("queue", "million_customers", {"initial=1e6", "arrival_rate=1e6"}) &&
    register_solver("queue", "kolmogorov",
                    {R"(service_time={ type = "exponential", mean = 2 })", R"(solver="kolmogorov")"});

}  // namespace
}  // namespace crosspath::bench
