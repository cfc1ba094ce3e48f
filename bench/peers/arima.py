"""Times crosspath beside statsmodels and R on a synthetic seasonal ARIMA series, once their answers agree.

usage: python bench/peers/arima.py [--binary build/crosspath]

Every figure is CPU time on one thread. crosspath's include starting the program and reading its files; the
peers' leave out starting the interpreter and loading libraries.
"""

import argparse
import functools
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_generate_sample

MA, SEASONAL_MA, SEASON, DEVIATION = -0.4, -0.55, 12, 20.0
LENGTH, DATES = 144, 106
MA_POLYNOMIAL = np.convolve([1, MA], [1, *[0] * (SEASON - 1), SEASONAL_MA])
DIFFERENCES = np.convolve([1, -1], [1, *[0] * (SEASON - 1), -1])
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

SCENARIO = f"""
model = "open_chain"
mode = "scheme"
classes = ["all"]
transitions = [[1]]
entry = [1]
times = {DATES}
[inflow]
type = "sarima"
ma = {MA}
seasonal_ma = {SEASONAL_MA}
season = {SEASON}
noise_variance = {DEVIATION**2}
"""

R_PROGRAM = f"""
x <- ts(read.csv(commandArgs(TRUE)[1])$value, frequency = {SEASON})
cpu <- function(work, times) system.time(for (i in seq_len(times)) work())[["user.self"]] / times
fit <- function() arima(x, c(0, 1, 1), c(0, 1, 1))
cat(coef(fit()), cpu(fit, 20), "\\n")
if (requireNamespace("forecast", quietly = TRUE)) {{
  search <- function() forecast::auto.arima(x, ic = "bic", max.p = 3, max.q = 2, max.Q = 1, max.order = 4,
                                            stepwise = FALSE, approximation = FALSE)
  seconds <- system.time(best <- search())[["user.self"]]
  cat(best$bic, seconds, "\\n")
}}
"""


def cpu_seconds() -> float:
    """Of this thread and of the programs that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.thread_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], object], repeats: int) -> float:
    """The CPU seconds of one call."""
    start = cpu_seconds()
    for _ in range(repeats):
        work()
    return (cpu_seconds() - start) / repeats


def crosspath(binary: str, *words: str) -> dict[str, Any]:
    """Runs a command, and returns its JSON."""
    done = subprocess.run([binary, *words, "--format", "json"], capture_output=True, text=True, check=True)
    return dict(json.loads(done.stdout))


def require_close(what: str, ours: float, theirs: float, tolerance: float) -> None:
    """Stops the comparison if two answers differ."""
    if not abs(ours - theirs) <= tolerance:
        sys.exit(f"{what}: crosspath has {ours}, and the peer {theirs}")


def show(job: str, peer: str, ours: float, theirs: float) -> None:
    """Prints one row."""
    print(f"{job:<22}{peer:<20}{theirs * 1e3:>10.1f}{ours * 1e3:>14.1f}{theirs / ours:>8.1f}")


def statsmodels_totals(paths: int) -> NDArray[np.float64]:
    """Each path's sum, in batches that fit the cache. A burn-in of the MA's degree makes the start exact."""
    normal = np.random.default_rng(7).standard_normal
    batches = [
        arma_generate_sample(
            [1], MA_POLYNOMIAL, (1000, DATES), scale=DEVIATION, distrvs=normal, axis=1, burnin=SEASON + 1
        ).sum(axis=1)
        for _ in range(paths // 1000)
    ]
    return np.asarray(np.concatenate(batches), dtype=np.float64)


def compare_paths(binary: str, folder: Path) -> None:
    """Simulates the model's stationary part, and compares the variance of a path's sum."""
    paths = 200_000
    scenario = folder / "paths.toml"
    scenario.write_text(SCENARIO)
    ours = functools.partial(crosspath, binary, "run", str(scenario), "--paths", str(paths), "--threads", "1")
    row = next(row for row in ours()["results"] if row["name"] == "class_variance")
    require_close("variance", row["estimate"], float(statsmodels_totals(paths).var()), 7 * row["std_error"])
    show(f"{paths:,} paths", "statsmodels", timed(ours, 3), timed(lambda: statsmodels_totals(paths), 1))


def compare_fits(binary: str, folder: Path) -> None:
    """Fits the model that made the series, and then searches for it."""
    noise = np.random.default_rng(7).normal(0, DEVIATION, LENGTH)
    series = 2000 + lfilter(MA_POLYNOMIAL, DIFFERENCES, noise)
    data = folder / "series.csv"
    data.write_text("value\n" + "".join(f"{value}\n" for value in series))
    search = functools.partial(crosspath, binary, "fit", "inflow", str(data))
    fit = functools.partial(search, "--order", "0,1,1", "--seasonal", f"0,1,1,{SEASON}")
    inflow = fit()["parameters"]["inflow"]
    fit_seconds = timed(fit, 20)

    def require_same_fit(peer: str, ma: float, seasonal_ma: float) -> None:
        require_close(f"ma of {peer}", inflow["ma"][0], ma, 0.002)
        require_close(f"seasonal_ma of {peer}", inflow["seasonal_ma"][0], seasonal_ma, 0.002)

    def statsmodels_fit() -> Any:
        # Differencing first gives the same likelihood, with half the state.
        differenced = np.convolve(series, DIFFERENCES, mode="valid")
        orders = {"order": (0, 0, 1), "seasonal_order": (0, 0, 1, SEASON)}
        return ARIMA(differenced, trend="n", concentrate_scale=True, **orders).fit().params

    require_same_fit("statsmodels", *statsmodels_fit())
    show("one fit", "statsmodels", fit_seconds, timed(statsmodels_fit, 3))

    if shutil.which("Rscript") is None:
        print("R is skipped: Rscript is not installed")
        return
    program = folder / "fit.R"
    program.write_text(R_PROGRAM)
    command = ["Rscript", str(program), str(data)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | ONE_THREAD)
    lines = [[float(word) for word in line.split()] for line in done.stdout.splitlines()]
    require_same_fit("R", lines[0][0], lines[0][1])
    show("one fit", "R arima", fit_seconds, lines[0][2])
    if len(lines) == 1:
        print("R's search is skipped: the forecast package is not installed")
        return
    require_close("the best BIC", search("--season", str(SEASON))["bic"], lines[1][0], 0.05)
    show("search over orders", "R auto.arima", timed(lambda: search("--season", str(SEASON)), 3), lines[1][1])


def main() -> None:
    """Prints the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="build/crosspath")
    binary = parser.parse_args().binary
    warnings.filterwarnings("ignore", module="statsmodels")
    print(f"{'job':<22}{'peer':<20}{'peer ms':>10}{'crosspath ms':>14}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        compare_paths(binary, Path(folder))
        compare_fits(binary, Path(folder))


if __name__ == "__main__":
    main()
