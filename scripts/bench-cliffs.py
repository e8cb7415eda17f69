#!/usr/bin/env python3
"""Looks for cliffs: times the example jobs with one key at a time at the ends of its plausible range.

    scripts/bench-cliffs.py BINARY [PART ...] --repeats 1

Each part is a job. It prints every setting that takes over three times as long as the job itself.
"""

import tempfile
from functools import partial

from measure import JOBS, NO_SERIES, cpu_s_within, medians, options, table

SHOWN_FROM = 3
MOST_S = 60

# Settings on one line go together.
FOR_ALL = """
weather.mean_ms=5
weather.mean_ms=12
weather.sd_ms=1
weather.sd_ms=5
finance.discount_rate=0
wind.capex_per_kw=400
wind.capex_per_kw=5000
wind.unit_mw=6
wind.max_mw=25
wind.min_mw=60
battery.capex_per_kwh=10
battery.capex_per_kwh=50
battery.capex_per_kwh=1500
battery.unit_mwh=4
battery.unit_mwh=4 wind.unit_mw=6
battery.charge_efficiency=1 battery.discharge_efficiency=1
battery.charge_efficiency=0.99 battery.discharge_efficiency=0.99
battery.charge_efficiency=0.6 battery.discharge_efficiency=0.6
battery.self_discharge_per_hour=0
battery.self_discharge_per_hour=0.001
battery.self_discharge_per_hour=0.005
battery.self_discharge_per_hour=0.02
battery.min_soc=0.5
battery.start=free
battery.rate_limit=bus
electrolyzer.min_load=0.9
load.mw=0
load.mw=10
"""
ONE_STORE = """
battery.duration_hours=0.5
battery.duration_hours=100
electrolyzer.min_load=0
electrolyzer.min_load=1
electrolyzer.can_stop=true
electrolyzer.annual_target_t=500
electrolyzer.annual_target_t=1300
electrolyzer.annual_target_t=1570
"""
FUEL = """
thermal.cost_per_mwh=0
thermal.cost_per_mwh=60
thermal.cost_per_mwh=130
thermal.cost_per_mwh=2000
thermal.rating_mw=0.3
thermal.rating_mw=12
thermal.max_co2_kg_per_kg=0
thermal.max_co2_kg_per_kg=0.5
thermal.max_co2_kg_per_kg=3
"""
TARGET_AND_CAP = "electrolyzer.annual_target_t=1300 thermal.max_co2_kg_per_kg=3"
CONTRACT = """
solar.capex_per_kw=200
solar.capex_per_kw=3000
solar.unit_mw=5
electrolyzer.capex_per_kw=300
electrolyzer.unit_mw=5
electrolyzer.can_stop=false
tank.capex_per_kg=5
tank.capex_per_kg=5000
tank.unit_t=5
tank.kwh_per_kg=0
offtake.min_share=0 offtake.max_share=2
"""

# Each job's arguments, its count of years, and the settings to try.
PARTS = {
    "case1": ([str(JOBS / "case1.toml")], 512, FOR_ALL + ONE_STORE),
    "case2": ([str(JOBS / "case2.toml")], 256, FOR_ALL + ONE_STORE + FUEL + TARGET_AND_CAP),
    "lcoh": ([str(JOBS / "case2.toml"), "--set=study.objective=lcoh"], 128, FOR_ALL + ONE_STORE + FUEL),
    "whole-plant": ([str(JOBS / "whole-plant.toml")], 3, FOR_ALL + FUEL + CONTRACT),
}


def cpu_s(command: list[str]) -> float:
    with tempfile.TemporaryDirectory() as out:
        return cpu_s_within(MOST_S, [*command, "--out", out])


def main() -> None:
    given = options(__doc__, PARTS)
    for name in given.parts:
        job, years, settings = PARTS[name]
        run = [given.binary, "run", *job, *NO_SERIES, f"--realizations={years}", "--threads=1", "--quiet"]
        lines = [line for line in settings.splitlines() if line]
        commands = [run, *([*run, *(f"--set={setting}" for setting in line.split())] for line in lines)]
        base_s, *times_s = medians([partial(cpu_s, command) for command in commands], float, given.repeats)
        slow = sorted((pair for pair in zip(times_s, lines) if pair[0] > SHOWN_FROM * base_s), reverse=True)
        header = [f"{name}: {len(lines)} settings, {years} years in {base_s:.2f} s", "Times as long"]
        table(header, ([f"`{line}`", f"{time_s / base_s:.1f}"] for time_s, line in slow))


if __name__ == "__main__":
    main()
