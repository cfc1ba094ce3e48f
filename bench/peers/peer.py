"""What a workload's module of peers declares, as its WORKLOAD."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Peer:
    """Another tool's simulation of a workload, on one thread."""

    name: str
    # Takes a number of paths, and returns the estimate of the workload's result.
    estimate: Callable[[int], float]
    # Enough for about a second.
    paths: int


@dataclass(frozen=True)
class Workload:
    """A scenario of bench/workloads, and the result on which the peers must agree with crosspath."""

    name: str
    result: str
    at: Mapping[str, float | str]
    peers: Sequence[Peer] = field(default_factory=list)
