"""Times each workload on one thread beside its peers, once they agree on the answer.

usage: compare.py BUILD_FOLDER [WORKLOAD ...]

Every figure is CPU time, and the best of three. The C++ figures come from the benchmark program.
"""

import importlib
import json
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from peer import Peer, Workload

MODULES = ("surplus", "arrivals", "queue_model", "cancellation", "open_chain")
WORKLOADS = Path(__file__).resolve().parent.parent / "workloads"
REPETITIONS = 3
REFERENCE_PATHS = 1_000_000


def reference(build: Path, workload: Workload) -> tuple[float, float]:
    """Returns crosspath's estimate of the workload's result, and the standard deviation of one path."""
    scenario = WORKLOADS / f"{workload.name}.toml"
    command = [
        str(build / "crosspath"),
        "run",
        str(scenario),
        "--paths",
        str(REFERENCE_PATHS),
        "--format",
        "json",
    ]
    rows = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["results"]
    row = next(row for row in rows if row["name"] == workload.result and row["at"] == dict(workload.at))
    return float(row["estimate"]), float(row["std_error"]) * math.sqrt(REFERENCE_PATHS)


def time_peer(peer: Peer, estimate: float, deviation: float) -> float:
    """Returns nanoseconds a path. The first call also compiles whatever needs it."""
    answer = peer.estimate(peer.paths)
    if abs(answer - estimate) > 5 * deviation * math.sqrt(1 / peer.paths + 1 / REFERENCE_PATHS):
        raise SystemExit(f"{peer.name} gives {answer}, and crosspath {estimate}")
    best = math.inf
    for _ in range(REPETITIONS):
        start = time.process_time()
        peer.estimate(peer.paths)
        best = min(best, time.process_time() - start)
    return 1e9 * best / peer.paths


def time_compiled(build: Path, workload: Workload) -> dict[str, float]:
    """Returns nanoseconds a path for the scalar baseline and for each instruction set."""
    output = build / "bench" / "workload.json"
    subprocess.run(
        [
            str(build / "bench" / "crosspath_bench"),
            f"--benchmark_filter=^{workload.name}/(baseline|AVX3|AVX2|portable)$",
            f"--benchmark_repetitions={REPETITIONS}",
            "--benchmark_enable_random_interleaving=true",
            f"--benchmark_out={output}",
        ],
        check=True,
        capture_output=True,
    )
    runs: list[dict[str, Any]] = json.loads(output.read_text())["benchmarks"]
    times: dict[str, float] = {}
    for run in runs:
        if run.get("error_occurred"):
            raise SystemExit(f"{run['name']}: {run['error_message']}")
        if run["run_type"] == "iteration":
            variant = run["name"].split("/")[1]
            times[variant] = min(times.get(variant, math.inf), 1e9 / run["paths/s"])
    return times


def compare(build: Path, workload: Workload) -> None:
    """Prints one workload's table."""
    ours = time_compiled(build, workload)
    estimate, deviation = reference(build, workload)
    peers = {"scalar C++": ours.pop("baseline")}
    peers.update((peer.name, time_peer(peer, estimate, deviation)) for peer in workload.peers)
    print(f"\n{workload.name}, in ns a path")
    for name, nanoseconds in peers.items():
        print(f"  {name:<20}{nanoseconds:>14,.1f}")
    for name, nanoseconds in sorted(ours.items(), key=lambda pair: pair[1]):
        ratio = min(peers.values()) / nanoseconds
        print(
            f"  {'crosspath ' + name:<20}{nanoseconds:>14,.1f}{ratio:>8.2f} times the fastest peer",
            flush=True,
        )


def main() -> None:
    """Compares the workloads that are named, or all."""
    build, *chosen = sys.argv[1:]
    for module in MODULES:
        workload: Workload = importlib.import_module(module).WORKLOAD
        if not chosen or workload.name in chosen:
            compare(Path(build), workload)


if __name__ == "__main__":
    main()
