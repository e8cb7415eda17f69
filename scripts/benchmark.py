#!/usr/bin/env python3
"""Measures h2plan beside its baselines, and prints the tables of docs/methods/performance.md.

    scripts/benchmark.py BINARY [PART ...]

It takes over half an hour on two idle cores and 4 GB of disk in $TMPDIR, and fails if two solvers disagree on a cost.
Needs: pip install h5py highspy piqp pypsa
"""

import json
import math
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import piqp_plant
import pypsa_plant
from measure import JOBS, NO_SERIES, Usage, cpu_s_within, medians, options, table, usage_of

CASE_1, CASE_2 = [str(JOBS / "case1.toml")], [str(JOBS / "case2.toml")]
CASES = {"Case 1": CASE_1, "Case 2": CASE_2, "Case 2, least LCOH": [*CASE_2, "--set", "study.objective=lcoh"]}
WHOLE_PLANT = [str(JOBS / "whole-plant.toml")]
# How many years the structured engine takes some seconds over.
TIMED_YEARS = {"Case 1": 50_000, "Case 2": 10_000, "Case 2, least LCOH": 10_000, "The whole plant": 200}
PIQP_YEARS = 3
AGREEMENT = 1e-6
FORESIGHT = ["--set", "operation.dispatch=foresight"]
# HiGHS and PyPSA are stopped after this long on one year. They take many minutes over the whole plant.
MOST_S = 100

Rows = Iterator[list[str]]


@dataclass
class Bench:
    binary: str
    out: Path
    repeats: int

    def command(self, command: str, job: list[str], years: int, threads: int = 1) -> list[str]:
        """Also clears the folder that it writes to."""
        shutil.rmtree(self.out, ignore_errors=True)
        words = [self.binary, command, *job, "--out", str(self.out), "--quiet"]
        return [*words, "--realizations", str(years), "--threads", str(threads)]

    def once(self, command: str, job: list[str], years: int, threads: int = 1) -> Usage:
        return usage_of(self.command(command, job, years, threads))

    def way(self, command: str, job: list[str], years: int, threads: int = 1) -> Callable[[], Usage]:
        return partial(self.once, command, job, years, threads)

    def cpu_s(self, *ways: Callable[[], Usage]) -> list[float]:
        return [usage.cpu_s for usage in medians(ways, lambda usage: usage.cpu_s, self.repeats)]

    def by_wall(self, *ways: Callable[[], Usage]) -> list[Usage]:
        return medians(ways, lambda usage: usage.wall_s, self.repeats)

    def dataset(self, name: str) -> pypsa_plant.Series:
        with h5py.File(self.out / "results.h5") as results:
            return np.asarray(results[name])

    def printed(self, *words: str) -> str:
        return subprocess.run([self.binary, *words, "--quiet"], capture_output=True, text=True, check=True).stdout

    def resolved(self, job: list[str]) -> pypsa_plant.Job:
        return tomllib.loads(self.printed("run", *job, "--out", str(self.out / "unused"), "--dry-run"))

    def first_outputs(self, resolved: pypsa_plant.Job) -> dict[str, pypsa_plant.Series]:
        """Each source's output per MW in the first year of the last run."""
        year = json.loads(self.printed("dispatch", str(self.out), "--realization", "0", "--json"))
        sources = [source for source in ("wind", "solar") if source in resolved]
        return {name: np.array(year["hours"][f"{name}_output_mw"]) / year["figures"][f"{name}_mw"] for name in sources}

    def on_piqp(self, job: list[str], year: int) -> tuple[float, float]:
        """The time, and how far the objective is from the structured engine's."""
        mps = self.out / "year.mps"
        ours = json.loads(self.printed("export", *job, "--realization", str(year), "--mps", str(mps), "--json"))
        solved = piqp_plant.solve(mps)
        return solved.cpu_s, abs(solved.objective / ours["objective"] - 1)


def engines(bench: Bench) -> Rows:
    yield ["CPU time per year", "Structured", "PIQP", "`--engine highs`", "PyPSA", "Times the fastest", "Costs differ"]
    for name, job in (CASES | {"The whole plant": WHOLE_PLANT}).items():
        resolved, years = bench.resolved(job), TIMED_YEARS[name]
        least_lcoh = resolved["study"]["objective"] == "lcoh"
        quantity = "lcoh_per_kg" if least_lcoh else "sizing_cost"
        ours_s = bench.cpu_s(bench.way("run", job + NO_SERIES, years))[0] / years
        ours = float(bench.dataset(f"realizations/{quantity}")[0])
        piqp_times_s, differences = zip(*(bench.on_piqp(job, year) for year in range(PIQP_YEARS)))
        pypsa = pypsa_plant.solve(resolved, bench.first_outputs(resolved), ours if least_lcoh else None, MOST_S)
        highs_s = cpu_s_within(MOST_S, bench.command("run", [*job, "--engine", "highs"], 1))
        others = [getattr(pypsa, quantity)] if pypsa else []
        if math.isfinite(highs_s):
            others.append(bench.dataset(f"realizations/{quantity}")[0])
        difference = max(*differences, *(abs(other / ours - 1) for other in others))
        times_s = [float(np.median(piqp_times_s)), highs_s, pypsa.cpu_s if pypsa else math.inf]
        times = [f"{time_s:.3g} s" if math.isfinite(time_s) else f"over {MOST_S} s" for time_s in times_s]
        ratio = f"{float(f'{min(times_s) / ours_s:.2g}'):,.0f}"
        yield [name, f"{1e3 * ours_s:.3g} ms", *times, ratio, f"{difference:.0e}"]
        if not difference <= AGREEMENT:
            raise SystemExit(f"{name}: the {quantity} is {ours}, and another solver's is {difference:.1e} from it")


def variants(bench: Bench) -> Rows:
    yield ["Job", "CPU time per year, relative to case 1"]
    jobs = {
        "Case 1": (CASE_1, 20_000),
        "`jobs/guajira.toml`: the seasonal model": ([str(JOBS / "guajira.toml")], 20_000),
        "Case 1 in whole turbines of 4.2 MW": ([*CASE_1, "--set", "wind.unit_mw=4.2"], 20_000),
        "Case 1, least LCOH": ([*CASE_1, "--set", "study.objective=lcoh"], 5000),
        "Case 1, a target of 1,400 t": ([*CASE_1, "--set", "electrolyzer.annual_target_t=1400"], 5000),
        "Case 2, a leak of 0.5% an hour": ([*CASE_2, "--set", "battery.self_discharge_per_hour=0.005"], 800),
        "Case 2, a target of 1,300 t": ([*CASE_2, "--set", "electrolyzer.annual_target_t=1300"], 160),
    }
    totals_s = bench.cpu_s(*(bench.way("run", job + NO_SERIES, years) for job, years in jobs.values()))
    times_s = [total_s / years for total_s, (_, years) in zip(totals_s, jobs.values())]
    for name, time_s in list(zip(jobs, times_s))[1:]:
        yield [name, f"{time_s / times_s[0]:.3g}"]


def growth(bench: Bench) -> Rows:
    yield ["CPU time", "Base", "10 times the count", "10 times the horizon"]
    for name, job in (CASES | {"The whole plant": WHOLE_PLANT}).items():
        years, job = max(TIMED_YEARS[name] // 125 * 10, 24), job + NO_SERIES
        base_s, *times_s = bench.cpu_s(
            bench.way("run", job, years),
            bench.way("run", job, 10 * years),
            bench.way("run", [*job, "--set", "study.horizon_hours=87600"], years),
        )
        yield [f"{name}, {years:,} years", f"{base_s:.2f} s", *(f"{time_s / base_s:.1f} times" for time_s in times_s)]


def series(bench: Bench) -> Rows:
    years = 20_000
    yield [f"Case 1, {years:,} years", "No series", "All series", "Wall time", "CPU time"]
    for name, threads in {"1 thread": 1, "2 threads": 2}.items():
        none, stored = bench.by_wall(*(bench.way("run", job, years, threads) for job in (CASE_1 + NO_SERIES, CASE_1)))
        added = [f"{stored.wall_s / none.wall_s - 1:+.0%}", f"{stored.cpu_s / none.cpu_s - 1:+.0%}"]
        yield [name, f"{none.wall_s:.2f} s", f"{stored.wall_s:.2f} s", *added]


def large(bench: Bench) -> Rows:
    yield ["Case 1 on 2 threads", "Wall time", "Cores busy", "Peak memory", "Shards"]
    for years, name, job in ((1_000_000, "no series", CASE_1 + NO_SERIES), (100_000, "all series", CASE_1)):
        run = bench.once("run", job, years, threads=2)
        figures = [f"{run.wall_s:.1f} s", f"{run.cpu_s / run.wall_s:.2f}", f"{run.peak_mb:.0f} MB"]
        yield [f"{years:,} years, {name}", *figures, str(len(list(bench.out.glob("shards/*.h5"))))]


def design(bench: Bench) -> Rows:
    yield ["10,000 years on 2 threads", "`run`", "`design`", "Ratio", "Peak memory"]
    rules = ["reliability=0.95", "reliability=1", "unserved_cost_per_mwh=2000"]
    for name in ("Case 1", "Case 2"):
        job = [*CASES[name], *FORESIGHT]
        designs = [bench.way("design", [*job, "--set", f"design.{rule}"], 10_000, threads=2) for rule in rules]
        run, *designed = bench.by_wall(bench.way("run", CASES[name], 10_000, threads=2), *designs)
        for rule, found in zip(rules, designed):
            times = [f"{run.wall_s:.2f} s", f"{found.wall_s:.2f} s", f"{found.wall_s / run.wall_s:.1f}"]
            yield [f"{name}, `{rule}`", *times, f"{found.peak_mb:.0f} MB"]


def design_highs(bench: Bench) -> Rows:
    yield ["CPU time, reliability 1", "Years", "`design`", "HiGHS, the single LP", "Ratio"]
    for name in ("Case 1", "Case 2"):
        job = [*CASES[name], *FORESIGHT, "--set", "design.reliability=1", "--set", "design.validation_realizations=1"]
        for years in (1, 2, 4):
            [ours_s] = bench.cpu_s(bench.way("design", job, years))
            ours = json.loads((bench.out / "design.json").read_text())
            on_highs = [*job, "--engine", "highs"]
            whole_s = bench.once("design", on_highs, years).cpu_s
            found = json.loads((bench.out / "design.json").read_text())
            if not abs(found["objective"] / ours["objective"] - 1) <= AGREEMENT:
                raise SystemExit(f"{name}: the design costs {ours['objective']}, but on HiGHS {found['objective']}")
            sizes = ["--wind-mw", str(found["wind_mw"]), "--battery-mwh", str(found["battery_mwh"])]
            # The command also evaluates its design on each year and on one fresh year, which is no part of the LP.
            lp_s = whole_s - bench.once("evaluate", on_highs + sizes, years + 1).cpu_s
            yield [name, str(years), f"{1e3 * ours_s:.0f} ms", f"{lp_s:.1f} s", f"{lp_s / ours_s:,.0f}"]


def main() -> None:
    every = (engines, variants, growth, series, large, design, design_highs)
    parts = {part.__name__.replace("_", "-"): part for part in every}
    given = options(__doc__, parts)
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.parts:
            rows = parts[name](Bench(given.binary, Path(scratch) / "out", given.repeats))
            table(next(rows), rows)


if __name__ == "__main__":
    main()
