#!/usr/bin/env python3
"""Measures how runs scale, and what handing out, storing and reducing cost. Prints the tables of docs/cluster.md.

    scripts/bench-cluster.py BINARY [scaling] [costs] [series] [large]

BINARY must be built with --features mpi. It needs two idle cores and 4 GB of disk in $TMPDIR.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

JOBS = Path(__file__).resolve().parents[1] / "jobs"
NO_SERIES = ["--set", "output.series=none"]
# Assumed by the estimate for large clusters.
CORES_PER_NODE = 64
HIGHS_YEAR_S = 2
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


@dataclass
class Run:
    wall_s: float
    cpu_s: float
    peak_mb: float
    stage_s: dict[str, float]
    shards: int
    answer_s: float


@dataclass
class Bench:
    binary: str
    out: Path
    repeats: int

    def run(self, job: str, years: int, threads: int, options: list[str], ranks: int = 1) -> Run:
        shutil.rmtree(self.out, ignore_errors=True)
        os.sync()
        launcher = ["mpirun", "--bind-to", "none", "-np", str(ranks)] if ranks > 1 else []
        command = [*launcher, self.binary, "run", str(JOBS / f"{job}.toml"), "--out", str(self.out), "--quiet"]
        command += ["--realizations", str(years), "--threads", str(threads), *options]
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | OPEN_MPI)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        if status != 0:
            raise SystemExit(f"failed: {' '.join(command)}")
        record = json.loads((self.out / "provenance.json").read_text())["invocations"][-1]
        answer_s = record["hand_out"]["seconds"] / max(record["hand_out"]["requests"], 1)
        shards = len(list(self.out.glob("shards/*.h5")))
        return Run(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3, record["seconds"], shards, answer_s)

    def medians(self, *ways: Callable[[], Run]) -> list[Run]:
        """The ways take turns, so that a slow spell of the machine falls on all of them."""
        rounds = [[way() for way in ways] for _ in range(self.repeats)]
        return [median_run(list(runs)) for runs in zip(*rounds)]


def median_run(runs: list[Run]) -> Run:
    middle = statistics.median_low(run.wall_s for run in runs)
    return next(run for run in runs if run.wall_s == middle)


def table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def scaling(bench: Bench) -> None:
    # As many as take one thread about 15 s, beside which starting MPI is small.
    trial = bench.run("case2", 1000, 1, NO_SERIES)
    years = int(round(15 * 1000 / trial.stage_s["solve"], -3))
    one, threads, ranks = bench.medians(
        partial(bench.run, "case2", years, 1, NO_SERIES),
        partial(bench.run, "case2", years, 2, NO_SERIES),
        partial(bench.run, "case2", years, 1, NO_SERIES, ranks=2),
    )
    ways = {"1 thread": one, "2 threads": threads, "2 ranks of 1 thread": ranks}
    rows = [
        [name, f"{run.wall_s:.2f} s", f"{run.cpu_s / run.wall_s:.2f}", f"{one.wall_s / run.wall_s:.2f}"]
        for name, run in ways.items()
    ]
    table([f"{years:,} years of case 2", "Wall time", "Cores busy", "Speed-up"], rows)


def costs(bench: Bench) -> None:
    years = 100_000
    alone, launched = bench.medians(
        partial(bench.run, "case1", 1, 1, NO_SERIES),
        partial(bench.run, "case1", 1, 1, NO_SERIES, ranks=2),
    )
    many = bench.run("case1", years, 1, NO_SERIES, ranks=2)
    year_s, reduce_s = 2 * many.stage_s["solve"] / years, many.stage_s["reduce"] / years
    thermal_year_s = bench.run("case2", 4000, 1, NO_SERIES).stage_s["solve"] / 4000
    rows = [
        ["A whole run of one year", f"{1e3 * alone.wall_s:.0f} ms"],
        ["The same under mpirun, on 2 ranks", f"{1e3 * launched.wall_s:.0f} ms"],
        ["Solving one year, and writing and syncing its shard", f"{1e3 * alone.stage_s['solve']:.1f} ms"],
        ["Answering one request for work, on rank 0", f"{1e6 * many.answer_s:.0f} µs"],
        ["Solving a year of case 1, on one core", f"{1e6 * year_s:.0f} µs"],
        ["Solving a year of case 2, on one core", f"{1e6 * thermal_year_s:.0f} µs"],
        ["Reducing a year, on one core", f"{1e6 * reduce_s:.1f} µs"],
    ]
    table(["Cost", "Measured"], rows)

    def estimate(nodes: int, solve_s: float, years: int) -> str:
        solving = years * solve_s / (nodes * CORES_PER_NODE)
        shards = nodes * alone.stage_s["solve"]
        return f"{launched.wall_s + solving + shards + years * reduce_s:,.0f} s"

    studies = [(year_s, 10**7), (thermal_year_s, 10**7), (HIGHS_YEAR_S, 10**6)]
    rows = [[f"{nodes:,}", *(estimate(nodes, *study) for study in studies)] for nodes in (1, 10, 100, 1000)]
    header = ["Case 1, 10 million years", "Case 2, 10 million years", f"1 million years at {HIGHS_YEAR_S} s on HiGHS"]
    table([f"Nodes of {CORES_PER_NODE} cores (estimate)", *header], rows)


def series(bench: Bench) -> None:
    years, rows = 20_000, []
    for threads in (1, 2):
        none, stored = bench.medians(
            partial(bench.run, "case1", years, threads, NO_SERIES),
            partial(bench.run, "case1", years, threads, []),
        )
        added = [f"{stored.wall_s / none.wall_s - 1:+.0%}", f"{stored.cpu_s / none.cpu_s - 1:+.0%}"]
        rows.append([str(threads), f"{none.wall_s:.2f} s", f"{stored.wall_s:.2f} s", *added])
    table([f"Threads, {years:,} years of case 1", "No series", "All series", "Wall time", "CPU time"], rows)


def large(bench: Bench) -> None:
    runs = {
        "1,000,000 years, no series": bench.run("case1", 1_000_000, 2, NO_SERIES),
        "100,000 years, all series": bench.run("case1", 100_000, 2, []),
    }
    rows = [
        [name, f"{run.wall_s:.1f} s", f"{run.cpu_s / run.wall_s:.2f}", f"{run.peak_mb:.0f} MB", str(run.shards)]
        for name, run in runs.items()
    ]
    table(["Case 1 on 2 threads", "Wall time", "Cores busy", "Peak memory", "Shards"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (scaling, costs, series, large)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.parts or parts:
            parts[name](Bench(options.binary, Path(scratch) / "out", options.repeats))


if __name__ == "__main__":
    main()
