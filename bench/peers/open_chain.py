"""NumPy and Numba on workloads/open_chain.toml.

Both draw the entrants to the two classes as independent Poisson counts, split each class by conditional
binomials, and keep no count of those who have left.
"""

import numba
import numpy as np
from peer import Peer, Workload

MEANS = 500 / (1 + np.exp(-0.08 * (np.arange(1, 107) - 35)))
BATCH = 4096


def with_numpy(paths: int) -> float:
    """Plays batches that fit the cache, a date at a time."""
    random = np.random.default_rng(7)
    total = 0
    for done in range(0, paths, BATCH):
        size = min(BATCH, paths - done)
        first, second, third = np.zeros((3, size), dtype=np.int64)
        for mean in MEANS:
            first -= random.binomial(first, 0.06)
            first_to_second = random.binomial(first, 0.04 / 0.94)
            second_stay = random.binomial(second, 0.25)
            second -= second_stay
            second_to_third = random.binomial(second, 0.25 / 0.75)
            third -= random.binomial(third, 0.02)
            third_to_first = random.binomial(third, 0.02 / 0.98)
            third -= third_to_first
            third_to_second = random.binomial(third, 0.08 / 0.96)
            first += second - second_to_third + third_to_first - first_to_second
            first += random.poisson(0.9 * mean, size)
            second = second_stay + first_to_second + third_to_second + random.poisson(0.1 * mean, size)
            third += second_to_third - third_to_second
        total += int(third.sum())
    return total / paths


def _total_in_third(random: np.random.Generator, paths: int) -> int:
    total = 0
    for _ in range(paths):
        first = second = third = 0
        for mean in MEANS:
            first -= random.binomial(first, 0.06)
            first_to_second = random.binomial(first, 0.04 / 0.94)
            second_stay = random.binomial(second, 0.25)
            second -= second_stay
            second_to_third = random.binomial(second, 0.25 / 0.75)
            third -= random.binomial(third, 0.02)
            third_to_first = random.binomial(third, 0.02 / 0.98)
            third -= third_to_first
            third_to_second = random.binomial(third, 0.08 / 0.96)
            first += second - second_to_third + third_to_first - first_to_second + random.poisson(0.9 * mean)
            second = second_stay + first_to_second + third_to_second + random.poisson(0.1 * mean)
            third += second_to_third - third_to_second
        total += third
    return total


_compiled = numba.njit(fastmath=True, error_model="numpy")(_total_in_third)


def with_numba(paths: int) -> float:
    """Plays one path at a time in compiled code."""
    return float(_compiled(np.random.default_rng(7), paths)) / paths


WORKLOAD = Workload(
    name="open_chain",
    result="class_mean",
    at={"time": 106, "class": "c3"},
    peers=[Peer("NumPy", with_numpy, 16_384), Peer("Numba", with_numba, 20_000)],
)
