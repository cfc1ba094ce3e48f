"""Times each workload on one thread beside its peers, once they agree on the answer.

usage: compare.py BUILD_FOLDER [WORKLOAD ...]

Every figure is CPU time. The contenders take turns, and each one's quickest turn counts. The C++ figures
come from the benchmark program.
"""

import importlib
import json
import math
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from peer import Peer, Workload

MODULES = ("surplus", "arrivals", "queue_model", "cancellation", "open_chain", "process")
WORKLOADS = Path(__file__).resolve().parent.parent / "workloads"
ROUNDS = 7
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


def check_peer(peer: Peer, estimate: float, deviation: float) -> None:
    """Stops unless the peer agrees with crosspath. The call also compiles whatever needs it."""
    answer = peer.estimate(peer.paths)
    if abs(answer - estimate) > 5 * deviation * math.sqrt(1 / peer.paths + 1 / REFERENCE_PATHS):
        raise SystemExit(f"{peer.name} gives {answer}, and crosspath {estimate}")


def time_peer(peer: Peer) -> float:
    """Returns nanoseconds a path."""
    start = time.process_time()
    peer.estimate(peer.paths)
    return 1e9 * (time.process_time() - start) / peer.paths


def time_compiled(build: Path, workload: Workload) -> dict[str, float]:
    """Returns nanoseconds a path for the scalar baseline and for each instruction set."""
    output = build / "bench" / "workload.json"
    subprocess.run(
        [
            str(build / "bench" / "crosspath_bench"),
            f"--benchmark_filter=^{workload.name}/(baseline|AVX3|AVX2|portable)$",
            "--benchmark_min_time=0.3",
            f"--benchmark_out={output}",
        ],
        check=True,
        capture_output=True,
    )
    runs: list[dict[str, Any]] = json.loads(output.read_text())["benchmarks"]
    return {run["name"].split("/")[1]: 1e9 / run["paths/s"] for run in runs}


def quickest(rounds: Sequence[dict[str, float]]) -> dict[str, float]:
    """Returns each contender's least time."""
    return {name: min(times[name] for times in rounds) for name in rounds[0]}


def compare(build: Path, workload: Workload) -> None:
    """Prints one workload's table."""
    estimate, deviation = reference(build, workload)
    for peer in workload.peers:
        check_peer(peer, estimate, deviation)
    compiled, others = [], []
    for _ in range(ROUNDS):
        compiled.append(time_compiled(build, workload))
        others.append({peer.name: time_peer(peer) for peer in workload.peers})
    ours = quickest(compiled)
    peers = {"scalar C++": ours.pop("baseline"), **quickest(others)}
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
