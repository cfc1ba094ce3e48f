"""NumPy, Numba and Ciw on workloads/queue.toml. Each gives every customer an arrival time and a service."""

import math

import ciw
import numba
import numpy as np
from arrivals import BATCH, MOST, STEPS, TIMES, Counts, Floats, draw_batch, last_mean, play_path
from peer import Peer, Workload

MEANLOG, SDLOG = 0.2, 0.9


def with_numpy(paths: int) -> float:
    """Serves a batch of paths' customers at once."""
    random = np.random.default_rng(7)
    laws = np.zeros((len(TIMES), MOST), dtype=np.int64)
    for done in range(0, paths, BATCH):
        arrivals, firsts = draw_batch(random, min(BATCH, paths - done))
        # The array exponential is vectorised, which the generator's own lognormal is not.
        departures = arrivals + np.exp(MEANLOG + SDLOG * random.standard_normal(arrivals.size))
        for law, time in zip(laws, TIMES, strict=True):
            present = (arrivals <= time) & (departures > time)
            law += np.bincount(np.add.reduceat(present, firsts, dtype=np.int16), minlength=MOST)
    return last_mean(laws)


@numba.njit(fastmath=True)
def length_laws(random: np.random.Generator, steps: Floats, paths: int) -> Counts:
    laws = np.zeros((len(TIMES), MOST), dtype=np.int64)
    arrivals = np.empty(MOST)
    departures = np.empty(MOST)
    for _ in range(paths):
        count = play_path(random, steps, arrivals)
        for i in range(count):
            departures[i] = arrivals[i] + math.exp(MEANLOG + SDLOG * random.standard_normal())
        for j, time in enumerate(TIMES):
            length = 0
            for i in range(count):
                length += (arrivals[i] <= time) & (departures[i] > time)
            laws[j, length] += 1
    return laws


def with_numba(paths: int) -> float:
    """One customer after another."""
    return last_mean(length_laws(np.random.default_rng(7), STEPS, paths))


def with_ciw(paths: int) -> float:
    """Ciw has no sinusoidal rate, so it is given each path's arrivals, drawn by NumPy."""
    random = np.random.default_rng(7)
    ciw.seed(7)
    service = ciw.dists.Lognormal(MEANLOG, SDLOG)
    total = 0
    for _ in range(paths):
        times, _firsts = draw_batch(random, 1)
        gaps = np.diff(np.sort(times[times <= TIMES[-1]]), prepend=0.0).tolist()
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([*gaps, math.inf])],
            service_distributions=[service],
            number_of_servers=[math.inf],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(TIMES[-1])
        total += simulation.nodes[1].number_of_individuals
    return total / paths


WORKLOAD = Workload(
    name="queue",
    result="length_mean",
    at={"time": 10},
    peers=[
        Peer("NumPy", with_numpy, 100_000),
        Peer("Numba", with_numba, 200_000),
        Peer("Ciw", with_ciw, 150),
    ],
)
