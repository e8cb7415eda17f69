#!/usr/bin/env python3
"""Measures studies of many scenarios, and prints tables of docs/methods/performance.md.

    scripts/bench-study.py BINARY [map_of_cells] [many_scenarios]

BINARY must be built with --features mpi. It needs two idle cores, and what scripts/invent-grid.py needs.
"""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from measure import JOBS, OPEN_MPI, medians, options, table, usage_of

HEADER = ["Wall time", "Memory of a process", "Files", "Disk"]


def measured(command: list[str], out: Path) -> tuple[float, list[str]]:
    shutil.rmtree(out, ignore_errors=True)
    usage = usage_of([*command, "--out", str(out), "--quiet"], OPEN_MPI)
    sizes = [path.stat().st_size for path in out.rglob("*") if path.is_file()]
    return usage.wall_s, [f"{usage.wall_s:.1f} s", f"{usage.peak_mb:.0f} MB", f"{len(sizes)}", f"{sum(sizes) / 1e6:.0f} MB"]


def compare(title: str, commands: dict[str, list[str]], scratch: Path, repeats: int) -> None:
    ways = [partial(measured, command, scratch / "out") for command in commands.values()]
    found = medians(ways, lambda result: result[0], repeats)
    table([title, *HEADER], [[name, *cells] for name, (_, cells) in zip(commands, found)])


def map_of_cells(binary: str, scratch: Path, repeats: int) -> None:
    subprocess.run([Path(__file__).with_name("invent-grid.py"), scratch / "grid.nc", "32", "32"], check=True)
    run = [binary, "run", str(JOBS / "map.toml"), f"--set=weather.file={scratch / 'grid.nc'}", "--threads=1"]
    commands = {
        "1 rank of 1 thread": run,
        "2 ranks of 1 thread": ["mpirun", "--bind-to", "none", "-np", "2", *run],
        "One task of an array of 10": [*run, "--shard=4/10"],
    }
    compare("1,024 cells of 100 years", commands, scratch, repeats)


def many_scenarios(binary: str, scratch: Path, repeats: int) -> None:
    def command(count: int) -> list[str]:
        swept = {"wind.capex_per_kw": range(1000, 1000 + count // 100), "battery.capex_per_kwh": range(200, 300)}
        lists = [f"--set=sweep.{key}={','.join(map(str, values))}" for key, values in swept.items()]
        plain = ["--realizations=8", "--threads=2", "--set=output.scenario_folders=false", "--set=output.series=none"]
        return [binary, "run", str(JOBS / "case1.toml"), *lists, *plain]

    commands = {f"{count:,}": command(count) for count in (1000, 10_000, 100_000)}
    compare("Scenarios of 8 years", commands, scratch, repeats)


def main() -> None:
    parts = {part.__name__: part for part in (map_of_cells, many_scenarios)}
    given = options(__doc__, parts)
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.parts:
            parts[name](given.binary, Path(scratch), given.repeats)


if __name__ == "__main__":
    main()
