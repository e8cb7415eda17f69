"""Python gives the command's numbers, to the bit."""

import gc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h2plan
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

pytestmark = pytest.mark.filterwarnings("ignore::h2plan.H2planWarning")

MEASURED = {"weather.model": "measured", "study.realizations": None, "design.reliability": 1}
MEASURED_FLAGS = "--set weather.model=measured --set study.realizations= --set design.reliability=1"


def record():
    return pd.read_csv("wind.csv.gz", index_col=0, parse_dates=True).iloc[:, 0]


def test_a_run_needs_no_folder_and_matches_the_command(command):
    before = set(Path().iterdir())
    result = h2plan.run("job.toml", realizations=12, seed=3, threads=1)
    assert set(Path().iterdir()) == before
    assert result.summary == command("run job.toml --realizations 12 --seed 3 --out cli")
    assert_frame_equal(
        result.realizations, pd.read_csv("cli/realizations.csv", float_precision="round_trip"), check_exact=True
    )
    assert result.dispatch(5).to_dict("list") == command("dispatch cli --realization 5")["hours"]
    assert h2plan.open("cli").summary == result.summary

    folder = result.path
    del result
    gc.collect()
    assert not folder.exists()


def test_a_design_and_its_evaluation_match_the_command(command):
    designed = h2plan.design("job.toml", set=MEASURED)
    assert designed.design == command(f"design job.toml {MEASURED_FLAGS} --out cli")
    evaluated = h2plan.evaluate("job.toml", designed, set=MEASURED)
    assert evaluated.evaluation == command(f"evaluate job.toml {MEASURED_FLAGS} --design cli/design.json --out cli")
    assert designed.dispatch(1).to_dict("list") == command("dispatch cli --of design --realization 1")["hours"]
    small = h2plan.evaluate("job.toml", wind_mw=1, battery_mwh=0, set=MEASURED).evaluation
    assert (small["wind_mw"], small["reliability"]) == (1, 0)


def test_a_fuel_cell_matches_the_command(command):
    command("init mine --example mine")
    short = {"realizations": 3, "set": {"study.horizon_hours": 120}}
    flags = "--realizations 3 --set study.horizon_hours=120"
    sized = h2plan.run("mine/job.toml", **short)
    assert sized.summary == command(f"run mine/job.toml {flags} --out cli")
    assert sized.realizations["net_lcoh_per_kg"].lt(sized.realizations["lcoh_per_kg"]).all()
    sizes = {"wind_mw": 9, "solar_mw": 9, "battery_mwh": 2, "battery_mw": 1, "electrolyzer_mw": 9, "tank_t": 9}
    evaluated = h2plan.evaluate("mine/job.toml", fuel_cell_mw=2, **sizes, **short)
    assert 0 < evaluated.dispatch(0)["fuel_cell_mw"].max() <= 2


def test_fit_and_inspect_match_the_command(command):
    fitted = h2plan.fit("job.toml", realizations=8, save="python.json")
    assert fitted == command("fit job.toml --realizations 8 --save cli.json")
    assert Path("python.json").read_text() == Path("cli.json").read_text()
    printed = command("inspect wind.csv.gz --hub-height-m 80")
    assert h2plan.inspect("wind.csv.gz", hub_height_m=80) == printed
    assert h2plan.inspect(record())["mean_ms"] == printed["mean_ms"]


@pytest.mark.parametrize("convert", [lambda series: series, pd.Series.to_frame, xr.DataArray.from_series])
def test_tables_stand_for_files(command, convert):
    curve = pd.Series([0, 400, 2000, 4000, 4000], index=[3, 5, 8, 11, 25])
    load = pd.Series([0.2, 0.5, 0.35], name="anything")
    result = h2plan.run("job.toml", weather=convert(record()), curve=curve, load=load, set=MEASURED)
    files = "--set turbine.curve_file=curve.csv --set load.file=load.csv"
    assert result.summary == command(f"run job.toml {MEASURED_FLAGS} {files}")


def test_xarray_keeps_its_unit_its_height_and_its_place():
    kmh = xr.DataArray.from_series(record() * 3.6).rename("ws").assign_attrs(units="km h-1")
    found = h2plan.inspect(kmh.assign_coords(height=((), 37, {"units": "m"}), lat=11.5, lon=-72.25))
    assert (found["unit"], found["height_m"], found["latitude"], found["longitude"]) == ("km/h", 37, 11.5, -72.25)
    assert found["mean_ms"] == pytest.approx(record().mean())


def test_a_dict_takes_numpy_values_and_a_sweep(job):
    job["load"] = {"mw": np.array([0.1, 0.3])}
    cheap = h2plan.run(job, set={"battery": {"capex_per_kwh": np.float64(100)}})
    sweep = h2plan.run({**job, "sweep": {"battery.capex_per_kwh": [280, 100]}})
    assert sweep.scenarios[1].summary == cheap.summary
    table = sweep.realizations
    assert list(table[table["scenario"] == 1]["lcoh_per_kg"]) == list(cheap.realizations["lcoh_per_kg"])


def test_h5py_reads_a_folder_in_the_same_process(job):
    first = h2plan.run(job, out="kept")
    with h5py.File("kept/results.h5") as held_open:
        assert list(held_open["realizations/wind_mw"]) == list(first.realizations["wind_mw"])
        assert list(held_open["wind/speed_ms"][3]) == list(first.dispatch(3)["speed_ms"])
        assert len(h2plan.run(job, out="kept", realizations=25).realizations) == 25


def test_calls_from_several_threads_do_not_mix(job):
    def lcoh(seed):
        return h2plan.run(job, seed=seed).summary["distributions"]["lcoh_per_kg"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lcoh, range(4))) == [lcoh(seed) for seed in range(4)]


def test_a_notebook_shows_the_report_with_the_users_text_as_text(job):
    shown = h2plan.run(job, set={"study.name": '"><script>'})._repr_html_()
    assert shown.startswith("<iframe") and "LCOH" in shown and shown.count("<") == 2
