#!/usr/bin/env python3
"""Times the reducer on two threads, for each binary on a folder that it wrote itself, and the part that ranks cannot share.

    scripts/bench-reduce.py BINARY [EARLIER_BINARY] [--years N]

The years are one day long, since their length does not matter to the reducer. It needs 1 kB of disk for each.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from measure import JOBS, NO_SERIES, table, usage_of

REPEATS = 3


def once(binary: str, folder: Path) -> list[float]:
    """Seconds in all, of CPU, and on rank 0 alone. As after a run, there are no earlier results to replace."""
    for name in ("results.h5", "realizations.csv", "summary.json"):
        (folder / name).unlink()
    whole = usage_of([binary, "reduce", str(folder), "--threads=2"])
    record = json.loads((folder / "provenance.json").read_text())["invocations"][-1]
    # What follows the stages is the page, which rank 0 makes too. An earlier release shares nothing but the checking.
    page_s = whole.wall_s - sum(record["seconds"].values())
    return [whole.wall_s, whole.cpu_s, record.get("seconds_on_rank_0_alone", record["seconds"]["reduce"]) + page_s]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binaries", nargs="+")
    parser.add_argument("--years", type=int, default=5_000_000)
    given = parser.parse_args()
    study = [str(JOBS / "case1.toml"), f"--realizations={given.years}", "--set=study.horizon_hours=24", *NO_SERIES]
    rows = []
    for binary in given.binaries:
        with tempfile.TemporaryDirectory() as folder:
            usage_of([binary, "run", *study, "--out", folder])
            times = zip(*(once(binary, Path(folder)) for _ in range(REPEATS)))
        rows.append([binary, *(f"{statistics.median(seconds):.2f} s" for seconds in times)])
    table([f"Reducing {given.years:,} years", "Wall time", "CPU time", "On rank 0 alone"], rows)


if __name__ == "__main__":
    main()
