"""Plans an off-grid hydrogen plant over thousands of weather years.

>>> result = h2plan.run("job.toml", realizations=50)
>>> result.realizations["lcoh_per_kg"].mean()

Each function does what the command of the same name does, and gives the same numbers. `Options` lists their keywords.
"""

from ._api import JobOptions, Options, design, evaluate, fit, inspect, lifetime, open, run
from ._errors import Error, FailedError, H2planWarning, InputError, StoppedError
from ._follow import Progress
from ._native import VERSION
from ._result import Result

__version__ = VERSION

__all__ = [
    "Error",
    "FailedError",
    "H2planWarning",
    "InputError",
    "JobOptions",
    "Options",
    "Progress",
    "Result",
    "StoppedError",
    "design",
    "evaluate",
    "fit",
    "inspect",
    "lifetime",
    "open",
    "run",
]
