#!/usr/bin/env python3
"""Writes the NetCDF and Parquet samples beside this script, with the formats' own libraries.

It needs `pip install netCDF4 pandas pyarrow`. The wind at the cell nearest to 11.7 N, 72.2 W is 5 and then 7 m/s.
"""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).parent
NEW_YEAR = datetime(2021, 1, 1, tzinfo=UTC)


def add(file: Any, name: str, kind: str, dimensions: tuple[str, ...], values: Any, **attributes: Any) -> None:
    if dimensions == (name,):
        file.createDimension(name, len(values))
    fill = -32767 if kind == "i2" else None
    variable = file.createVariable(name, kind, dimensions, fill_value=fill, zlib=len(dimensions) > 2)
    variable.setncatts(attributes)
    variable[:] = values


def on_grid(hours: list[float]) -> Any:
    """Every other cell of the 2 by 3 grid is 1."""
    values = np.ones((2, 2, 3))
    values[:, 0, 1] = hours
    return values


def era5_classic() -> None:
    """As delivered until 2024: packed in 16 bits, with the latest hours under a second version."""
    with netCDF4.Dataset(FOLDER / "era5-classic.nc", "w", format="NETCDF3_64BIT_OFFSET") as file:
        add(file, "longitude", "f4", ("longitude",), [287.5, 287.75, 288], units="degrees_east")
        add(file, "latitude", "f4", ("latitude",), [11.75, 11.5], units="degrees_north")
        add(file, "expver", "i4", ("expver",), [1, 5])
        add(file, "time", "i4", ("time",), [1060680, 1060681], units="hours since 1900-01-01 00:00:00.0")
        for name, hours in [("u100", [-3.0, 0.0]), ("v100", [4.0, -7.0])]:
            versions = np.ma.masked_array(np.zeros((2, 2, 2, 3)), mask=True)
            versions[0, 0], versions[1, 1] = on_grid(hours)
            dimensions = ("time", "expver", "latitude", "longitude")
            add(file, name, "i2", dimensions, versions, scale_factor=2**-10, add_offset=1.5, units="m s**-1")


def era5_netcdf4() -> None:
    with netCDF4.Dataset(FOLDER / "era5-netcdf4.nc", "w") as file:
        seconds = NEW_YEAR.timestamp() + np.array([0, 3600])
        add(file, "valid_time", "i8", ("valid_time",), seconds, units="seconds since 1970-01-01")
        add(file, "latitude", "f8", ("latitude",), [11.75, 11.5], units="degrees_north")
        add(file, "longitude", "f8", ("longitude",), [-72.5, -72.25, -72], units="degrees_east")
        for name, hours in [("u100", [-3.0, 0.0]), ("v100", [4.0, -7.0])]:
            add(file, name, "f4", ("valid_time", "latitude", "longitude"), on_grid(hours), units="m s**-1")


def wind_atlas() -> None:
    """A projected grid with a dimension of heights, on a calendar without leap days."""
    with netCDF4.Dataset(FOLDER / "wind-atlas.nc", "w", format="NETCDF3_CLASSIC") as file:
        add(file, "time", "f8", ("time",), 365 + np.array([0, 1 / 24]), units="days since 2020-1-1", calendar="noleap")
        add(file, "height", "f4", ("height",), [50, 100], units="m")
        file.createDimension("y", 2)
        file.createDimension("x", 3)
        add(file, "XLAT", "f4", ("y", "x"), [[11.7, 11.71, 11.72], [11.8, 11.81, 11.82]])
        add(file, "XLON", "f4", ("y", "x"), [[-72.3, -72.2, -72.1], [-72.31, -72.21, -72.11]])
        speeds = np.stack([on_grid([4.0, 6.0]), on_grid([5.0, 7.0])], axis=1)
        add(file, "WS", "f4", ("time", "height", "y", "x"), speeds, units="m s-1", long_name="Wind speed")


def climate_model() -> None:
    """Land only, with one member, a scalar height, no fill value of its own, and times from the Julian year 1."""
    with netCDF4.Dataset(FOLDER / "climate-model.nc", "w", format="NETCDF3_CLASSIC") as file:
        units = "hours since 1-1-1 00:00:00 0:00"
        first = netCDF4.date2num(datetime(2021, 1, 1), "hours since 1-1-1", "standard")
        add(file, "time", "f8", ("time",), [first, first + 1], units=units)
        add(file, "member", "i4", ("member",), [3], units="1")
        add(file, "lat", "f8", ("lat",), [11.75, 11.5], units="degrees_north")
        add(file, "lon", "f8", ("lon",), [-72.5, -72.25, -72], units="degrees_east")
        add(file, "level", "f8", (), 100, units="m")
        for name, hours in [("ua", [-3.0, 0.0]), ("va", [4.0, -7.0])]:
            land = np.ma.masked_equal(on_grid(hours), 1)[:, None]
            dimensions = ("time", "member", "lat", "lon")
            add(file, name, "i4", dimensions, land, scale_factor=2**-28, units="m s-1", coordinates="level")


def parquet_times() -> None:
    speeds = {"wind_speed_100m": [5.0, 7.0]}
    periods = pd.period_range("2021-01-01", periods=2, freq="60min")
    pd.DataFrame(speeds, index=periods).to_parquet(FOLDER / "periods.parquet")
    times = periods.to_timestamp()
    pq.write_table(pa.table({"time": times.tz_localize("America/Bogota"), **speeds}), FOLDER / "zone.parquet")
    apart = {"date": times.date, "time": pa.array(times.time, pa.time32("ms"))}
    pq.write_table(pa.table({**apart, **speeds}), FOLDER / "date-and-time.parquet")


def parquet() -> None:
    hours = [NEW_YEAR.replace(hour=hour) for hour in range(3)]
    kinds = [("snappy", "1.0", pa.timestamp("ns"), pa.float32()), ("zstd", "2.0", pa.timestamp("ms", "UTC"), pa.int8())]
    for compression, pages, time, number in kinds:
        columns = {
            "site": pa.array(["north"] * 3),
            "time": pa.array(hours, time),
            "wind_speed_100m": pa.array([5, 7, None], number),
        }
        path = FOLDER / f"{compression}.parquet"
        pq.write_table(pa.table(columns), path, compression=compression, data_page_version=pages, store_schema=False)


if __name__ == "__main__":
    era5_classic()
    era5_netcdf4()
    wind_atlas()
    climate_model()
    parquet()
    parquet_times()
