"""The public functions."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar

from . import _job, _native
from ._errors import InputError
from ._follow import Progress, follow, tell
from ._job import JobLike
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
PathLike = str | os.PathLike[str]

# The keywords that stand for a key of the job.
KEYS = {
    "realizations": "study.realizations",
    "seed": "study.seed",
    "engine": "solver.engine",
    "weather": "weather.file",
    "cases": "sweep.cases",
    "curve": "turbine.curve_file",
    "load": "load.mw",
    "offtake": "offtake.kg_per_hour",
}


class JobOptions(TypedDict, total=False):
    """The keywords of every function that takes a job.

    realizations, seed, engine: as the command's flags.
    set: changes any key of the job, as in `{"battery.capex_per_kwh": 200}`. None removes a key.
    weather: a path, or a pandas or xarray object with a time index. One series is wind speed. Columns named
        `wind_output` and `solar_output` are output per MW installed.
    cases: a path, or a DataFrame with a row for each scenario and a column for each key, and `name` if wanted.
    curve: a path, or the turbine's power by wind speed in m/s.
    load, offtake: in MW and in kg an hour. Each is a number, a list of hours, a series or a path.
    threads: by default, one for each core.
    quiet: shows no progress and no notes. Warnings still appear.
    progress: is called with a `Progress` about ten times a second, in place of the usual display.
    """

    realizations: int | None
    seed: int | None
    engine: Literal["auto", "structured", "highs"] | None
    set: Mapping[str, Any] | None
    weather: Any
    cases: Any
    curve: Any
    load: Any
    offtake: Any
    threads: int | None
    quiet: bool
    progress: Callable[[Progress], None] | None


class Options(JobOptions, total=False):
    """The keywords of `run`, `design` and `evaluate`: those of `JobOptions`, and two more.

    out: a result folder to keep. With one, a call that was stopped resumes.
    overwrite: replaces another study that is in `out`.
    """

    out: PathLike | None
    overwrite: bool


def run(job: JobLike, **options: Unpack[Options]) -> Result:
    """Sizes the plant for every year of weather. See `Result.realizations` and `Result.summary`.

    The job is the path of a job file or of a result folder, or a dict of its tables.
    `Options` lists the keywords.
    """
    return Result(_call(job, options, Options, _native.Call.run), "run")


def design(job: JobLike, **options: Unpack[Options]) -> Result:
    """Finds one plant for all years, and checks it on fresh years. See `Result.design`.

    The job is the path of a job file or of a result folder, or a dict of its tables.
    `Options` lists the keywords.
    """
    result = Result(_call(job, options, Options, _native.Call.design), "design")
    if failure := result.design.get("failure"):
        tell([], [failure], quiet=True, stacklevel=2)
    return result


def evaluate(job: JobLike, design: Result | PathLike | None = None, **options: Any) -> Result:
    """Runs a plant of given sizes through many years. See `Result.evaluation`.

    Give each size as a keyword, as in `wind_mw=25, battery_mwh=300`. Or give a `design`, which is what `design`
    returned or the path of a design.json; sizes beside it replace its own. `Options` lists the other keywords.
    """
    with _plant(design, options) as (sizes, file):
        found = _call(job, options, Options, lambda call, loaded: call.evaluate(loaded, sizes, file, False))
    return Result(found, "evaluation")


def lifetime(job: JobLike, design: Result | PathLike | None = None, **options: Any) -> Result:
    """Runs a plant through whole lives, and does its accounts. See `Result.lifetime`, `.lives` and `.years`.

    It takes sizes and a `design` as `evaluate` does, and `realizations` counts lives.
    """
    with _plant(design, options) as (sizes, file):
        found = _call(job, options, Options, lambda call, loaded: call.evaluate(loaded, sizes, file, True))
    return Result(found, "lifetime")


@contextmanager
def _plant(
    design: Result | PathLike | None, options: dict[str, Any]
) -> Iterator[tuple[list[tuple[str, float]], PathLike | None]]:
    """Takes the sizes out of `options`, and gives them with the path of any design."""
    names = [name for name in options if name.endswith(("_mw", "_mwh", "_t"))]
    sizes = [(name, float(options.pop(name))) for name in names]
    with _job.scratch_folder() as scratch:
        file = scratch / "design.json" if isinstance(design, Result) else design
        if isinstance(design, Result) and "table_hash" in design.design:
            # A sweep's designs are in its folder, and this refuses one that has changed hands.
            design._native.table("design")
            file = design.path
        elif isinstance(design, Result):
            (scratch / "design.json").write_text(json.dumps(design.design), encoding="utf-8")
        yield sizes, file


def fit(
    job: JobLike, *, save: PathLike | None = None, credit: str | None = None, **options: Unpack[JobOptions]
) -> dict[str, Any]:
    """Fits the job's weather model and tests it against the record. Returns what `h2plan fit --json` prints.

    `save` writes the model, for `weather.model_file`, and `credit` notes in it whose data it was fitted to.
    `realizations` is the number of years that the test draws. `JobOptions` lists the other keywords.
    """
    years = options.get("realizations")
    found: dict[str, Any] = json.loads(
        _call(job, options, JobOptions, lambda call, loaded: call.fit(loaded, years, save, credit))
    )
    return found


def inspect(weather: Any, *, quiet: bool = False, **choices: Any) -> dict[str, Any]:
    """Says what a weather record holds, as h2plan reads it. Returns what `h2plan inspect --json` prints.

    The record is a path, a list of paths, or a pandas or xarray object. The keywords are the command's flags, as in
    `column="Spd80mN"` or `height_m=10`.
    """
    with _job.scratch_folder() as scratch:
        keys = _job.with_files({"weather.file": weather}, scratch)
        files = keys.pop("weather.file")
        choices = {key.removeprefix("weather."): value for key, value in keys.items()} | choices
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in choices.items() if value is not None]
        paths = [os.fspath(file) for file in (files if isinstance(files, (list, tuple)) else [files])]
        found: dict[str, Any] = json.loads(_native.inspect([*flags, "--", *paths]))
    tell(found["notes"], found["warnings"], quiet, stacklevel=2)
    return found


def open(folder: PathLike) -> Result:
    """Opens a result folder, whether Python or the command wrote it. It needs none of the job's files."""
    return Result(_native.Results(Path(folder).absolute()))


def _call(job: JobLike, options: Mapping[str, Any], allowed: type, work: Callable[[_native.Call, _native.Job], T]) -> T:
    if unknown := options.keys() - allowed.__annotations__.keys():
        raise TypeError(f"unknown keyword {min(unknown)!r}; a key of the job goes in set={{'table.key': value}}")
    threads, out = options.get("threads"), options.get("out")
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}; give 1 or more")
    # The working folder may change while the result is in use.
    call = _native.Call(threads, None if out is None else Path(out).absolute(), options.get("overwrite", False))
    with _job.scratch_folder() as scratch:
        loaded = _job.load(job, _settings(options), scratch)
        return follow(call, lambda: work(call, loaded), options.get("quiet", False), options.get("progress"))


def _settings(options: Mapping[str, Any]) -> dict[str, Any]:
    settings = _job.flatten(options.get("set") or {})
    for keyword, key in KEYS.items():
        if (value := options.get(keyword)) is not None:
            is_file = key in _job.TABLE_KEYS and isinstance(value, (str, os.PathLike))
            settings[_job.TABLE_KEYS[key][0] if is_file else key] = Path(value).absolute() if is_file else value
    return settings
