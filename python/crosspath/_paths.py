"""Sample paths and event times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._inputs import MAX_SEED, FilePath, Table, load, whole
from ._results import Floats, warn_of
from ._waiting import wait_for

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """The points that `crosspath paths` writes. `series` holds positions in `names`."""

    indices: range
    names: list[str]
    path: NDArray[np.int64]
    series: NDArray[np.int64]
    time: Floats
    value: Floats

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, name: str) -> list[tuple[Floats, Floats]]:
        """The times and values of one series, for each path."""
        if name not in self.names:
            raise KeyError(f"no series {name}; these paths have {', '.join(self.names)}")
        chosen = self.series == self.names.index(name)
        cuts = np.searchsorted(self.path[chosen], self.indices[1:])
        return list(zip(np.split(self.time[chosen], cuts), np.split(self.value[chosen], cuts), strict=True))

    def event_times(self, name: str) -> list[Floats]:
        """For each path, the times at which a series that counts events goes up."""
        return [time[np.diff(value, prepend=0) > 0] for time, value in self[name]]

    def to_pandas(self) -> pd.DataFrame:
        import pandas as pd

        series = pd.Categorical.from_codes(self.series, pd.Index(self.names))
        return pd.DataFrame({"path": self.path, "series": series, "time": self.time, "value": self.value})


def sample_paths(
    scenario: FilePath | Table,
    paths: float = 10,
    *,
    first: int = 0,
    seed: int | None = None,
    set: Table | None = None,
) -> SamplePaths:
    """Replays `paths` paths of a run with this seed, from the one whose index is `first`."""
    count, start = whole("paths", paths, 1, _native.max_paths), whole("first", first, 0, _native.max_paths)
    loaded, _ = load(scenario, set)
    chosen_seed = loaded.seed if seed is None else whole("seed", seed, 0, MAX_SEED)
    columns = wait_for(lambda monitor: _native.sample_paths(loaded, chosen_seed, start, count, monitor))
    warn_of(loaded.warnings, depth=2)
    return SamplePaths(range(start, start + count), *columns)
