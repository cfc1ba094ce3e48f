"""The process workload in rebop, whose Gillespie simulator is written in Rust."""

import rebop
from peer import Peer, Workload

SERVERS = 95
HORIZON = 5.0
# rebop's formulas have no min or max, but max(x, 0) is (x + |x|) / 2, and |x| is the root of x squared.
WAITING = f"(customers - {SERVERS} + ((customers - {SERVERS})^2)^0.5) / 2"


def with_rebop(paths: int) -> float:
    """Calls the compiled simulator itself, since the public `run` spends longer on building its xarray."""
    process = rebop.Gillespie()
    process.add_reaction(100.0, [], ["customers"])
    process.add_reaction(f"customers - {WAITING}", ["customers"], [])
    process.add_reaction(f"0.5 * {WAITING}", ["customers"], ["abandoned"])
    process.gillespie.set_init({"customers": 90, "abandoned": 0})
    total = 0
    for path in range(paths):
        _times, counts = process.gillespie.run(HORIZON, 1, params={}, seed=path, sparse=False, var_names=None)
        total += int(counts["customers"][-1])
    return total / paths


WORKLOAD = Workload(
    name="process",
    result="customers_mean",
    at={"time": 5},
    peers=[Peer("rebop", with_rebop, 3000)],
)
