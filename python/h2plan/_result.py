"""What a call has found, or what a result folder holds."""

from __future__ import annotations

import html
import io
import json
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Of = Literal["run", "design", "evaluation", "lifetime"]

TABLES = {"run": "sweep.csv", "design": "designs.csv", "evaluation": "evaluations.csv", "lifetime": "lifetimes.csv"}
WHOLE_NUMBERS = ("scenario", "index", "status", "hour", "stacks_on")


class Result:
    """The results of a run, a design and an evaluation of one study, as they were when the call ended.

    A later call into the same folder does not change them. If it replaces the run, what needs that run's years raises
    `InputError`. In a notebook it shows its report. Each DataFrame has its columns' units in `attrs["units"]`.
    """

    def __init__(self, native: _native.Results, of: Of | None = None) -> None:
        self._native = native
        texts = {kind: native.json(kind) for kind in TABLES}
        self._found = {kind: json.loads(text) for kind, text in texts.items() if text is not None}
        self._of: str = of or next(iter(self._found), "run")

    @property
    def path(self) -> Path:
        """The result folder. Without `out` it is a temporary one, which is removed with this object."""
        return self._native.path()

    @property
    def summary(self) -> dict[str, Any]:
        """What the command prints with `--json`. For a run, that is its counts and distributions."""
        return self._json(self._of)

    @property
    def design(self) -> dict[str, Any]:
        """design.json: the sizes, such as `design["wind_mw"]`, and how they fare on fresh years."""
        return self._json("design")

    @property
    def evaluation(self) -> dict[str, Any]:
        """evaluation.json: the reliability of the given sizes, and distributions of their figures."""
        return self._json("evaluation")

    @property
    def lifetime(self) -> dict[str, Any]:
        """lifetime.json: the distributions of the lives' figures, such as `npv`, and the reliability by year."""
        return self._json("lifetime")

    @cached_property
    def lives(self) -> pd.DataFrame:
        """A row for each life, as in lives.csv."""
        return self._with_units(read_table(self._native.years("lifetime")))

    @cached_property
    def scenarios(self) -> list[Result]:
        """The result of each scenario of a sweep that has their folders. Empty for a single study."""
        return [Result(native) for native in self._native.scenarios()]

    @cached_property
    def realizations(self) -> pd.DataFrame:
        """A row for each year of a run, with the columns of realizations.csv. A sweep's also has `scenario`."""
        return self._with_units(frame(self._native.realizations()))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each scenario of a sweep, as in sweep.csv, designs.csv or evaluations.csv."""
        return self._with_units(read_table(self._native.table(self._of)))

    @cached_property
    def years(self) -> pd.DataFrame:
        """A row for each year, as in design-years.csv, evaluation-years.csv or life-years.csv, or `realizations`."""
        if self._of == "run":
            return self.realizations
        text = self._native.life_years() if self._of == "lifetime" else self._native.years(self._of)
        return self._with_units(read_table(text))

    @cached_property
    def map(self) -> xr.Dataset:
        """The figures of a sweep over a grid, by latitude and longitude, as in map.nc. It needs xarray and netCDF4."""
        import xarray as xr

        found = xr.load_dataset(self.path / "map.nc") if (self.path / "map.nc").exists() else None
        # The table is refused if the folder has changed hands since.
        self._native.table(self._of)
        if found is None or found.attrs["table"] != TABLES[self._of]:
            raise InputError(f"{self.path}: it has no map of this {self._of}; sweep.grid makes one, of the last command")
        return found

    def dispatch(
        self, realization: int, of: Of | None = None, scenario: int | None = None, year: int | None = None
    ) -> pd.DataFrame:
        """One year hour by hour, with the columns of `h2plan dispatch`. Realizations count from 0.

        `of` says whose plant: that which the run sized for this year, the design, or the sizes that were evaluated.
        By default it is that of the call which gave this result. A sweep needs a `scenario`, and a life a `year` from 1.
        """
        if realization < 0:
            raise InputError(f"there is no realization {realization}; they count from 0")
        if scenario is not None and scenario < 0:
            raise InputError(f"there is no scenario {scenario}; they count from 0")
        return self._with_units(frame(self._native.dispatch(realization, of or self._of, scenario, year and max(year, 0))))

    def report(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report, as one HTML page that needs no other file. With a `path`, it is also written there."""
        return self._native.report_html(path)

    def figures(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes each chart of the report into a folder, as SVG and its data as CSV. Returns the files."""
        return self._native.save_figures(folder)

    def _with_units(self, table: pd.DataFrame) -> pd.DataFrame:
        table.attrs["units"] = {name: unit for name in table.columns if (unit := self._native.unit(name))}
        return table

    def _json(self, kind: str) -> dict[str, Any]:
        if kind not in self._found:
            command = "evaluate" if kind == "evaluation" else kind
            raise InputError(f"these results have no finished {kind}; h2plan.{command} makes one")
        found: dict[str, Any] = self._found[kind]
        return found

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles away from the notebook's.
        page = html.escape(self.report())
        return f'<iframe title="h2plan report" srcdoc="{page}" style="width:100%;height:80vh;border:0"></iframe>'

    def __repr__(self) -> str:
        return f"<h2plan.Result: {', '.join(self._found) or 'unfinished'} in {self.path}>"


def frame(columns: list[tuple[str, bytearray]]) -> pd.DataFrame:
    # Imported late, so that the command starts quickly.
    import numpy as np
    import pandas as pd

    arrays = {name: np.frombuffer(values) for name, values in columns}
    whole = {name: arrays[name].astype("int64") for name in WHOLE_NUMBERS if name in arrays}
    return pd.DataFrame(arrays | whole, copy=False)


def read_table(text: str) -> pd.DataFrame:
    import pandas as pd

    # A site may be called NA, or 007.
    texts = dict.fromkeys(("name", "reason", "first_day"), str)
    # Before 3.1, pandas loses the last digit unless it is asked not to.
    exact: dict[str, Any] = {"float_precision": "round_trip"} if pd.__version__.split(".")[:2] < ["3", "1"] else {}
    table = pd.read_csv(io.StringIO(text), dtype=texts, keep_default_na=False, na_values=["", "NaN"], **exact)
    # The apostrophe is there for spreadsheets.
    return table.replace(r"^'(?=[\t\r]|\s*[=+\-@])", "", regex=True) if "'" in text else table
