"""NumPy and Numba on workloads/arrivals.toml.

Both find the time of every arrival, as crosspath does, by thinning under a step bound with a lower squeeze.
The steps have equal areas, so a candidate's step needs no search.
"""

import math

import numba
import numpy as np
from numpy.typing import NDArray
from peer import Peer, Workload

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

TIMES = (2.5, 5.0, 7.5, 10.0)
MEAN, AMPLITUDE, FREQUENCY = 20.0, 15.0, math.pi / 2
AREA = 1 / 16
# Paths at a time: their arrivals fit the second-level cache.
BATCH = 128
MOST = 512


def _steps() -> Floats:
    """Rows of start, width, squeeze and bound."""
    rows = []
    start = 0.0
    while start < TIMES[-1]:
        rate = MEAN + AMPLITUDE * math.sin(FREQUENCY * start)
        swing = AMPLITUDE * FREQUENCY * AREA / rate
        bound = rate + swing
        rows.append((start, AREA / bound, (rate - swing) / bound, bound))
        start += AREA / bound
    return np.array(rows)


STEPS = _steps()
STARTS, WIDTHS, SQUEEZES, BOUNDS = (np.ascontiguousarray(column) for column in STEPS.T)


def draw_batch(random: np.random.Generator, paths: int) -> tuple[Floats, Counts]:
    """The candidates' times, path after path and infinite where rejected, and where each path's begin."""
    sizes = random.poisson(AREA * len(STEPS), paths)
    position = random.random(int(sizes.sum())) * len(STEPS)
    step = position.astype(np.intp)
    times: Floats = STARTS.take(step) + (position - step) * WIDTHS.take(step)
    height = random.random(times.size)
    doubtful = np.flatnonzero(height >= SQUEEZES.take(step))
    rates = MEAN + AMPLITUDE * np.sin(FREQUENCY * times[doubtful])
    times[doubtful[height[doubtful] * BOUNDS[step[doubtful]] >= rates]] = np.inf
    return times, np.cumsum(sizes) - sizes


def last_mean(laws: Counts) -> float:
    """The mean at the last time, from the number of paths by time and count."""
    return float(laws[-1] @ np.arange(MOST) / laws[-1].sum())


def with_numpy(paths: int) -> float:
    """Draws each path's candidates at once and unsorted, which counting allows."""
    random = np.random.default_rng(7)
    laws = np.zeros((len(TIMES), MOST), dtype=np.int64)
    for done in range(0, paths, BATCH):
        times, firsts = draw_batch(random, min(BATCH, paths - done))
        for law, time in zip(laws, TIMES, strict=True):
            law += np.bincount(np.add.reduceat(times <= time, firsts, dtype=np.int16), minlength=MOST)
    return last_mean(laws)


@numba.njit(fastmath=True)
def play_path(random: np.random.Generator, steps: Floats, times: Floats) -> int:
    """Fills `times` in order, and returns how many there are."""
    count = 0
    position = random.standard_exponential() / AREA
    while position < len(steps):
        step = int(position)
        time = steps[step, 0] + (position - step) * steps[step, 1]
        height = random.random()
        if height < steps[step, 2] or height * steps[step, 3] < MEAN + AMPLITUDE * math.sin(FREQUENCY * time):
            times[count] = time
            count += 1
        position += random.standard_exponential() / AREA
    return count


@numba.njit(fastmath=True)
def count_laws(random: np.random.Generator, steps: Floats, paths: int) -> Counts:
    laws = np.zeros((len(TIMES), MOST), dtype=np.int64)
    times = np.empty(MOST)
    for _ in range(paths):
        count = play_path(random, steps, times)
        for j, time in enumerate(TIMES):
            laws[j, np.searchsorted(times[:count], time)] += 1
    return laws


def with_numba(paths: int) -> float:
    """One arrival after another."""
    return last_mean(count_laws(np.random.default_rng(7), STEPS, paths))


WORKLOAD = Workload(
    name="arrivals",
    result="count_mean",
    at={"time": 10},
    peers=[Peer("NumPy", with_numpy, 200_000), Peer("Numba", with_numba, 500_000)],
)
