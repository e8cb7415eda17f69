"""One year of an h2plan job as a PyPSA network: the benchmark's baseline, and an outside check of its costs.

It covers the options that the benchmark's jobs use: a cyclic battery, a curve from three speeds and a constant load.
"""

import logging
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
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


def yearly_cost(job: Job, part: str, capex_key: str = "capex_per_kw", life_key: str = "life_years") -> float:
    rate, table = job["finance"]["discount_rate"], job[part]
    recovery = rate / (1 - (1 + rate) ** -table[life_key])
    return float(1000 * table[capex_key] * (recovery + table["opex_share"]))


def fixed_cost(job: Job) -> float:
    electrolyzer = job["electrolyzer"]
    body, stack = yearly_cost(job, "electrolyzer"), yearly_cost(job, "electrolyzer", life_key="stack_life_years")
    thermal = yearly_cost(job, "thermal") * job["thermal"]["rating_mw"] if "thermal" in job else 0
    return float((body + electrolyzer["stack_share"] * (stack - body)) * electrolyzer["rating_mw"] + thermal)


def wind_output(turbine: Job, speeds_ms: Series) -> Series:
    cubes = [turbine["cut_in_ms"] ** 3, turbine["rated_ms"] ** 3]
    running = np.interp(speeds_ms.astype(float) ** 3, cubes, [0, 1 - turbine["losses"]])
    return np.where(speeds_ms > turbine["cut_out_ms"], 0, running)


def network(job: Job, speeds_ms: Series, hydrogen_value_per_mwh: float) -> Any:
    battery, electrolyzer = job["battery"], job["electrolyzer"]
    grid = pypsa.Network()
    grid.set_snapshots(range(len(speeds_ms)))
    grid.snapshot_weightings["objective"] = 8760 / len(speeds_ms)
    grid.add("Bus", ["plant", "cells"])
    grid.add("Load", "auxiliary", bus="plant", p_set=job["load"]["mw"])
    grid.add("Generator", "wind", bus="plant", p_nom_extendable=True, capital_cost=yearly_cost(job, "wind"),
             p_max_pu=wind_output(job["turbine"], speeds_ms))
    grid.add("Generator", "electrolyzer", bus="plant", sign=-1, p_nom=electrolyzer["rating_mw"],
             p_min_pu=electrolyzer["min_load"], p_max_pu=electrolyzer["max_load"],
             marginal_cost=-hydrogen_value_per_mwh)
    thermal = job.get("thermal", {"rating_mw": 0, "cost_per_mwh": 0})
    grid.add("Generator", "thermal", bus="plant", p_nom=thermal["rating_mw"], marginal_cost=thermal["cost_per_mwh"])
    grid.add("Store", "battery", bus="cells", e_nom_extendable=True, e_cyclic=True, e_min_pu=battery["min_soc"],
             e_max_pu=battery["max_soc"], standing_loss=battery["self_discharge_per_hour"],
             capital_cost=yearly_cost(job, "battery", "capex_per_kwh"))
    ample_mw = 1000 * electrolyzer["rating_mw"]
    grid.add("Link", "charge", bus0="plant", bus1="cells", p_nom=ample_mw, efficiency=battery["charge_efficiency"])
    grid.add("Link", "drain", bus0="cells", bus1="plant", p_nom=ample_mw, efficiency=battery["discharge_efficiency"])
    return grid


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


def solve(job: Job, speeds_ms: Series, least_lcoh_per_kg: float | None) -> Solved:
    """For least LCOH, one LP values hydrogen at the claimed optimum: its own LCOH is the same only if that is right."""
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    electrolyzer = job["electrolyzer"]
    kg_per_mwh = 1000 / electrolyzer["kwh_per_kg"]
    value_per_mwh = (least_lcoh_per_kg - electrolyzer["cost_per_kg"]) * kg_per_mwh if least_lcoh_per_kg else 0

    started = time.process_time()
    grid = network(job, speeds_ms, value_per_mwh)
    model = grid.optimize.create_model()
    flow, rate = model["Store-p"], model["Store-e_nom"] / job["battery"]["duration_hours"]
    model.add_constraints(flow - rate <= 0, name="discharge rate")
    model.add_constraints(flow + rate >= 0, name="charge rate")
    options = {"threads": 1, "output_flag": False}
    with silenced():
        _, condition = grid.optimize.solve_model(solver_name="highs", solver_options=options, io_api="direct")
    cpu_s = time.process_time() - started
    if condition != "optimal":
        raise SystemExit(f"PyPSA ended {condition}")

    electrolysis_mwh = float(grid.generators_t.p["electrolyzer"].mean()) * 8760
    sizing_cost = float(grid.objective) + value_per_mwh * electrolysis_mwh
    lcoh_per_kg = (sizing_cost + fixed_cost(job)) / (electrolysis_mwh * kg_per_mwh) + electrolyzer["cost_per_kg"]
    return Solved(cpu_s, sizing_cost, lcoh_per_kg)
