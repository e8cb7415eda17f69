"""Sweeps: tables of cases, maps, and files that xarray opens."""

import h2plan
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

pytestmark = pytest.mark.filterwarnings("ignore::h2plan.H2planWarning")


def test_cases_come_as_a_frame_and_go_as_one():
    names = ["NA", "=007", "lost"]
    cases = pd.DataFrame({"weather.file": ["wind.csv.gz"] * 2 + ["curve.csv"], "study.seed": [None, 3, 3]}, names)
    result = h2plan.run("job.toml", cases=cases, realizations=8)
    assert list(result.table.name) == names and list(result.table.status) == ["done", "done", "failed"]
    alone = h2plan.run("job.toml", seed=3, realizations=8)
    assert result.table.lcoh_per_kg_mean[1] == alone.summary["distributions"]["lcoh_per_kg"]["mean"]
    assert list(result.realizations.query("scenario == 1").wind_mw) == list(alone.realizations.wind_mw)
    assert result.dispatch(2, scenario=1).equals(alone.dispatch(2))
    with pytest.raises(h2plan.InputError, match="curve.csv"):
        result.scenarios[2].dispatch(0)


def test_each_design_of_a_sweep_is_evaluated_and_keeps_its_years(job):
    job["sweep"] = {"design.reliability": [0.8, 0.9]}
    designs = h2plan.design(job)
    evaluations = h2plan.evaluate(job, designs)
    assert list(evaluations.table.wind_mw) == list(designs.table.wind_mw)
    assert list(evaluations.years.groupby("scenario").held.mean()) == list(evaluations.table.reliability)
    assert list(designs.years.query("fresh").groupby("scenario").held.mean()) == list(designs.table.reliability)


def test_a_folder_made_from_a_series_repeats(command):
    record = pd.read_csv("wind.csv.gz", index_col=0, parse_dates=True).iloc[:, 0]
    first = h2plan.run("job.toml", weather=record, realizations=8, out="a")
    assert command("run a --out b") == first.summary == h2plan.run("a").summary


def test_a_grid_gives_a_map_and_a_mended_cell_alone_is_solved_again(job, capsys):
    hours = pd.date_range("2021-01-01", periods=8760, freq="h")
    speeds = abs(8 + lfilter([1], [1, -0.9], np.random.default_rng(1).standard_normal((8760, 2, 3)), axis=0))
    speeds[:, 0, 0] = speeds[100:, 1, 1] = np.nan
    axes = {"time": hours, "latitude": [50.25, 50.0], "longitude": [3.0, 3.25, 3.5]}
    job["weather"] = {"file": "grid.nc", "height_m": 100, "model": "bootstrap"}
    job["sweep"] = {"grid": "all", "wind.capex_per_kw": [1000, 1500]}

    def run():
        xr.Dataset({"wind_speed": (list(axes), speeds, {"units": "m/s"})}, axes).to_netcdf("grid.nc")
        return h2plan.run(job, out="a")

    first = run()
    costs = first.map.lcoh_per_kg_mean
    assert costs.dims == ("wind.capex_per_kw", "latitude", "longitude") and costs.units == "USD/kg"
    assert costs.count() == 8 and (first.summary["failed"], first.summary["skipped"]) == (2, 2)
    assert costs.sel(latitude=50, longitude=3.5)[1] == first.table.lcoh_per_kg_mean.iloc[-1]
    assert "The map" in first.report()

    speeds[:, 1, 1] = speeds[::-1, 1, 2]
    assert run().map.lcoh_per_kg_mean.count() == 10
    assert "160 years are already" in capsys.readouterr().err


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_xarray_opens_scenario_by_realization(job, engine):
    job["sweep"] = {"study.objective": ["cost", "lcoh"], "wind.capex_per_kw": [1000, 1500]}
    result = h2plan.run(job, out="a")
    found = xr.load_dataset("a/results.h5", group="by_scenario", engine=engine)
    assert found.wind_mw.dims == ("scenario", "realization") and list(found["study.objective"]) == ["cost"] * 2 + ["lcoh"] * 2
    assert list(found.wind_mw.values.flat) == list(result.realizations.wind_mw)
    years, wind = (xr.load_dataset("a/scenarios/1/results.h5", group=name, engine=engine) for name in ("realizations", "wind"))
    assert years.lcoh_per_kg.dims == ("index",) and wind.speed_ms.sizes == {"index": 20, "hour": 48}


def test_a_lifetime_gives_its_lives_and_their_years(job):
    job["finance"] |= {"project_years": 5, "price_per_kg": 9}
    job["wind"] |= {"loss_per_year": 0.02, "outage_share": 0.1}
    result = h2plan.lifetime(job, h2plan.design(job, set={"design.over": "year"}))
    assert result.lives.npv.median() == pytest.approx(result.lifetime["distributions"]["npv"]["q50"])
    assert list(result.years.query("life == 3 and year > 0").wind_health) == pytest.approx(0.98 ** np.arange(5))
    made_t = result.years.query("life == 3 and year == 2").hydrogen_t.item()
    assert result.dispatch(3, year=2).hydrogen_kg.mean() * 8.76 == pytest.approx(made_t)
    flows = xr.load_dataset(result.path / "lifetime.h5", group="years").equity_flow
    assert flows.dims == ("life", "year") and list(flows.values.flat) == list(result.years.equity_flow)


def test_inputs_are_drawn_from_a_dict_in_any_nesting(job):
    drawn = {"uniform": [1000, 1800]}
    dotted = h2plan.run({**job, "uncertain": {"wind.capex_per_kw": drawn}})
    nested = h2plan.run(job, set={"uncertain": {"wind": {"capex_per_kw": drawn}}})
    assert dotted.realizations.equals(nested.realizations)
    row = dotted.realizations.iloc[3]
    plain = h2plan.run(job, set={"wind.capex_per_kw": row["wind.capex_per_kw"]})
    assert plain.realizations.lcoh_per_kg[3] == pytest.approx(row.lcoh_per_kg, rel=1e-9)
    assert "wind.capex_per_kw" in dotted.summary["sensitivity"]["lcoh_per_kg"]


def test_every_frame_has_its_units_and_the_charts_are_files(job):
    job["finance"]["currency"] = "EUR"
    run = h2plan.run(job)
    assert {"wind_mw": "MW", "lcoh_per_kg": "EUR/kg"}.items() <= run.realizations.attrs["units"].items()
    hours = run.dispatch(0)
    assert hours.attrs["units"].keys() == set(hours.columns)
    assert {"speed_ms": "m/s", "soc_mwh": "MWh", "hydrogen_kg": "kg"}.items() <= hours.attrs["units"].items()
    table = h2plan.run(job, set={"sweep.wind.capex_per_kw": [1000, 1500]}).table
    assert table.attrs["units"]["lcoh_per_kg_diff_se"] == "EUR/kg" and "wind.capex_per_kw" not in table.attrs["units"]
    assert "wind_mw.svg" in [file.name for file in run.figures("figures")]
    mean_mw = pd.read_csv("figures/wind_mw.csv").query("series == 'Mean'")["Wind rating, MW"].item()
    assert mean_mw == pytest.approx(run.realizations.wind_mw.mean())


def test_stamps_with_a_zone_are_those_of_pandas():
    from h2plan._job import stamps

    for zone in ("UTC", "Europe/Berlin", "Asia/Kathmandu"):
        times = pd.date_range("2021-01-01", periods=9000, freq="h", tz=zone)
        assert list(stamps(times)) == [str(time) for time in times]
