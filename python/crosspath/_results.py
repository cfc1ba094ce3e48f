"""What run, solve and validate return."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native

if TYPE_CHECKING:
    import pandas as pd

Floats: TypeAlias = NDArray[np.float64]
Verdict: TypeAlias = Literal["pass", "fail", "inconclusive"]

FIELDS = (
    *("estimate", "std_error", "interval_low", "interval_high", "bias_bound", "method"),
    *("exact", "exact_error", "formula", "hypothesis", "claimed", "bias"),
    *("test", "p_value", "resolution", "verdict", "note"),
)
TEXT_FIELDS = {"name", "method", "formula", "hypothesis", "test", "verdict", "note"}


class ResultWarning(UserWarning):
    """Something that a reader of the results must know. The command prints these on standard error."""


def warn_of(messages: list[str], depth: int) -> None:
    for message in messages:
        warnings.warn(message, ResultWarning, stacklevel=depth + 1)


def same(coordinate: float | str | None, wanted: float | str) -> bool:
    if isinstance(coordinate, float) and not isinstance(wanted, str):
        return math.isclose(coordinate, wanted, rel_tol=1e-12)
    return coordinate == wanted


class Rows:
    """Rows of results. Each field is an array, with NaN or "" in the rows where it does not apply."""

    def __init__(self, report: _native.Report) -> None:
        self._report = report
        self._tree = report.tree()
        self._rows: list[dict[str, Any]] = self._tree["results"]

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each row as a dict, as in the JSON output."""
        yield from self._report.tree()["results"]

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Rows:
        """The rows of one result, without those of hypotheses about it."""
        return self.select(name)

    def select(
        self,
        name: str,
        at: Mapping[str, float | str] | None = None,
        *,
        hypothesis: str | None = None,
        **coordinates: float | str,
    ) -> Rows:
        """The rows of a result, or of a hypothesis about it, at some coordinates. Raises KeyError if none."""
        wanted = {**(at or {}), **{key.removesuffix("_"): value for key, value in coordinates.items()}}
        chosen = [
            index
            for index, row in enumerate(self._rows)
            if (row["name"], row.get("hypothesis")) == (name, hypothesis)
            and all(same(row["at"].get(key), value) for key, value in wanted.items())
        ]
        if not chosen:
            point = f" at {wanted}" if wanted else ""
            raise KeyError(f"no row of {name}{point}; the results are {', '.join(self.names)}")
        return Rows(self._report.part(chosen))

    @property
    def names(self) -> list[str]:
        """The names of the results, each once."""
        return list(dict.fromkeys(row["name"] for row in self._rows))

    @property
    def at(self) -> dict[str, NDArray[Any]]:
        """An array for each coordinate."""
        columns = {}
        for key in dict.fromkeys(key for row in self._rows for key in row["at"]):
            is_text = any(isinstance(row["at"].get(key), str) for row in self._rows)
            columns[key] = np.array([row["at"].get(key, "" if is_text else math.nan) for row in self._rows])
        return columns

    @property
    def estimate(self) -> Floats:
        return self.column("estimate")

    @property
    def std_error(self) -> Floats:
        return self.column("std_error")

    @property
    def interval(self) -> Floats:
        """The 95% intervals, with the shape (rows, 2)."""
        return np.array([row.get("interval", [math.nan] * 2) for row in self._rows], float).reshape(-1, 2)

    @property
    def exact(self) -> Floats:
        return self.column("exact")

    @property
    def exact_error(self) -> Floats:
        return self.column("exact_error")

    @property
    def p_value(self) -> Floats:
        return self.column("p_value")

    @property
    def resolution(self) -> Floats:
        return self.column("resolution")

    @property
    def verdicts(self) -> NDArray[np.str_]:
        return self.column("verdict")

    def column(self, field: str) -> NDArray[Any]:
        """Any field, by the name that it has in the CSV output."""
        if field in TEXT_FIELDS:
            return np.array([row.get(field, "") for row in self._rows], str)
        if field in ("interval_low", "interval_high"):
            return self.interval[:, int(field == "interval_high")]
        if field not in FIELDS:
            raise KeyError(f"no field {field}; the fields are name, {', '.join(FIELDS)}")
        return np.array([row.get(field, math.nan) for row in self._rows], float)

    def to_pandas(self) -> pd.DataFrame:
        """The rows and columns of the CSV output, less the fields that no row has."""
        import pandas as pd

        used = {field for row in self._rows for field in row}
        used |= {"interval_low", "interval_high"} if "interval" in used else set()
        fields = {field: self.column(field) for field in FIELDS if field in used}
        return pd.DataFrame({"name": self.column("name"), **self.at, **fields})

    def to_csv(self) -> str:
        return self._report.csv()

    def __repr__(self) -> str:
        return self._report.text().rstrip()

    def _repr_html_(self) -> str:
        return self._report.html_tables()


class Results(Rows):
    """All the rows of a scenario, and the facts of its run. What does not apply is None."""

    def __init__(self, report: _native.Report, scenario: _native.Scenario, call: str) -> None:
        super().__init__(report)
        self._scenario = scenario
        self._call = call
        self.model: str = self._tree["model"]
        self.seed: int | None = self._tree.get("seed")
        self.paths: int | None = self._tree.get("paths")
        self.method: str | None = self._tree.get("method")
        self.verdict: Verdict | None = self._tree.get("verdict")
        self.derived_inputs: list[dict[str, Any]] = self._tree.get("derived_inputs", [])
        self.unchecked: list[dict[str, Any]] = self._tree.get("unchecked", [])
        self.hypotheses: list[dict[str, Any]] = self._tree.get("hypotheses", [])
        self.warnings: list[str] = self._tree.get("warnings", [])
        self.run: dict[str, Any] = self._tree["run"]

    def to_dict(self) -> dict[str, Any]:
        """The tree of the JSON output, with infinities as floats."""
        return self._report.tree()

    def to_json(self) -> str:
        return self._report.json()

    def to_html(self) -> str:
        """The report with plots. It shows convergence only if the call asked for a `report`."""
        return self._report.html(self._scenario, self._call)
