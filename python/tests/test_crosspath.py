"""Tests of the installed package, against the command that was installed with it."""

import io
import json
import math
import os
import signal
import subprocess
import sys
import sysconfig
import threading
import tomllib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import crosspath

QUEUE = {"model": "queue", "arrival_rate": 5, "service_rate": 1, "times": [0.5, 1, 2]}
FOREVER = 1e14


def command(*words: object) -> subprocess.CompletedProcess[str]:
    program = Path(sysconfig.get_path("scripts"), "crosspath")
    return subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False)


def models() -> list[str]:
    listed = command("--help").stdout.partition("Models:\n")[2].partition("\n\n")[0]
    assert "surplus" in listed
    return [line.split()[0] for line in listed.splitlines()]


def starter_file(folder: Path, model: str) -> Path:
    path = folder / f"{model}.toml"
    path.write_text(command("init", model).stdout)
    return path


def floats(rows: list[dict[str, Any]], field: str) -> bytes:
    return np.array([float(row.get(field, math.nan)) for row in rows]).tobytes()


@pytest.mark.parametrize("model", models())
def test_a_dict_gives_the_bits_of_the_command(model: str, tmp_path: Path) -> None:
    printed = command("validate", starter_file(tmp_path, model), "--paths=5000", "--seed=3", "--format=json")
    expected = json.loads(printed.stdout)
    results = crosspath.validate(crosspath.starter(model), paths=5e3, seed=3, threads=1)
    assert (results.verdict, results.seed, results.paths) == (expected["verdict"], 3, 5000)
    assert json.loads(results.to_json())["results"] == expected["results"]
    for field in ("estimate", "std_error", "exact", "exact_error", "p_value", "resolution"):
        assert getattr(results, field).tobytes() == floats(expected["results"], field)
        assert results.to_pandas()[field].to_numpy().tobytes() == floats(expected["results"], field)


def test_run_and_solve_take_a_file_with_settings_and_sweeps(tmp_path: Path) -> None:
    path = starter_file(tmp_path, "surplus")
    words = ["--set=claim_size.mean=0.9", "--set=times=[2,inf]", "--sweep=interest=0,0.1", "--format=csv"]
    changes = {"claim_size.mean": np.float64(0.9), "times": np.array([2, np.inf])}
    sweep = {"interest": (0, 0.1)}
    simulated = crosspath.run(path, paths=2000, set=changes, sweep=sweep)
    assert simulated.to_csv() == command("run", path, "--paths=2000", *words).stdout
    assert (
        crosspath.solve(str(path), set=changes, sweep=sweep).to_csv() == command("solve", path, *words).stdout
    )
    assert simulated.verdict is None
    assert set(simulated["ruin_probability"].at["time"]) == {2, math.inf}


def test_rows_are_chosen_by_name_and_coordinates() -> None:
    results = crosspath.validate(QUEUE, paths=20_000)
    means = results["length_mean"]
    np.testing.assert_allclose(means.exact, 5 * (1 - np.exp(-means.at["time"])), rtol=1e-9)
    assert list(means.verdicts) == ["pass"] * 3
    assert np.all((means.interval[:, 0] < means.estimate) & (means.estimate < means.interval[:, 1]))
    assert results.select("length_mean", time=1).estimate == means.estimate[1]
    assert list(means.to_pandas().columns[:3]) == ["name", "time", "estimate"]
    assert "<table>" in means._repr_html_()
    assert "Verdict: pass" in results._repr_html_()
    assert "Verdict: pass" in repr(results)
    with pytest.raises(KeyError, match="length_mean"):
        results["lenght_mean"]


def test_every_column_of_the_csv_is_a_field() -> None:
    results = crosspath.run(crosspath.starter("surplus"), paths=100, sweep={"interest": [0, 0.1]})
    written = pd.read_csv(io.StringIO(results.to_csv()), keep_default_na=False).drop(columns="format")
    for field in written.columns.difference(list(results.at)):
        assert len(results.column(field)) == len(written)
    assert list(results.column("method")) == list(written["method"])


def test_bad_input_raises_the_message_of_the_command(tmp_path: Path) -> None:
    path = tmp_path / "bad.toml"
    path.write_text('model = "queue"\narival_rate = 5\n')
    with pytest.raises(ValueError, match="arrival_rate") as caught:
        crosspath.run(path)
    assert command("run", path).stderr == f"crosspath: error: {caught.value}\n"


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"arrival_rate": math.nan}, {}, "arrival_rate"),
        ({"times": [1, object()]}, {}, r"times\[1\]"),
        ({}, {"set": {"service_rate": -1}}, "service_rate"),
        ({}, {"paths": 0}, "paths"),
        ({}, {"paths": 1.5}, "paths"),
        ({}, {"paths": math.inf}, "paths"),
        ({}, {"seed": -1}, "seed"),
        ({}, {"simd": "mmx"}, "mmx"),
        ({}, {"alpha": 2}, "alpha"),
        ({}, {"relative_error": "small"}, "relative_error"),
        ({}, {"report": "no/such/folder.html", "paths": FOREVER}, "cannot write"),
        ({}, {"hypotheses": {"result": "nothing", "formula": lambda: 1}}, "nothing"),
        ({}, {"hypotheses": {"result": "length_mean", "formula": lambda t: t}}, "not a coordinate"),
        ({}, {"hypotheses": {"result": "length_mean", "formula": lambda: math.nan}}, "nan"),
    ],
)
def test_bad_input_is_named(changes: dict[str, Any], options: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        crosspath.validate(QUEUE | changes, **options)


def test_an_unknown_keyword_is_refused() -> None:
    with pytest.raises(TypeError, match="pathz"):
        crosspath.run(QUEUE, pathz=10)  # type: ignore[call-arg]


def test_a_callable_hypothesis_passes_or_fails() -> None:
    right = {"name": "right", "result": "length_mean", "formula": lambda time: 5 * (1 - math.exp(-time))}
    wrong = {"result": "length_mean", "formula": lambda time: 5 * time / (1 + time) if time > 0.5 else None}
    bound = {"name": "bound", "result": "length_mean", "upper_bound": lambda **at: 5 * at["time"]}
    assert (
        crosspath.validate(QUEUE | {"hypothesis": [right]}, paths=20_000).hypotheses[0]["verdict"] == "pass"
    )
    results = crosspath.validate(QUEUE, paths=20_000, hypotheses=[right, wrong, bound])
    assert results.verdict == "fail"
    assert [(each["name"], each["points"], each["failures"]) for each in results.hypotheses] == [
        ("right", 3, 0),
        ("hypothesis 2", 2, 2),
        ("bound", 3, 0),
    ]
    assert len(results["length_mean"]) == 3
    assert results.select("length_mean", hypothesis="hypothesis 2", time=1).column("claimed") == 2.5


def test_an_error_in_a_hypothesis_reaches_the_caller() -> None:
    with pytest.raises(ZeroDivisionError):
        crosspath.validate(
            QUEUE, hypotheses={"result": "length_mean", "formula": lambda time: 1 / (time - 1)}
        )


def test_progress_is_reported_while_the_library_runs_without_the_gil() -> None:
    seen: list[tuple[int, int]] = []

    def watch(done: int, wanted: int) -> None:
        if done > 0:
            seen.append((done, wanted))
        if len(seen) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        crosspath.run(QUEUE, paths=FOREVER, threads=1, progress=watch)
    assert seen == sorted(seen)
    assert {wanted for _, wanted in seen} == {FOREVER}


def test_the_bar_is_drawn_on_request(capsys: pytest.CaptureFixture[str]) -> None:
    crosspath.run(QUEUE, max_seconds=1, threads=1, progress=True)
    assert "paths" in capsys.readouterr().err


def test_ctrl_c_stops_a_run_which_then_resumes_to_the_same_bits(tmp_path: Path) -> None:
    checkpoint = tmp_path / "run.checkpoint"
    reached: list[int] = []

    def interrupt(done: int, _: int) -> None:
        if done > 0 and not reached:
            reached.append(done)
            threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()

    # A shell starts background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        crosspath.run(QUEUE, paths=FOREVER, threads=1, checkpoint=checkpoint, progress=interrupt)
    resumed = crosspath.run(QUEUE, max_seconds=0.01, checkpoint=checkpoint)
    assert resumed.run["paths_resumed"] >= reached[0]
    assert resumed.estimate.tobytes() == crosspath.run(QUEUE, paths=resumed.paths).estimate.tobytes()


def test_ctrl_c_and_a_time_limit_end_a_long_solve() -> None:
    # Each of the 2,000 points takes a good part of a second.
    slow = {**QUEUE, "arrival_rate": 300, "times": [5, 10], "solver": "kolmogorov"}
    sweep = {"service_rate": {"from": 0.5, "to": 0.6999, "step": 0.0001}}
    with pytest.raises(TimeoutError, match="time limit was reached"):
        crosspath.solve(slow, sweep=sweep, threads=1, max_seconds=0.1)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, args=(os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        crosspath.solve(slow, sweep=sweep, threads=1)
    for worker in threading.enumerate():
        if worker.name == "crosspath":
            worker.join(30)
            assert not worker.is_alive()


def test_strict_does_not_pass_unchecked_results() -> None:
    scenario = {**crosspath.starter("surplus"), "capital": [0, 60], "times": 2, "method": "plain"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert crosspath.validate(scenario, paths=5000).verdict == "pass"
        assert crosspath.validate(scenario, paths=5000, strict=True).verdict == "inconclusive"


def test_warnings_are_raised_at_the_call() -> None:
    with pytest.warns(crosspath.ResultWarning, match="not reached") as caught:
        crosspath.run(QUEUE, paths=100, relative_error=1e-6)
    assert caught[0].filename == __file__


def test_a_data_file_warns_wherever_it_is_read_and_is_never_replaced(tmp_path: Path) -> None:
    path = tmp_path / "values.csv"
    path.write_text("time,value\n1,3.16\n2,\n")
    source = {"file": path, "column": "value", "missing": "skip"}
    claims = {"claim_size": {"type": "empirical", **source}, "premium_rate": 5}
    with pytest.warns(crosspath.ResultWarning, match="left out"):
        crosspath.sample_paths({"model": "surplus", "capital": 1, "times": 1, "claim_rate": 1, **claims})
    hypothesis = {"result": "length_mean", **source}
    with pytest.warns(crosspath.ResultWarning, match="left out"):
        crosspath.validate(QUEUE, paths=1000, hypotheses=hypothesis)
    with pytest.raises(ValueError, match="one of the inputs"):
        crosspath.validate(QUEUE, paths=1000, hypotheses=hypothesis, report=path)


def test_sample_paths_are_those_of_the_command(tmp_path: Path) -> None:
    path = starter_file(tmp_path, "queue")
    command("paths", path, "--paths=3", "--first=2", "--seed=9", "-o", tmp_path / "paths.csv")
    expected = pd.read_csv(tmp_path / "paths.csv", converters={"time": float, "value": float})
    frame = crosspath.sample_paths(path, 3, first=2, seed=9).to_pandas()
    assert frame.astype({"series": str}).to_numpy().tolist() == expected.to_numpy().tolist()


def test_event_times_add_up_to_the_counts_of_the_run() -> None:
    scenario = {"model": "arrivals", "rate": 1.5, "times": 1}
    times = crosspath.sample_paths(scenario, 50).event_times("count")
    assert len(times) == 50
    assert min(map(len, times)) == 0
    assert sum(map(len, times)) / 50 == pytest.approx(
        crosspath.run(scenario, paths=50)["count_mean"].estimate[0]
    )


def test_fit_gives_the_same_bits_from_a_file_an_array_or_a_frame(tmp_path: Path) -> None:
    sizes = np.random.default_rng(1).lognormal(1, 0.5, 400)
    path = tmp_path / "claims.csv"
    pd.DataFrame({"amount": sizes}).to_csv(path, index=False)
    expected = json.loads(command("fit", "claims", path, "--family=lognormal", "--format=json").stdout)
    forms: list[Any] = [
        path,
        sizes,
        list(sizes),
        sizes[:, None],
        {"amount": sizes},
        pd.Series(sizes),
        pd.DataFrame({"amount": sizes}),
    ]
    for data in forms:
        assert crosspath.fit("claims", data, family="lognormal").parameters == expected["parameters"]
    found = crosspath.fit("claims", sizes, family="lognormal", report=tmp_path / "fit.html")
    assert found.estimates["claim_size.meanlog"] == pytest.approx(np.log(sizes).mean())
    assert list(found.to_pandas()["estimate"]) == list(expected["estimates"].values())
    assert tomllib.loads(found.to_toml()) == found.parameters
    assert "<svg" in (tmp_path / "fit.html").read_text()
    with pytest.raises(ValueError, match="family"):
        crosspath.fit("claims", sizes, famly="gamma")


def test_fit_reads_dates_and_refuses_gaps() -> None:
    dates = pd.date_range("2020-01-01", periods=200, freq="D")
    series = pd.Series(np.random.default_rng(2).gamma(2, 3, 200), index=dates)
    found = crosspath.fit("claims", series, family="gamma", time_unit="day")
    assert found.parameters["claim_rate"] == pytest.approx(1, rel=0.02)
    series.iloc[5] = math.nan
    with pytest.raises(ValueError, match="missing"):
        crosspath.fit("claims", series)
    assert crosspath.fit("claims", series, family="gamma", missing="skip").observations == 199


def test_fit_tells_long_ids_apart_and_its_outputs_too(tmp_path: Path) -> None:
    panel: dict[str, Any] = {
        "id": 10**18 + np.array([0, 0, 1, 1]),
        "time": [0, 1, 2, 3],
        "state": list("aabb"),
    }
    assert crosspath.fit("transitions", panel, threads=1).parameters["transitions"] == [[1, 0], [0, 1]]
    with pytest.raises(ValueError, match="two outputs"):
        crosspath.fit("transitions", panel, entrances=tmp_path / "a", report=tmp_path / "a")


def test_a_report_is_written(tmp_path: Path) -> None:
    crosspath.validate(QUEUE, paths=20_000, report=tmp_path / "report.html")
    assert "Convergence" in (tmp_path / "report.html").read_text()


def test_importing_needs_no_pandas() -> None:
    code = (
        "import sys, crosspath; assert 'pandas' not in sys.modules; print('crosspath', crosspath.__version__)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == command("--version").stdout
