"""fit, and what it returns."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._inputs import FilePath, file_name, output_files, plain
from ._results import Floats, warn_of
from ._waiting import wait_for

if TYPE_CHECKING:
    import pandas as pd


class Fit:
    """The best candidate. `parameters` is a fragment of a scenario, ready to be merged into a dict."""

    def __init__(self, report: _native.FitReport, call: str) -> None:
        self._report = report
        self._call = call
        tree = report.tree()
        self.name: str = tree["name"]
        self.observations: int = tree["observations"]
        self.parameters: dict[str, Any] = tree["parameters"]
        self.estimates: dict[str, float] = tree["estimates"]
        self.std_errors: dict[str, float] = tree["std_errors"]
        self.log_likelihood: float = tree["log_likelihood"]
        self.aic: float = tree["aic"]
        self.bic: float = tree["bic"]
        self.goodness_of_fit: dict[str, dict[str, float]] = tree["goodness_of_fit"]
        self.candidates: list[dict[str, Any]] = tree["candidates"]
        self.details: dict[str, Any] = tree["details"]
        self.notes: list[str] = tree["notes"]
        self.warnings: list[str] = tree["warnings"]
        self.series: dict[str, dict[str, Floats]] = {
            each["title"]: {key: np.array(each[key], float) for key in ("x", "observed", "fitted")}
            for each in tree["series"]
        }

    def to_pandas(self) -> pd.DataFrame:
        """A row for each parameter."""
        import pandas as pd

        rows = [(name, value, self.std_errors.get(name, math.nan)) for name, value in self.estimates.items()]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "std_error"])

    def to_dict(self) -> dict[str, Any]:
        return self._report.tree()

    def to_json(self) -> str:
        return self._report.json()

    def to_toml(self) -> str:
        return self._report.toml()

    def to_html(self) -> str:
        return self._report.html(self._call)

    def __repr__(self) -> str:
        return self.to_toml().rstrip()

    def _repr_html_(self) -> str:
        return self._report.html_tables()


def fit(
    kind: str,
    data: FilePath | ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame,
    *,
    report: FilePath | None = None,
    **options: object,
) -> Fit:
    """Estimates parameters from a CSV file, an array, a dict of columns, or a pandas Series or DataFrame.

    `kind` and the keywords are those of `crosspath fit`, such as `family="gamma"` or `order=(1, 0, 0)`.
    """
    source = file_name("data", data) if isinstance(data, str | os.PathLike) else columns_of(data)
    pairs = [(name, text) for name, value in plain(options).items() for text in option_texts(name, value)]
    outputs = output_files(entrances=options.get("entrances"), report=report)
    _native.check_outputs(list(outputs.values()), [source] if isinstance(source, str) else [])
    found = wait_for(lambda monitor: _native.fit(kind, source, pairs, monitor))
    arguments = "".join(f", {name}={value!r}" for name, value in options.items())
    result = Fit(found, f"crosspath.fit({kind!r}, data{arguments})")
    for name, path in outputs.items():
        text = result.to_html() if name == "report" else found.entrances_csv()
        _native.write_output(path, text, found.data_files)
    warn_of(result.warnings, depth=2)
    return result


def option_texts(name: str, value: object) -> list[str]:
    """A list repeats an option that may be repeated, and is joined by commas for any other."""
    items = value if isinstance(value, list) else [value]
    texts = [str(item).lower() if isinstance(item, bool) else str(item) for item in items]
    return texts if name in ("regressor", "scenario") else [",".join(texts)]


def columns_of(data: Any) -> list[tuple[str, Floats | list[str]]]:
    if hasattr(data, "to_frame"):
        data = data.to_frame(data.name or "value")
    # An index of pandas that has a name or holds dates is data; one that only numbers the rows is not.
    if hasattr(data, "reset_index") and (any(data.index.names) or data.index.dtype.kind in "MO"):
        data = data.reset_index()
    if hasattr(data, "items"):
        return [(str(name), cells_of(str(name), values)) for name, values in data.items()]
    array = np.asanyarray(data)
    if array.dtype.names:
        return [(name, cells_of(name, array[name])) for name in array.dtype.names]
    return [("", cells_of("1", values)) for values in (array.T if array.ndim == 2 else [array])]


def cells_of(name: str, values: Any) -> Floats | list[str]:
    """Numbers stay numbers, with NaN for a gap. All else is text, which is empty for a gap."""
    array: NDArray[Any] = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(
            f"data: column {name} has {array.ndim} dimensions; give a flat array for each column"
        )
    gaps = np.asarray(values.isna()) if hasattr(values, "isna") else np.ma.getmaskarray(values)
    # Long ids go as text, since floats would make neighbours equal.
    too_long = array.dtype.kind in "iu" and np.any((array > 2**53) | (array < -(2**53)))
    if array.dtype.kind in "fiub" and not too_long:
        return np.where(gaps, math.nan, array.astype(np.float64))
    if array.dtype.kind == "M":
        gaps = gaps | np.isnat(array)
        days = array.astype("datetime64[D]")
        array = np.datetime_as_string(days if np.all(gaps | (days == array)) else array)
    return ["" if gap or cell is None else str(cell) for gap, cell in zip(gaps, array.tolist(), strict=True)]
