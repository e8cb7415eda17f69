#!/usr/bin/env python3
"""Writes invented hourly wind on a grid, laid out as ERA5 is. One corner has no data, as a sea would not.

    scripts/invent-grid.py FILE ROWS COLUMNS [YEARS]

Needs: pip install netCDF4 numpy scipy
"""

import sys

import netCDF4
import numpy as np
from scipy.signal import lfilter

HOURLY_CORRELATION = 0.97


def write(path: str, rows: int, columns: int, years: int = 1, sea_share: float = 0.25) -> None:
    random, hours = np.random.default_rng(1), 8766 * years
    south, east = np.meshgrid(np.linspace(0, 1, rows), np.linspace(0, 1, columns), indexing="ij")
    mean_ms = 8.5 - 3 * south + 1.2 * np.sin(5 * east + 3 * south) * np.cos(4 * south)
    axes = {
        "valid_time": (np.arange(hours), "hours since 2021-01-01"),
        "latitude": (12.5 - 0.25 * np.arange(rows), "degrees_north"),
        "longitude": (-73 + 0.25 * np.arange(columns), "degrees_east"),
    }
    with netCDF4.Dataset(path, "w") as grid:
        for name, (values, units) in axes.items():
            grid.createDimension(name, len(values))
            grid.createVariable(name, "f8", [name]).units = units
            grid[name][:] = values
        for name, share in (("u100", 1.0), ("v100", 0.3)):
            noise = random.standard_normal((hours, rows, columns))
            speeds = share * (mean_ms + 3 * lfilter([np.sqrt(1 - HOURLY_CORRELATION**2)], [1, -HOURLY_CORRELATION], noise, axis=0))
            speeds[:, south + east < sea_share] = np.nan
            grid.createVariable(name, "f4", list(axes), compression="zlib", complevel=1).units = "m s**-1"
            grid[name][:] = speeds


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    write(sys.argv[1], *map(int, sys.argv[2:]))
