"""Measures how whole crosspath processes scale with threads, paths, horizon and grid.

usage: scaling.py BUILD_FOLDER

Runs that are compared take turns, and each figure is from the quickest of its kind.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

WORKLOADS = Path(__file__).resolve().parent / "workloads"


@dataclass(frozen=True)
class Workload:
    """A scenario of bench/workloads, and the settings that make it ten times as large."""

    name: str
    # About a sixth of a second on one thread.
    paths: int
    longer: str
    finer: str | None

    def command(self, build: Path, paths: int, threads: int, setting: str | None = None) -> list[str]:
        """Returns the command that runs it."""
        scenario = str(WORKLOADS / f"{self.name}.toml")
        options = ["--paths", str(paths), "--threads", str(threads), "--format", "json"]
        return [str(build / "crosspath"), "run", scenario, *options, *(["--set", setting] if setting else [])]


def even_times(last: float, count: int) -> str:
    """Returns the setting for evenly spaced times."""
    return f"times={[last * (i + 1) / count for i in range(count)]}"


SUITE = (
    Workload("surplus", 4_000_000, "times=200", even_times(20, 10)),
    Workload("arrivals", 500_000, even_times(100, 4), even_times(10, 40)),
    Workload("queue", 250_000, even_times(100, 4), even_times(10, 40)),
    Workload("cancellation", 8_000_000, "periods=100", None),
    Workload("open_chain", 24_576, "times=1060", f"times={list(range(16, 107, 10))}"),
)


@dataclass(frozen=True, order=True)
class Cost:
    """Of one or more processes that ran side by side."""

    # Of the simulation alone, as the program reports it.
    seconds: float
    whole_seconds: float
    megabytes: float


def measure(*commands: Sequence[str]) -> Cost:
    """Runs the commands at once. GNU time reads the memory, since a child of Python starts with Python's peak."""
    start = time.perf_counter()
    children = [
        subprocess.Popen(
            ["time", "-f", "%M", *command], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        for command in commands
    ]
    outputs, messages = zip(*(child.communicate() for child in children), strict=True)
    whole_seconds = time.perf_counter() - start
    if any(child.returncode != 0 for child in children):
        raise SystemExit("".join(messages))
    return Cost(
        seconds=max(json.loads(output)["run"]["seconds"] for output in outputs),
        whole_seconds=whole_seconds,
        megabytes=max(int(message.split()[-1]) for message in messages) / 1000,
    )


def quickest(jobs: Sequence[Callable[[], Cost]], repetitions: int) -> list[Cost]:
    """Returns the best run of each job."""
    rounds = [[job() for job in jobs] for _ in range(repetitions)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def show_threads(build: Path) -> None:
    """Two separate processes share nothing, so they show what the machine itself allows."""
    print(f"\n{'':<14}{'1,000 paths, ms':>18}{'two threads':>14}{'two processes':>16}")
    for workload in SUITE:
        command = partial(workload.command, build)
        paths = 6 * workload.paths
        small = min(measure(command(1000, 2)).whole_seconds for _ in range(20))
        one, two, apart = quickest(
            [
                partial(measure, command(paths, 1)),
                partial(measure, command(paths, 2)),
                partial(measure, command(paths // 2, 1), command(paths // 2, 1)),
            ],
            12,
        )
        print(
            f"{workload.name:<14}{1000 * small:>18.1f}"
            f"{one.seconds / two.seconds:>14.2f}{one.seconds / apart.seconds:>16.2f}",
            flush=True,
        )


def show_growth(build: Path) -> None:
    """Prints the multiple of the time, and the peak memory, at ten times each size."""
    print(
        f"\n{'one thread':<14}"
        + "".join(f"{title:>20}" for title in ("as it is", "10 x paths", "10 x horizon", "10 x grid"))
    )
    for workload in SUITE:
        command = partial(workload.command, build, threads=1)
        commands = [command(workload.paths), command(10 * workload.paths)]
        commands += [
            command(workload.paths, setting=each) for each in (workload.longer, workload.finer) if each
        ]
        costs = quickest([partial(measure, each) for each in commands], 5)
        cells = (f"{cost.seconds / costs[0].seconds:.1f} x, {cost.megabytes:.1f} MB" for cost in costs)
        print(f"{workload.name:<14}" + "".join(f"{cell:>20}" for cell in cells), flush=True)


def main() -> None:
    """Prints both tables."""
    build = Path(sys.argv[1])
    show_threads(build)
    show_growth(build)


if __name__ == "__main__":
    main()
