"""Turns the caller's objects into the plain data that the library reads and checks."""

import datetime
import inspect
import numbers
import os
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from . import _native
from ._waiting import wait_for

FilePath: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Mapping[str, Any]
Claim: TypeAlias = Callable[[dict[str, float | str]], float | None]

MAX_SEED = 2**63 - 1
MAX_DEPTH = 32
CLAIM_KEYS = ("formula", "lower_bound", "upper_bound")


def plain(value: object, key: str = "", depth: int = 0) -> Any:
    """A tree of dicts, lists, strings and numbers. An entry that is None is left out."""
    if depth > MAX_DEPTH:
        raise ValueError(f"{key}: values are nested past the limit of {MAX_DEPTH} levels; flatten them")
    if isinstance(value, Mapping):
        prefix = f"{key}." if key else ""
        return {str(k): plain(v, f"{prefix}{k}", depth + 1) for k, v in value.items() if v is not None}
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item, f"{key}[{i}]", depth + 1) for i, item in enumerate(value)]
    if isinstance(value, bool):
        return value
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, numbers.Integral) and abs(int(value)) <= MAX_SEED:
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    raise ValueError(
        f"{key}: {type(value).__name__} is not allowed; give a number, a string, a list or a dict"
    )


def whole(name: str, value: object, low: int, high: int) -> int:
    """1e6 counts as a whole number."""
    number = plain(value, name)
    if type(number) in (int, float) and low <= number <= high and number == int(number):
        return int(number)
    raise ValueError(f"{name}: '{value}' is not allowed; give a whole number from {low} to {high}")


def real(name: str, value: object) -> float:
    number = plain(value, name)
    if type(number) not in (int, float):
        raise ValueError(f"{name}: '{value}' is not allowed; give a number")
    return float(number)


def file_name(name: str, value: object) -> str:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or "\0" in path:
        raise ValueError(f"{name}: {value!r} is not allowed; give the path of a file")
    return path


def output_files(**options: object) -> dict[str, str]:
    """The paths of those that are given."""
    return {name: file_name(name, value) for name, value in options.items() if value is not None}


def load(
    scenario: FilePath | Table,
    settings: Table | None,
    sweep: Table | None = None,
    request: _native.Request | None = None,
) -> tuple[_native.Scenario, list[Table]]:
    """The scenario, and those of its hypotheses that hold a callable, which the library cannot read.

    The reading heeds the request's threads, and counts against its time limit.
    """
    limits = request or _native.Request()
    changes = {**(settings or {}), **{f"sweep.{key}": values for key, values in (sweep or {}).items()}}
    options = [key + _native.to_toml({"_": plain(value, key)})[1:] for key, value in changes.items()]
    if not isinstance(scenario, Mapping):
        path = file_name("scenario", scenario)
        return wait_for(lambda monitor: _native.load_scenario(path, options, limits, monitor)), []
    tree = dict(scenario)
    hypotheses = as_list(tree.get("hypothesis"))
    held_back = [table for table in hypotheses if callable_key(table)]
    if held_back:
        tree["hypothesis"] = [table for table in hypotheses if not callable_key(table)] or None
    keys = plain(tree)
    return wait_for(lambda monitor: _native.read_scenario(keys, options, limits, monitor)), held_back


def as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def callable_key(hypothesis: object) -> str | None:
    table = hypothesis if isinstance(hypothesis, Mapping) else {}
    return next((key for key in CLAIM_KEYS if callable(table.get(key))), None)


def split_hypothesis(hypothesis: Table, number: int) -> tuple[dict[str, Any], Claim | None]:
    """Its table, with a number in place of a callable, and the claim that the callable makes."""
    if not isinstance(hypothesis, Mapping):
        raise ValueError("hypotheses: give each as a dict, such as {'result': NAME, 'formula': FUNCTION}")
    table = {"name": f"hypothesis {number}", **hypothesis}
    key = callable_key(table)
    if key is None:
        return plain(table, "hypothesis"), None
    return plain({**table, key: 0}, "hypothesis"), as_claim(hypothesis[key], table["name"])


def as_claim(function: Callable[..., Any], name: str) -> Claim:
    """Calls `function` with the coordinates that it names, or with all if it takes `**keywords`."""
    parameters = inspect.signature(function).parameters.values()
    takes_all = any(each.kind is each.VAR_KEYWORD for each in parameters)
    named = [each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]

    def claim(point: dict[str, float | str]) -> float | None:
        at = {re.sub(r"\W", "_", coordinate): value for coordinate, value in point.items()}
        arguments = dict(at) if takes_all else {}
        for parameter in named:
            # `class_` stands for `class`, which is a keyword.
            coordinate = parameter.name if parameter.name in at else parameter.name.removesuffix("_")
            if coordinate in at:
                arguments[parameter.name] = at[coordinate]
            elif parameter.default is parameter.empty:
                known = ", ".join(at) or "none"
                raise ValueError(f"{name}: '{parameter.name}' is not a coordinate; this result has: {known}")
        value = function(**arguments)
        return None if value is None else real(name, value)

    return claim
