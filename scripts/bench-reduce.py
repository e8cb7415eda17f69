#!/usr/bin/env python3
"""Times `h2plan reduce` on two threads, for each binary on a folder that it wrote itself.

    scripts/bench-reduce.py BINARY [EARLIER_BINARY] [--years N]

The years are one day long, since their length does not matter to the reducer. It needs 1 kB of disk for each.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from measure import JOBS, SOME_NOT_OPTIMAL

JOB = JOBS / "case1.toml"
REPEATS = 3


def seconds(binary: str, *arguments: str | Path) -> float:
    started = time.perf_counter()
    finished = subprocess.run([binary, *arguments, "--threads=2"], capture_output=True, text=True, check=False)
    if finished.returncode not in (0, SOME_NOT_OPTIMAL):
        raise SystemExit(finished.stderr)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binaries", nargs="+")
    parser.add_argument("--years", type=int, default=5_000_000)
    given = parser.parse_args()
    study = [f"--realizations={given.years}", "--set=study.horizon_hours=24", "--set=output.series=none"]
    for binary in given.binaries:
        with tempfile.TemporaryDirectory() as folder:
            seconds(binary, "run", JOB, *study, "--out", folder)
            times = [seconds(binary, "reduce", folder) for _ in range(REPEATS)]
        print(f"{binary}: {statistics.median(times):.2f} s, from {min(times):.2f} to {max(times):.2f}")


if __name__ == "__main__":
    main()
