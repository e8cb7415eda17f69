"""What the benchmark scripts share: timing a command, the example jobs, Markdown tables and the command line."""

import argparse
import json
import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

JOBS = Path(__file__).resolve().parents[1] / "jobs"
NO_SERIES = ["--set", "output.series=none"]
SOME_NOT_OPTIMAL = 3
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}

Result = TypeVar("Result")


@dataclass
class Usage:
    wall_s: float
    cpu_s: float
    peak_mb: float


def usage_of(command: list[str], environment: dict[str, str] | None = None) -> Usage:
    """A child's peak memory starts at its parent's, so a small process of this file stands between them."""
    os.sync()
    between = [sys.executable, __file__, *command]
    ended = subprocess.run(between, capture_output=True, text=True, env=os.environ | (environment or {}), check=False)
    if ended.returncode != 0:
        raise SystemExit(f"failed: {' '.join(command)}\n{ended.stderr}")
    return Usage(*json.loads(ended.stdout))


def cpu_s_within(most_s: float, command: list[str]) -> float:
    """Infinite if it has to be stopped."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    try:
        ended = subprocess.run(command, capture_output=True, text=True, timeout=most_s, check=False)
    except subprocess.TimeoutExpired:
        return math.inf
    if ended.returncode not in (0, SOME_NOT_OPTIMAL):
        raise SystemExit(f"failed: {' '.join(command)}\n{ended.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def medians(ways: Iterable[Callable[[], Result]], key: Callable[[Result], float], repeats: int) -> list[Result]:
    """The ways take turns, so that a slow spell of the machine falls on all of them."""
    ways = list(ways)
    rounds = [[way() for way in ways] for _ in range(repeats)]
    return [sorted(results, key=key)[(repeats - 1) // 2] for results in zip(*rounds)]


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def options(description: str | None, parts: Iterable[str]) -> argparse.Namespace:
    parts = list(parts)
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("parts", nargs="*", default=parts, help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    return given


if __name__ == "__main__":
    started = time.perf_counter()
    _, status, used = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
    print(json.dumps([time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6]))
    sys.exit(os.waitstatus_to_exitcode(status) not in (0, SOME_NOT_OPTIMAL))
