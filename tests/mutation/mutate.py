"""Makes small seeded changes to the arithmetic of the models and solvers, and asks `validate` alone to catch them.

It exits 1 if fewer than 95% of the changes that shift a result by its resolution are caught, or if one that
survives has no entry in survivors.toml.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instrument import Mutant, build

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
COPY = PROJECT / "build-mutation"
WANTED_SHARE = 0.95
TIME_LIMIT = 20
# Where scenarios differ, the earlier outcome counts. A mutant that stops the program prints no wrong number.
OUTCOMES = ("caught", "survived", "stopped", "no shift")

Row = dict[str, Any]


@dataclass(frozen=True)
class Baseline:
    """What the unchanged program does with a scenario."""

    scenario: Path
    model: str
    rows: dict[str, Row]
    reached: frozenset[int]


def validate(scenario: Path, **environment: str) -> dict[str, Any] | None:
    """Returns the report, or nothing if the program gave none."""
    command: list[str | Path] = [
        COPY / "build/crosspath",
        "validate",
        scenario,
        "--format",
        "json",
        "--threads",
        "1",
        "--quiet",
    ]
    try:
        done = subprocess.run(
            command, env=os.environ | environment, capture_output=True, timeout=TIME_LIMIT, check=False
        )
    except subprocess.TimeoutExpired:
        return None
    return dict(json.loads(done.stdout)) if done.returncode in (0, 1, 3) else None


def by_point(report: dict[str, Any]) -> dict[str, Row]:
    return {f"{row['name']} {row['at']}": row for row in report["results"]}


def baseline(scenario: Path) -> Baseline:
    with tempfile.NamedTemporaryFile("r") as reached:
        report = validate(scenario, CROSSPATH_REACHED=reached.name)
        if report is None or report["verdict"] != "pass":
            raise RuntimeError(f"{scenario} does not pass even without a mutant")
        return Baseline(scenario, report["model"], by_point(report), frozenset(map(int, reached)))


def shifted_results(before: Baseline, report: dict[str, Any]) -> list[str]:
    """Returns the points at which either side has moved from the right value by the check's resolution."""
    shifted = []
    for point, row in by_point(report).items():
        old = before.rows.get(point, {})
        if old.get("verdict") != "pass" or "exact" not in old:
            continue
        right, resolution = float(old["exact"]), float(old["resolution"])
        if any(abs(float(row.get(side, right)) - right) > resolution for side in ("estimate", "exact")):
            shifted.append(point)
    return shifted


def judge(site: int, baselines: list[Baseline]) -> tuple[str, str]:
    """Returns a mutant's outcome on the scenarios that reach it, and for a survivor what it shifted."""
    found = {"no shift": ""}
    for before in (own for own in baselines if site in own.reached):
        report = validate(before.scenario, CROSSPATH_MUTANT=str(site))
        if report is None:
            found["stopped"] = ""
            break
        shifted = shifted_results(before, report)
        if shifted and report["verdict"] == "fail":
            return "caught", ""
        if shifted:
            found["survived"] = f"{before.scenario.name}: {report['verdict']} with a shift in {shifted[0]}"
    outcome = min(found, key=OUTCOMES.index)
    return outcome, found[outcome]


def seeded_order(sites: set[int], mutants: list[Mutant], seed: int) -> list[int]:
    """Shuffles by the text of each change, so that an edit elsewhere does not choose other mutants."""

    def rank(site: int) -> bytes:
        mutant = mutants[site - 1]
        return hashlib.sha256(f"{seed} {mutant.file} {mutant.code} {mutant.column}".encode()).digest()

    return sorted(sites, key=rank)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--each", type=int, default=12, help="mutants in each folder of models/ and of validators/"
    )
    parser.add_argument("--model", action="append", help="may be repeated; all by default")
    options = parser.parse_args()
    mutants = build(PROJECT, COPY)
    explained = tomllib.loads((HERE / "survivors.toml").read_text()).get("survivor", [])
    totals: Counter[str] = Counter()
    unexplained = 0
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        baselines = list(pool.map(baseline, sorted(HERE.glob("scenarios/*.toml"))))
        for model in options.model or sorted({own.model for own in baselines}):
            own = [before for before in baselines if before.model == model]
            reached = {site for before in own for site in before.reached}
            sites = []
            for layer in ("models/", "validators/"):
                within = {site for site in reached if mutants[site - 1].file.startswith(layer)}
                sites += seeded_order(within, mutants, options.seed)[: options.each]
            outcomes = list(pool.map(judge, sites, [own] * len(sites)))
            counts = Counter(outcome for outcome, _ in outcomes)
            totals += counts
            print(
                f"{model}: {len(sites)} of {len(reached)} mutants; "
                + ", ".join(f"{counts[name]} {name}" for name in OUTCOMES),
                flush=True,
            )
            for site, (outcome, detail) in zip(sites, outcomes, strict=True):
                if outcome != "survived":
                    continue
                mutant = mutants[site - 1]
                reasons = [
                    entry["reason"]
                    for entry in explained
                    if entry["file"] == mutant.file and entry["code"] in mutant.code
                ]
                unexplained += not reasons
                print(
                    f"  {mutant}\n    {detail}\n    {reasons[0] if reasons else 'NOT EXPLAINED'}", flush=True
                )
    shifting = totals["caught"] + totals["survived"]
    print(
        f"Of {totals.total()} mutants, {shifting} shifted a result, and {totals['caught']} of those were caught."
    )
    return int(shifting == 0 or totals["caught"] < WANTED_SHARE * shifting or unexplained > 0)


if __name__ == "__main__":
    sys.exit(main())
