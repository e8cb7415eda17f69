#!/usr/bin/env python3
"""Measures h2plan beside its baselines, and prints the tables of docs/performance.md.

    scripts/benchmark.py BINARY [engines] [growth] [seasonal] [design] [design-highs]

It takes about ten minutes on two idle cores, and needs: pip install h5py highspy pypsa
It fails if the engines and PyPSA disagree on a cost.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pypsa_plant

JOBS = Path(__file__).resolve().parents[1] / "jobs"
CASES = {
    "Case 1": [str(JOBS / "case1.toml")],
    "Case 2": [str(JOBS / "case2.toml")],
    "Case 2, least LCOH": [str(JOBS / "case2.toml"), "--set", "study.objective=lcoh"],
}
NO_SERIES = ["--set", "output.series=none"]
COMPARED_YEARS = 2
AGREEMENT = 1e-6


@dataclass(order=True)
class Usage:
    cpu_s: float
    wall_s: float
    peak_mb: float


@dataclass
class Bench:
    binary: str
    out: Path

    def once(self, command: str, job: list[str], years: int, threads: int = 1) -> Usage:
        shutil.rmtree(self.out, ignore_errors=True)
        words = [self.binary, command, *job, "--out", str(self.out), "--quiet"]
        words += ["--realizations", str(years), "--threads", str(threads)]
        started = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit(f"failed: {' '.join(words)}")
        return Usage(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, usage.ru_maxrss / 1e3)

    def median(self, command: str, job: list[str], years: int, threads: int = 1) -> Usage:
        return sorted(self.once(command, job, years, threads) for _ in range(3))[1]

    def dataset(self, name: str) -> pypsa_plant.Series:
        with h5py.File(self.out / "results.h5") as results:
            return np.asarray(results[name])

    def resolved(self, job: list[str]) -> pypsa_plant.Job:
        words = [self.binary, "run", *job, "--out", str(self.out / "unused"), "--dry-run", "--quiet"]
        return tomllib.loads(subprocess.run(words, capture_output=True, text=True, check=True).stdout)


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def engines(bench: Bench) -> None:
    header("CPU time per year", "Structured", "`--engine highs`", "PyPSA", "PyPSA / structured", "Costs differ by")
    for name, job in CASES.items():
        resolved = bench.resolved(job)
        least_lcoh = resolved["study"]["objective"] == "lcoh"
        quantity = "lcoh_per_kg" if least_lcoh else "sizing_cost"
        years = 10_000 if "thermal" in resolved else 50_000
        structured_s = bench.median("run", job + NO_SERIES, years).cpu_s / years
        structured = bench.dataset(f"realizations/{quantity}")[:COMPARED_YEARS]
        highs_s = bench.once("run", [*job, "--engine", "highs"], COMPARED_YEARS).cpu_s / COMPARED_YEARS
        highs = bench.dataset(f"realizations/{quantity}")
        winds = zip(bench.dataset("wind/speed_ms"), structured)
        solved = [pypsa_plant.solve(resolved, speeds, float(ours) if least_lcoh else None) for speeds, ours in winds]
        pypsa_s = sum(year.cpu_s for year in solved) / COMPARED_YEARS
        others = np.array([highs, [getattr(year, quantity) for year in solved]])
        difference = float(np.abs(others / structured - 1).max())
        times = [f"{1e6 * structured_s:.0f} µs", f"{highs_s:.1f} s", f"{pypsa_s:.1f} s"]
        row(name, *times, f"{round(pypsa_s / structured_s, -2):,.0f}", f"{difference:.0e}")
        if not difference <= AGREEMENT:
            raise SystemExit(f"{name}: the {quantity} is {structured}, but HiGHS and PyPSA give {others}")


def growth(bench: Bench) -> None:
    header("CPU time", "Years", "Base", "10 times the years", "A tenth of the horizon", "10 times the horizon")
    for name, job in CASES.items():
        years = 4000 if name == "Case 1" else 800
        base_s = bench.median("run", job + NO_SERIES, years).cpu_s
        more_s = bench.median("run", job + NO_SERIES, 10 * years).cpu_s
        horizons = [["--set", f"study.horizon_hours={hours}"] for hours in (876, 87_600)]
        times_s = [more_s] + [bench.median("run", job + NO_SERIES + horizon, years).cpu_s for horizon in horizons]
        row(name, f"{years:,}", f"{base_s:.2f} s", *[f"{time_s / base_s:.2f} times" for time_s in times_s])


def seasonal(bench: Bench) -> None:
    header("Case 1, CPU time per year", "Plain ARMA, cubic curve", "Seasonal model", "Ratio")
    jobs, years = [CASES["Case 1"], [str(JOBS / "guajira.toml")]], 30_000
    plain_s, seasonal_s = (bench.median("run", job + NO_SERIES, years).cpu_s / years for job in jobs)
    row("", f"{1e6 * plain_s:.0f} µs", f"{1e6 * seasonal_s:.0f} µs", f"{seasonal_s / plain_s:.2f}")


def design(bench: Bench) -> None:
    header("10,000 years, 2 threads", "Rule", "`run`", "`design`", "Ratio", "Peak memory")
    rules = {"reliability 0.95": "reliability=0.95", "reliability 1": "reliability=1",
             "2,000 per MWh": "unserved_cost_per_mwh=2000"}
    for name in ("Case 1", "Case 2"):
        run_s = bench.median("run", CASES[name], 10_000, threads=2).wall_s
        for rule, setting in rules.items():
            found = bench.median("design", [*CASES[name], "--set", f"design.{setting}"], 10_000, threads=2)
            times = [f"{run_s:.2f} s", f"{found.wall_s:.2f} s", f"{found.wall_s / run_s:.1f}"]
            row(name, rule, *times, f"{found.peak_mb:.0f} MB")


def design_highs(bench: Bench) -> None:
    header("CPU time, reliability 1", "Years", "`design`", "HiGHS, the single LP", "Ratio")
    for name in ("Case 1", "Case 2"):
        job = [*CASES[name], "--set", "design.reliability=1", "--set", "design.validation_realizations=0"]
        for years in (1, 2, 4):
            ours_s = bench.median("design", job, years).cpu_s
            on_highs = [*job, "--engine", "highs"]
            whole_s = bench.once("design", on_highs, years).cpu_s
            found = json.loads((bench.out / "design.json").read_text())
            sizes = ["--wind-mw", str(found["wind_mw"]), "--battery-mwh", str(found["battery_mwh"])]
            # The command also evaluates its design on each year, which is no part of the LP.
            lp_s = whole_s - bench.once("evaluate", on_highs + sizes, years).cpu_s
            row(name, str(years), f"{1e3 * ours_s:.0f} ms", f"{lp_s:.1f} s", f"{round(lp_s / ours_s, -1):,.0f}")


def main() -> None:
    parts = {part.__name__.replace("_", "-"): part for part in (engines, growth, seasonal, design, design_highs)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.parts or parts:
            parts[name](Bench(options.binary, Path(scratch) / "out"))


if __name__ == "__main__":
    main()
