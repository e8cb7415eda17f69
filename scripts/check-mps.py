#!/usr/bin/env python3
"""Checks that another solver reads what `h2plan export` writes, and finds the same optimum.

    check-mps.py BINARY

Needs: pip install highspy
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import highspy

JOBS = Path(__file__).resolve().parents[1] / "jobs"
HOURS = 72
CASES = [
    ("case1", []),
    ("case1", ["battery.start=free", "battery.rate_limit=soc_change", "electrolyzer.annual_target_t=900"]),
    ("case2", ["wind.unit_mw=4.2", "battery.unit_mwh=2", "wind.max_mw=80"]),
    ("case2", ["study.objective=lcoh"]),
    ("whole-plant", []),
    ("whole-plant", ["study.objective=lcoh", "offtake.min_share=0.5", "offtake.max_share=1.2", "tank.unit_t=0.5"]),
    ("whole-plant", ["battery.rate_limit=bus", "thermal.max_co2_kg_per_kg=0.5", "solar.rating_mw=5"]),
    ("mine", ["fuel_cell.capex_per_kw=100", "battery.max_mwh=1"]),
]


def fault(binary: str, job: str, settings: list[str], mps: Path) -> str | None:
    command = [binary, "export", str(JOBS / f"{job}.toml"), "--realization", "3", "--mps", str(mps), "--json"]
    for setting in [f"study.horizon_hours={HOURS}", *settings]:
        command += ["--set", setting]
    expected = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["objective"]

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 1e-8)
    if solver.readModel(str(mps)) != highspy.HighsStatus.kOk:
        return "the file was not read cleanly"
    if list(solver.getLp().integrality_).count(highspy.HighsVarType.kInteger) < HOURS:
        return "the binaries are missing"
    solver.run()
    found = solver.getObjectiveValue()
    return None if math.isclose(found, expected, rel_tol=1e-6) else f"the optimum is {found}, not {expected}"


def main(binary: str) -> int:
    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for job, settings in CASES:
            if problem := fault(binary, job, settings, Path(scratch) / "year.mps"):
                failed += 1
                print(job, *settings, f"- {problem}")
    print(f"{len(CASES) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
