"""NumPy and Numba on workloads/cancellation.toml.

Both are given the limits, and draw the sum of a path's claims as one gamma variate, as crosspath does.
"""

import numba
import numpy as np
from peer import Peer, Workload

LIMITS = (6, 8, 10, 12, 14, 16, 18, 20, 22, -1)
PERIODS = len(LIMITS)
SHAPE, WEIGHT = 16.0, 8.0
PREMIUM, COST_PER_PERIOD = 2.2, 0.066
BATCH = 16_384


def with_numpy(paths: int) -> float:
    """Plays batches that fit the cache, a period at a time, and drops the cancelled portfolios."""
    random = np.random.default_rng(7)
    total = 0.0
    for done in range(0, paths, BATCH):
        frequency = random.gamma(SHAPE, 1 / WEIGHT, min(BATCH, paths - done))
        claims = np.zeros(frequency.size, dtype=np.int64)
        for time, limit in enumerate(LIMITS, start=1):
            claims += random.poisson(frequency)
            ending = claims > limit
            paid = random.standard_gamma(claims[ending])
            income = PREMIUM * time - COST_PER_PERIOD * (PERIODS - time)
            total += paid.size * income - float(paid.sum())
            frequency, claims = frequency[~ending], claims[~ending]
    return total / paths


def _total_surplus(random: np.random.Generator, paths: int) -> float:
    total = 0.0
    for _ in range(paths):
        frequency = random.standard_gamma(SHAPE) / WEIGHT
        # Inversion, with the exponential taken once a path, beats the library's Poisson sampler.
        none = np.exp(-frequency)
        claims = 0
        time = 0
        for limit in LIMITS:
            rest = random.random() - none
            probability = none
            count = 0
            while rest > 0 and probability > 0:
                count += 1
                probability *= frequency / count
                rest -= probability
            claims += count
            time += 1
            if claims > limit:
                break
        income = PREMIUM * time - COST_PER_PERIOD * (PERIODS - time)
        total += income - random.standard_gamma(float(claims))
    return total


_compiled = numba.njit(fastmath=True, error_model="numpy")(_total_surplus)


def with_numba(paths: int) -> float:
    """Plays one path at a time in compiled code."""
    return float(_compiled(np.random.default_rng(7), paths)) / paths


WORKLOAD = Workload(
    name="cancellation",
    result="surplus_mean",
    at={},
    peers=[Peer("NumPy", with_numpy, 2_000_000), Peer("Numba", with_numba, 4_000_000)],
)
