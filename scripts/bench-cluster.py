#!/usr/bin/env python3
"""Measures how runs scale, and what handing out, storing and reducing cost. Prints tables of docs/methods/performance.md.

    scripts/bench-cluster.py BINARY [scaling] [costs]

BINARY must be built with --features mpi. It needs two idle cores.
"""

import json
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from measure import JOBS, NO_SERIES, OPEN_MPI, medians, options, table, usage_of

# Assumed by the estimate for large clusters.
CORES_PER_NODE = 64
HIGHS_YEAR_S = 2
# One core works out the distribution of each figure.
REDUCING_CORES = 27


@dataclass
class Run:
    wall_s: float
    stage_s: dict[str, float]
    answer_s: float
    alone_s: float


@dataclass
class Bench:
    binary: str
    out: Path
    repeats: int

    def run(self, job: str, years: int, threads: int, ranks: int = 1) -> Run:
        shutil.rmtree(self.out, ignore_errors=True)
        launcher = ["mpirun", "--bind-to", "none", "-np", str(ranks)] if ranks > 1 else []
        command = [*launcher, self.binary, "run", str(JOBS / f"{job}.toml"), "--out", str(self.out), "--quiet"]
        command += ["--realizations", str(years), "--threads", str(threads), *NO_SERIES]
        usage = usage_of(command, OPEN_MPI)
        record = json.loads((self.out / "provenance.json").read_text())["invocations"][-1]
        answer_s = record["hand_out"]["seconds"] / max(record["hand_out"]["requests"], 1)
        return Run(usage.wall_s, record["seconds"], answer_s, record["seconds_on_rank_0_alone"])

    def side_by_side_s(self, job: str, years: int) -> float:
        benches = [Bench(self.binary, self.out.with_name(name), 1) for name in ("left", "right")]
        with ThreadPoolExecutor() as pool:
            return max(pool.map(lambda bench: bench.run(job, years, 1).wall_s, benches))

    def medians(self, *ways: Callable[[], Run]) -> list[Run]:
        return medians(ways, lambda run: run.wall_s, self.repeats)


def scaling(bench: Bench) -> None:
    # As many as take one thread about 15 s, beside which starting MPI is small.
    years = int(round(15 * 1000 / bench.run("case2", 1000, 1).stage_s["solve"], -3))
    ways: dict[str, Callable[[], float]] = {
        "1 thread": lambda: bench.run("case2", years, 1).wall_s,
        "2 threads": lambda: bench.run("case2", years, 2).wall_s,
        "2 ranks of 1 thread": lambda: bench.run("case2", years, 1, ranks=2).wall_s,
        "2 separate runs of half as many: what the machine allows": lambda: bench.side_by_side_s("case2", years // 2),
    }
    times_s = medians(ways.values(), float, bench.repeats)
    rows = [[name, f"{time_s:.2f} s", f"{times_s[0] / time_s:.2f}"] for name, time_s in zip(ways, times_s)]
    table([f"{years:,} years of case 2", "Wall time", "Speed-up"], rows)


def costs(bench: Bench) -> None:
    years = 200_000
    alone, launched = bench.medians(
        partial(bench.run, "case1", 1, 1),
        partial(bench.run, "case1", 1, 1, ranks=2),
    )
    many = bench.run("case1", years, 1, ranks=2)
    year_s, reduce_s = 2 * many.stage_s["solve"] / years, 2 * many.stage_s["reduce"] / years
    serial_s = max(many.alone_s - launched.alone_s, 0) / years
    thermal_year_s = bench.run("case2", 4000, 1).stage_s["solve"] / 4000
    rows = [
        ["A whole run of one year", f"{1e3 * alone.wall_s:.0f} ms"],
        ["The same under mpirun, on 2 ranks", f"{1e3 * launched.wall_s:.0f} ms"],
        ["Solving one year, and writing and syncing its shard", f"{1e3 * alone.stage_s['solve']:.1f} ms"],
        ["Answering one request for work, on rank 0", f"{1e6 * many.answer_s:.0f} µs"],
        ["Solving a year of case 1, on one core", f"{1e6 * year_s:.0f} µs"],
        ["Solving a year of case 2, on one core", f"{1e6 * thermal_year_s:.0f} µs"],
        ["Reducing a year, on one core", f"{1e6 * reduce_s:.1f} µs"],
        ["Of that, on rank 0 alone", f"{1e6 * serial_s:.2f} µs"],
    ]
    table(["Cost", "Measured"], rows)

    def estimate(nodes: int, solve_s: float, years: int) -> str:
        solving = years * solve_s / (nodes * CORES_PER_NODE)
        shards = nodes * alone.stage_s["solve"]
        reducing = years * (reduce_s / min(nodes * CORES_PER_NODE, REDUCING_CORES) + serial_s)
        return f"{launched.wall_s + solving + shards + reducing:,.0f} s"

    studies = [(year_s, 10**7), (thermal_year_s, 10**7), (HIGHS_YEAR_S, 10**6)]
    rows = [[f"{nodes:,}", *(estimate(nodes, *study) for study in studies)] for nodes in (1, 10, 100, 1000)]
    header = ["Case 1, 10 million years", "Case 2, 10 million years", f"1 million years at {HIGHS_YEAR_S} s on HiGHS"]
    table([f"Nodes of {CORES_PER_NODE} cores (estimate)", *header], rows)


def main() -> None:
    parts = {part.__name__: part for part in (scaling, costs)}
    given = options(__doc__, parts)
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.parts:
            parts[name](Bench(given.binary, Path(scratch) / "out", given.repeats))


if __name__ == "__main__":
    main()
