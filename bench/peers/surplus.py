"""NumPy and Numba on workloads/surplus.toml."""

import numba
import numpy as np
from peer import Peer, Workload

CAPITAL, HORIZON, PREMIUM_RATE, INTEREST = 5.0, 20.0, 1.1, 0.05
BATCH = 8192


def with_numpy(paths: int) -> float:
    """Plays batches that fit the cache, a claim at a time, and drops the paths that have ended."""
    random = np.random.default_rng(7)
    ruined = 0
    for done in range(0, paths, BATCH):
        time = np.zeros(min(BATCH, paths - done))
        claims = np.zeros_like(time)
        while time.size:
            time += random.standard_exponential(time.size)
            discount = np.exp(-INTEREST * time)
            claims += discount * random.standard_exponential(time.size)
            in_time = time <= HORIZON
            solvent = claims + PREMIUM_RATE / INTEREST * discount <= CAPITAL + PREMIUM_RATE / INTEREST
            going_on = in_time & solvent
            ruined += int(np.count_nonzero(in_time)) - int(np.count_nonzero(going_on))
            time, claims = time[going_on], claims[going_on]
    return ruined / paths


def _count_ruined(random: np.random.Generator, paths: int) -> int:
    ruined = 0
    for _ in range(paths):
        claims = 0.0
        time = random.standard_exponential()
        while time <= HORIZON:
            discount = np.exp(-INTEREST * time)
            claims += discount * random.standard_exponential()
            if claims > CAPITAL + PREMIUM_RATE / INTEREST * (1 - discount):
                ruined += 1
                break
            time += random.standard_exponential()
    return ruined


_compiled = numba.njit(fastmath=True, error_model="numpy")(_count_ruined)


def with_numba(paths: int) -> float:
    """Plays one path at a time in compiled code."""
    return int(_compiled(np.random.default_rng(7), paths)) / paths


WORKLOAD = Workload(
    name="surplus",
    result="ruin_probability",
    at={"capital": 5, "time": 20},
    peers=[Peer("NumPy", with_numpy, 2_000_000), Peer("Numba", with_numba, 2_000_000)],
)
