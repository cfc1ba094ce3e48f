"""Monte Carlo simulation, cross-checked against analytic solutions.

>>> import crosspath
>>> results = crosspath.validate(crosspath.starter("surplus"), paths=1e6)
>>> results.verdict
'pass'
"""

from ._calls import RunOptions, run, solve, starter, validate
from ._fit import Fit, fit
from ._native import version as __version__
from ._paths import SamplePaths, sample_paths
from ._results import Results, ResultWarning, Rows

__all__ = [
    "Fit",
    "ResultWarning",
    "Results",
    "Rows",
    "RunOptions",
    "SamplePaths",
    "__version__",
    "fit",
    "run",
    "sample_paths",
    "solve",
    "starter",
    "validate",
]
