#!/usr/bin/env python3
"""Times every command and every Python function on an input and on one ten times as large.

    scripts/bench-paths.py BINARY [commands] [functions]

It prints the tables of docs/methods/performance.md. The inputs are invented here, and the times are wall times on one
thread. It needs the h2plan package of the same build, pandas, scipy, xarray and netCDF4.
"""

import os
import re
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h2plan
import numpy as np
import pandas as pd
import xarray as xr
from measure import JOBS, SOME_NOT_OPTIMAL, options, table
from scipy.signal import lfilter

SCALES = (1, 10)
SIZES = {"wind_mw": 35, "battery_mwh": 140}

# What is done, the smaller input, and the work. A generator's own code between two of them is not timed.
Paths = Iterator[tuple[str, str, Callable[[], object]]]


def wind(years: int, cells: int = 1) -> Any:
    hours = np.arange(8760 * years)[:, None]
    weather = lfilter([0.75], [1, -0.96], np.random.default_rng(years).standard_normal((len(hours), cells)), axis=0)
    return abs(8.7 + 1.2 * np.cos(hours * np.pi / 4383) + 0.6 * np.sin(hours * np.pi / 12) + weather).round(2)


def record(years: int) -> Any:
    return pd.Series(wind(years)[:, 0], pd.date_range("1981-01-01", periods=8760 * years, freq="h"), name="wind_speed")


def write_inputs(scale: int) -> None:
    for name in ("case2", "whole-plant", "uncertain"):
        shutil.copy(JOBS / f"{name}.toml", ".")
    job = Path("case2.toml").read_text()
    site = re.sub(r"(?ms)^\[weather\].*?(?=^\[)", '[weather]\nfile = "wind.csv"\nheight_m = 100\n', job)
    Path("site.toml").write_text(site)
    Path("map.toml").write_text(site.replace('"wind.csv"', '"grid.nc"\nmodel = "bootstrap"') + '[sweep]\ngrid = "all"\n')
    record(3 * scale).rename_axis("time").to_csv("wind.csv")
    long = record(10 * scale).rename_axis("time").to_xarray().assign_attrs(units="m/s")
    long.to_netcdf("wind.nc", encoding={"wind_speed": {"zlib": True, "chunksizes": long.shape}})
    axes = {"time": record(1).index, "latitude": [50.0, 50.25], "longitude": np.arange(2 * scale) / 4}
    speeds = wind(1, 4 * scale).reshape(8760, 2, -1)
    xr.Dataset({"wind_speed": (list(axes), speeds, {"units": "m/s"})}, axes).to_netcdf("grid.nc")
    prices = list(range(1000, 1000 + 20 * scale))
    Path("sweep.toml").write_text(f'{job}[sweep]\n"wind.capex_per_kw" = {prices}\n')
    loads = re.sub(r"(?m)^mw = .*", f"mw = {(wind(1)[:, 0] / 20).round(4).tolist()}", job)
    Path("loads.toml").write_text(f'{loads}[sweep]\n"wind.capex_per_kw" = {list(range(1000, 1000 + 100 * scale))}\n')


def commands(binary: str, scale: int) -> Paths:
    def command(line: str) -> Callable[[], None]:
        def run() -> None:
            ended = subprocess.run([binary, *shlex.split(line)], capture_output=True, text=True, check=False)
            if ended.returncode not in (0, SOME_NOT_OPTIMAL):
                raise SystemExit(f"failed: {line}\n{ended.stderr}")

        return run

    def study(line: str, count: int, out: str) -> Callable[[], None]:
        return command(f"{line} --realizations {count} --threads 1 --out {out}")

    sizes, horizon = "--wind-mw 35 --battery-mwh 140", f"--set study.horizon_hours={8760 * scale}"
    yield "`init`", "", command("init new")
    yield "`completions`", "", command("completions bash")
    yield "`inspect`, CSV", "3 years", command("inspect wind.csv")
    yield "`inspect`, NetCDF in one chunk", "10 years", command("inspect wind.nc")
    yield "`fit`", "3 years", command("fit site.toml --threads 1")
    yield "`run`", "1,000 years", study("run case2.toml", 1000 * scale, "run")
    yield "`run`, finished before", "1,000 years", study("run case2.toml", 1000 * scale, "run")
    yield "`run`, drawn inputs", "1,000 years", study("run uncertain.toml", 1000 * scale, "drawn")
    yield "`run`, the whole plant", "10 years", study("run whole-plant.toml", 10 * scale, "whole")
    yield "`reduce`", "1,000 years", command("reduce run")
    yield "`verify`", "1,000 years", command("verify run")
    yield "`report`", "1,000 years", command("report run")
    yield "`report --figures`", "1,000 years", command("report run --figures figures")
    study(f"run case2.toml {horizon}", 1, "long")()
    yield "`dispatch`", "8,760 hours", command("dispatch long --realization 0")
    yield "`export`", "8,760 hours", command(f"export case2.toml {horizon} --realization 0 --mps year.mps")
    yield "`design`", "100 years", study("design case2.toml", 100 * scale, "design")
    yield "`evaluate`", "2,000 years", study(f"evaluate case2.toml {sizes}", 2000 * scale, "evaluation")
    yield "`lifetime`", "50 lives", study(f"lifetime case2.toml {sizes}", 50 * scale, "lifetime")
    yield "`run`, a sweep", "20 scenarios of 100 years", study("run sweep.toml", 100, "sweep")
    yield "`run`, that sweep finished before", "20 scenarios", study("run sweep.toml", 100, "sweep")
    yield "`evaluate`, that design in a sweep", "20 scenarios of 100 years", study("evaluate sweep.toml --design design", 100, "sweep")
    yield "`run`, a map", "4 cells of 100 years", study("run map.toml", 100, "map")
    yield "`--dry-run`, 8,760 loads in the job", "100 scenarios", study("run loads.toml --dry-run", 100, "dry")


def functions(_: str, scale: int) -> Paths:
    def call(function: Callable[..., Any], job: str, count: int, **more: Any) -> Callable[[], Any]:
        return partial(function, job, realizations=count, threads=1, quiet=True, **more)

    def opened(folder: str, read: Callable[[h2plan.Result], object]) -> Callable[[], object]:
        return partial(read, h2plan.open(folder))

    series, sampled = record(3 * scale), {"weather.model": "bootstrap"}
    zoned, array = series.tz_localize("UTC").tz_convert("Europe/Berlin"), series.rename_axis("time").to_xarray()
    yield "`inspect`, a Series", "3 years", partial(h2plan.inspect, series, quiet=True)
    yield "`inspect`, with a time zone", "3 years", partial(h2plan.inspect, zoned, quiet=True)
    yield "`inspect`, xarray", "3 years", partial(h2plan.inspect, array.assign_attrs(units="m/s"), quiet=True)
    yield "`fit`, a bootstrap", "3 years", call(h2plan.fit, "site.toml", 100, weather=series, set=sampled)
    from_series = call(h2plan.run, "site.toml", 100, weather=series, out="series")
    yield "`run`, a Series", "3 years", from_series
    yield "`run`, that Series finished before", "3 years", from_series
    yield "`run`", "1,000 years", call(h2plan.run, "case2.toml", 1000 * scale, out="run")
    yield "`open`", "1,000 years", partial(h2plan.open, "run")
    yield "`.realizations`", "1,000 years", opened("run", lambda result: result.realizations)
    yield "`.dispatch`, 100 times", "a record of 3 years", opened("series", lambda result: [result.dispatch(i) for i in range(100)])
    yield "`.report`", "1,000 years", opened("run", h2plan.Result.report)
    yield "`.figures`", "1,000 years", opened("run", lambda result: result.figures("figures"))
    yield "`design`", "100 years", call(h2plan.design, "case2.toml", 100 * scale)
    yield "`evaluate`", "2,000 years", call(h2plan.evaluate, "case2.toml", 2000 * scale, out="evaluation", **SIZES)
    yield "`.years`", "2,000 years", opened("evaluation", lambda result: result.years)
    yield "`lifetime`", "50 lives", call(h2plan.lifetime, "case2.toml", 50 * scale, out="lifetime", **SIZES)
    yield "`.lives` and `.years`", "50 lives", opened("lifetime", lambda result: (result.lives, result.years))
    cases = pd.DataFrame({"wind.capex_per_kw": range(1000, 1000 + 20 * scale)})
    yield "`run`, a table of cases", "20 scenarios of 100 years", call(h2plan.run, "case2.toml", 100, cases=cases, out="sweep")
    yield "`.table` and `.realizations`", "20 scenarios", opened("sweep", lambda result: (result.table, result.realizations))
    yield "`.scenarios`", "20 scenarios", opened("sweep", lambda result: result.scenarios)
    call(h2plan.run, "map.toml", 8, out="map", set={"weather.model": "measured", "study.horizon_hours": 720})()
    yield "`.map`", "4 cells", opened("map", lambda result: result.map)


def timed(paths: Callable[[int], Paths], scale: int) -> dict[tuple[str, str], float]:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_inputs(scale)
        seconds = {}
        for name, size, work in paths(scale):
            started = time.perf_counter()
            work()
            seconds[name, size] = time.perf_counter() - started
        os.chdir(JOBS)
        return seconds


def shown(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.0f} ms"


def main() -> None:
    parts = {part.__name__: part for part in (commands, functions)}
    given = options(__doc__, parts)
    binary = os.path.abspath(given.binary)
    warnings.simplefilter("ignore", h2plan.H2planWarning)
    for name in given.parts:
        rounds = [[timed(partial(parts[name], binary), scale) for scale in SCALES] for _ in range(given.repeats)]
        rows = []
        for path in rounds[0][0]:
            small, large = (statistics.median(times[place][path] for times in rounds) for place in range(len(SCALES)))
            rows.append([*path, shown(small), shown(large) if path[1] else ""])
        table([name.capitalize(), "Input", "Time", "Ten times the input"], rows)


if __name__ == "__main__":
    main()
