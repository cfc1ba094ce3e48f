"""run, solve and validate."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict, Unpack

from . import _native
from ._inputs import (
    MAX_SEED,
    FilePath,
    Table,
    as_list,
    file_name,
    load,
    output_files,
    real,
    split_hypothesis,
    whole,
)
from ._results import Results, warn_of
from ._waiting import ProgressChoice, wait_for


class RunOptions(TypedDict, total=False):
    """The keywords of run and validate, which mean what the command's options do. None means the default."""

    paths: float | None
    seed: int | None
    threads: int | None
    simd: str | None
    set: Table | None
    sweep: Table | None
    relative_error: float | None
    on: str | Sequence[str] | None
    max_seconds: float | None
    checkpoint: FilePath | None
    checkpoint_seconds: float | None
    report: FilePath | None
    progress: ProgressChoice


def starter(model: str) -> dict[str, Any]:
    """The scenario that `crosspath init MODEL` prints, as a dict."""
    return tomllib.loads(_native.starter(model))


def run(scenario: FilePath | Table, **options: Unpack[RunOptions]) -> Results:
    """Simulates a scenario: a TOML file, or a dict with the same keys. Bad input raises ValueError.

    The keywords are `paths`, `seed`, `threads`, `simd`, `set` and `sweep` (dicts by key path),
    `relative_error`, `on`, `max_seconds`, `checkpoint`, `checkpoint_seconds`, `report` (an HTML file to
    write) and `progress` (True, False, or a function of the paths done and wanted).
    """
    request = make_request(options)
    loaded, _ = load(scenario, options.get("set"), options.get("sweep"), request)
    return carry_out("run", loaded, lambda monitor: _native.run(loaded, request, monitor), options)


def solve(
    scenario: FilePath | Table,
    *,
    threads: int | None = None,
    set: Table | None = None,
    sweep: Table | None = None,
    report: FilePath | None = None,
    max_seconds: float | None = None,
    progress: bool | None = None,
) -> Results:
    """Gives a scenario's analytic values, each with its numerical error.

    It raises TimeoutError if that takes longer than `max_seconds`.
    """
    options = RunOptions(threads=threads, report=report, max_seconds=max_seconds, progress=progress)
    request = make_request(options)
    loaded, _ = load(scenario, set, sweep, request)
    return carry_out("solve", loaded, lambda monitor: _native.solve(loaded, request, monitor), options)


def validate(
    scenario: FilePath | Table,
    *,
    hypotheses: Table | Sequence[Table] = (),
    alpha: float = _native.default_alpha,
    resolution: float | None = None,
    strict: bool = False,
    **options: Unpack[RunOptions],
) -> Results:
    """Simulates and solves, and gives a verdict on each result and on the whole. It takes run's keywords too.

    Each of `hypotheses` is a dict with the keys of a [[hypothesis]]. Its `formula`, `lower_bound` or
    `upper_bound` may be a function of the result's coordinates, which returns a number, or None for no claim.
    A check that fails raises nothing: look at `verdict`. With `strict`, that is not a pass if any result
    went unchecked.
    """
    request = make_request(options)
    if resolution is not None:
        request.resolution = real("resolution", resolution)
    request.strict = bool(strict)
    level = real("alpha", alpha)
    loaded, held_back = load(scenario, options.get("set"), options.get("sweep"), request)
    numbered = enumerate([*held_back, *as_list(hypotheses)], loaded.hypothesis_count + 1)
    parts = [split_hypothesis(hypothesis, number) for number, hypothesis in numbered]
    tables, claims = [table for table, _ in parts], [claim for _, claim in parts]

    def job(monitor: _native.Monitor) -> _native.Report:
        return _native.validate(loaded, request, monitor, level, tables, claims)

    return carry_out("validate", loaded, job, options)


def make_request(options: Mapping[str, Any]) -> _native.Request:
    request = _native.Request()
    limits = {"paths": (1, _native.max_paths), "seed": (0, MAX_SEED), "threads": (1, _native.max_threads)}
    for name, value in options.items():
        if name not in RunOptions.__annotations__:
            raise TypeError(f"unknown keyword '{name}'; use one of: {', '.join(RunOptions.__annotations__)}")
        if value is None:
            continue
        if name in limits:
            setattr(request, name, whole(name, value, *limits[name]))
        elif name in ("relative_error", "max_seconds", "checkpoint_seconds"):
            setattr(request, name, real(name, value))
        elif name == "checkpoint":
            request.checkpoint = file_name(name, value)
        elif name == "simd":
            request.use_simd(str(value))
        elif name == "on":
            for result in as_list(value):
                request.choose(str(result))
    request.keep_history = options.get("report") is not None
    return request


def carry_out(
    command: str,
    scenario: _native.Scenario,
    job: Callable[[_native.Monitor], _native.Report],
    options: RunOptions,
) -> Results:
    outputs = output_files(checkpoint=options.get("checkpoint"), report=options.get("report"))
    _native.check_outputs(list(outputs.values()), scenario.files)
    report = wait_for(job, options.get("progress"))
    results = Results(report, scenario, f"crosspath.{command}, in Python")
    if report.checkpoint_error:
        results.warnings.append(report.checkpoint_error)
    if "report" in outputs:
        _native.write_output(outputs["report"], results.to_html(), scenario.files)
    warn_of(results.warnings, depth=3)
    return results
