"""One year of an h2plan job as a PyPSA network: the benchmark's baseline, and an outside check of its costs.

It covers what the benchmark's jobs use: a cyclic battery, a constant load, and a firm and constant offtake.
"""

import logging
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import numpy.typing as npt
import pypsa

Job = dict[str, Any]
Series = npt.NDArray[np.floating[Any]]


@dataclass
class Solved:
    cpu_s: float
    sizing_cost: float
    lcoh_per_kg: float


def unit_cost(job: Job, part: str, capex_key: str = "capex_per_kw") -> float:
    """The yearly cost of one MW, MWh or tonne."""
    rate, table = job["finance"]["discount_rate"], job[part]
    body, stack = (rate / (1 - (1 + rate) ** -table.get(life, 1)) for life in ("life_years", "stack_life_years"))
    recovery = body + table.get("stack_share", 0) * (stack - body)
    return float(1000 * table.get(capex_key, 0) * (recovery + table["opex_share"]))


def rating(job: Job, part: str) -> dict[str, Any]:
    """PyPSA's arguments for a part that is given or sized."""
    given = job[part].get("rating_mw")
    return {"p_nom": given} if given is not None else {"p_nom_extendable": True, "capital_cost": unit_cost(job, part)}


def fixed_cost(job: Job) -> float:
    parts = [part for part in ("electrolyzer", "thermal") if part in job]
    return float(sum(unit_cost(job, part) * job[part].get("rating_mw", 0) for part in parts))


def envelope(electrolyzer: Job) -> list[tuple[float, float]]:
    """The corners of the least concave output curve, as load shares and tonnes an hour for one MW."""
    flat = [[electrolyzer[end], electrolyzer.get("kwh_per_kg")] for end in ("min_load", "max_load")]
    points = [(load, load / kwh_per_kg) for load, kwh_per_kg in electrolyzer.get("part_load", flat)]
    corners = [(electrolyzer["standby_share"], 0.0) if electrolyzer["can_stop"] else points[0]]
    while later := [point for point in points if point[0] > corners[-1][0]]:
        corners.append(max(later, key=lambda point: (point[1] - corners[-1][1]) / (point[0] - corners[-1][0])))
    return corners


def add_hydrogen(grid: Any, job: Job) -> None:
    """A link for the least draw and one for each piece of the curve, which `tie_sizes` gives one rating."""
    corners, tank = envelope(job["electrolyzer"]), job["tank"]
    ample = 1000 * job["offtake"]["kg_per_hour"]
    grid.add("Bus", ["hydrogen", "vessel"])
    (least, least_t), ends = corners[0], {"bus0": "plant", "bus1": "hydrogen"}
    grid.add("Link", "stack 0", **ends, efficiency=least_t / least, p_min_pu=least, p_max_pu=least,
             **rating(job, "electrolyzer"))
    for piece, (low, high) in enumerate(pairwise(corners), 1):
        width = high[0] - low[0]
        grid.add("Link", f"stack {piece}", **ends, efficiency=(high[1] - low[1]) / width, p_max_pu=width,
                 p_nom_extendable=True)
    grid.add("Load", "offtake", bus="hydrogen", p_set=job["offtake"]["kg_per_hour"] / 1000)
    grid.add("Store", "tank", bus="vessel", e_nom_extendable=True, e_cyclic=True, e_min_pu=tank["min_level"],
             capital_cost=unit_cost(job, "tank", "capex_per_kg"))
    grid.add("Link", "fill", bus0="hydrogen", bus1="vessel", bus2="plant", efficiency2=-tank["kwh_per_kg"], p_nom=ample)
    grid.add("Link", "draw", bus0="vessel", bus1="hydrogen", p_nom=ample)


def network(job: Job, outputs: dict[str, Series], hydrogen_value_per_mwh: float) -> Any:
    battery, electrolyzer, hours = job["battery"], job["electrolyzer"], job["study"]["horizon_hours"]
    grid = pypsa.Network()
    grid.set_snapshots(range(hours))
    grid.snapshot_weightings["objective"] = 8760 / hours
    grid.add("Bus", ["plant", "cells"])
    grid.add("Load", "auxiliary", bus="plant", p_set=job["load"]["mw"])
    for source, output in outputs.items():
        grid.add("Generator", source, bus="plant", p_max_pu=output, **rating(job, source))
    if "thermal" in job:
        grid.add("Generator", "thermal", bus="plant", marginal_cost=job["thermal"]["cost_per_mwh"],
                 **rating(job, "thermal"))
    if "offtake" in job:
        add_hydrogen(grid, job)
    else:
        grid.add("Generator", "electrolyzer", bus="plant", sign=-1, p_nom=electrolyzer["rating_mw"],
                 p_min_pu=electrolyzer["min_load"], p_max_pu=electrolyzer["max_load"],
                 marginal_cost=-hydrogen_value_per_mwh)
    grid.add("Store", "battery", bus="cells", e_nom_extendable=True, e_cyclic=True, e_min_pu=battery["min_soc"],
             e_max_pu=battery["max_soc"], standing_loss=battery["self_discharge_per_hour"],
             capital_cost=unit_cost(job, "battery", "capex_per_kwh"))
    # The limit is on the flow at the cells, which is a link's input on the way out and its output on the way in.
    efficiency = battery["charge_efficiency"]
    grid.add("Link", "charge", bus0="plant", bus1="cells", efficiency=efficiency, p_max_pu=1 / efficiency,
             p_nom_extendable=True)
    grid.add("Link", "drain", bus0="cells", bus1="plant", efficiency=battery["discharge_efficiency"],
             p_nom_extendable=True, capital_cost=unit_cost(job, "battery"))
    return grid


def tie_sizes(grid: Any, model: Any, job: Job) -> None:
    def link(name: str) -> Any:
        return model["Link-p_nom"].sel(name=name, drop=True)

    model.add_constraints(link("charge") - link("drain") == 0, name="one converter")
    if hours := job["battery"].get("duration_hours"):
        cells = model["Store-e_nom"].sel(name="battery", drop=True)
        model.add_constraints(hours * link("drain") - cells == 0, name="duration")
    for piece in [name for name in grid.links.index if name.startswith("stack")][1:]:
        model.add_constraints(link(piece) - link("stack 0") == 0, name=piece)


@contextmanager
def silenced() -> Iterator[None]:
    """HiGHS prints its banner before it reads its options."""
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def solve(job: Job, outputs: dict[str, Series], least_lcoh_per_kg: float | None, most_s: float) -> Solved | None:
    """None if HiGHS has not finished after `most_s`.

    For least LCOH, one LP values hydrogen at the claimed optimum: its own LCOH is the same only if that is right.
    """
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    electrolyzer = job["electrolyzer"]
    value_per_kg = least_lcoh_per_kg - electrolyzer["cost_per_kg"] if least_lcoh_per_kg else 0
    value_per_mwh = value_per_kg * 1000 / electrolyzer["kwh_per_kg"] if value_per_kg else 0

    started = time.process_time()
    grid = network(job, outputs, value_per_mwh)
    model = grid.optimize.create_model()
    tie_sizes(grid, model, job)
    # With a tank, HiGHS's interior-point method is several times faster than its default, the simplex method.
    options = {"threads": 1, "output_flag": False, "time_limit": most_s} | ({"solver": "ipm"} if "tank" in job else {})
    with silenced():
        _, condition = grid.optimize.solve_model(solver_name="highs", solver_options=options, io_api="direct")
    cpu_s = time.process_time() - started
    if condition == "time_limit":
        return None
    if condition != "optimal":
        raise SystemExit(f"PyPSA ended {condition}")

    if "offtake" in job:
        sizing_cost, hydrogen_kg = float(grid.objective), 8760 * job["offtake"]["kg_per_hour"]
    else:
        electrolysis_mwh = float(grid.generators_t.p["electrolyzer"].mean()) * 8760
        sizing_cost = float(grid.objective) + value_per_mwh * electrolysis_mwh
        hydrogen_kg = 1000 * electrolysis_mwh / electrolyzer["kwh_per_kg"]
    return Solved(cpu_s, sizing_cost, (sizing_cost + fixed_cost(job)) / hydrogen_kg + electrolyzer["cost_per_kg"])
