"""Turns Python's values into the text and the files that the command would read, so that both give the same numbers."""

from __future__ import annotations

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import _native
from ._errors import InputError

JobLike = str | os.PathLike[str] | Mapping[str, Any]

# Where a key may hold a table: the key of the file that the table becomes, and the name of a column that has none.
TABLE_KEYS = {
    "sweep.cases": ("sweep.cases", "weather.file"),
    "weather.file": ("weather.file", "wind_speed"),
    "weather.solar_file": ("weather.solar_file", "ghi"),
    "turbine.curve_file": ("turbine.curve_file", "power"),
    "load.file": ("load.file", "load_mw"),
    "load.mw": ("load.file", "load_mw"),
    "offtake.file": ("offtake.file", "kg_per_hour"),
    "offtake.kg_per_hour": ("offtake.file", "kg_per_hour"),
}


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder. Unlike a `TemporaryDirectory`, it outlasts a forked child that exits."""
    folder, process_id = tempfile.mkdtemp(prefix="h2plan-"), os.getpid()
    try:
        yield Path(folder)
    finally:
        if os.getpid() == process_id:
            shutil.rmtree(folder, ignore_errors=True)


def load(job: JobLike, settings: Mapping[str, Any], scratch: Path) -> _native.Job:
    """Checks a job. Its tables are written to `scratch`, which must last until the work is done."""
    changes = with_files(flatten(settings), scratch)
    flags = [f"{key}={'' if value is None else toml(key, value)}" for key, value in changes.items()]
    if not isinstance(job, Mapping):
        return _native.Job(job, None, flags)
    keys = with_files({key: value for key, value in flatten(job).items() if key not in changes}, scratch)
    lines = [f"{toml_key(key)} = {toml(key, value)}\n" for key, value in keys.items() if value is not None]
    try:
        return _native.Job("job", "".join(lines), flags)
    except InputError as error:
        # A dict has no lines.
        raise InputError(re.sub(r"(?m)^(job: |  )line \d+: ", r"\1", str(error))) from None


def flatten(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Makes {"wind": {"max_mw": 5}} into {"wind.max_mw": 5}."""
    keys = {}
    for name, value in tables.items():
        # A Dataset of xarray is a Mapping too.
        is_nested = isinstance(value, Mapping) and not is_table(value) and not is_drawn(f"{prefix}{name}")
        keys.update(flatten(value, f"{prefix}{name}.") if is_nested else {f"{prefix}{name}": value})
    return keys


def is_drawn(key: str) -> bool:
    """Whether it names a drawn key in full, so that its value is one such as {"normal": [1500, 150]}."""
    return key.startswith("uncertain.") and key.count(".") >= 2


def is_table(value: object) -> bool:
    """Whether it is a pandas or an xarray object."""
    return hasattr(value, "to_csv") or hasattr(value, "to_dataframe")


def with_files(keys: Mapping[str, Any], scratch: Path) -> dict[str, Any]:
    """Replaces each table by a file that holds it."""
    plain = {}
    for key, value in keys.items():
        if key not in TABLE_KEYS or not is_table(value):
            plain[key] = value
            continue
        file_key, unnamed = TABLE_KEYS[key]
        path = scratch / file_key.removesuffix(".file").removesuffix("_file")
        if key == "sweep.cases":
            plain[key] = scratch / "cases.csv"
            write_cases(value, plain[key])
        elif key.startswith("weather.") and has_metadata(value):
            plain[file_key] = path.with_name(f"{path.name}.nc")
            columns = write_netcdf(value, plain[file_key], unnamed)
        else:
            plain[file_key] = path.with_name(f"{path.name}.csv")
            # Under a key that has a unit, the values are in that unit whatever they are called.
            columns = write_csv(value, plain[file_key], unnamed, rename=key != file_key)
        if key == "weather.file":
            outputs = {f"weather.{name}": name for name in ("wind_output", "solar_output") if name in columns}
            plain = {**outputs, **plain}
    return plain


def has_metadata(data: Any) -> bool:
    """Whether it is xarray data along dates in UTC that says more than a table of its values would."""
    coordinates = data.coords.values() if hasattr(data, "coords") else []
    if not any(own.ndim and own.values.dtype.kind == "M" for own in coordinates):
        return False
    arrays = data.data_vars.values() if hasattr(data, "data_vars") else [data]
    return len(data.coords) > 1 or any(array.attrs for array in arrays)


def write_netcdf(data: Any, path: Path, unnamed: str) -> list[str]:
    """Returns the names of the data variables."""
    dataset = data if hasattr(data, "data_vars") else data.to_dataset(name=unnamed if data.name is None else data.name)
    dataset = dataset.drop_encoding().copy()
    # Only words are kept: numbers describe a packing that xarray has already undone.
    for part in (dataset, *dataset.variables.values()):
        part.attrs = {name: value for name, value in part.attrs.items() if isinstance(value, str)}
    dataset.to_netcdf(path)
    return [str(name) for name in dataset.data_vars]


def write_csv(table: Any, path: Path, unnamed: str, rename: bool = False) -> list[str]:
    """Returns the names of the columns."""
    import pandas as pd

    if not hasattr(table, "to_csv"):
        table = table.squeeze(drop=True).reset_coords(drop=True).to_pandas()
    if isinstance(table, pd.Series):
        table = table.to_frame(unnamed if rename or table.name is None else table.name)
    if isinstance(table.index, pd.PeriodIndex):
        table = table.to_timestamp()
    if isinstance(table.index, pd.DatetimeIndex):
        table = table.set_axis(stamps(table.index)).rename_axis("time")
    elif unnamed == "power" and table.shape[1] == 1:
        table = table.rename_axis(table.index.name or "speed_ms")
    table.to_csv(path, index=any(name is not None for name in table.index.names))
    return [str(name) for name in table.columns]


def stamps(times: Any) -> Any:
    """With a time zone, the texts that pandas would write, which it makes one by one and slowly."""
    import numpy as np

    local = times.tz_localize(None)
    if times.tz is None or not (local == local.floor("s")).all():
        return times
    _, firsts, kinds = np.unique(local - times.tz_convert(None), return_index=True, return_inverse=True)
    offsets = np.array([str(times[first])[len("2001-01-01 00:00:00") :] for first in firsts], dtype=object)
    return local.strftime("%Y-%m-%d %H:%M:%S").to_numpy(dtype=object) + offsets[kinds]


def write_cases(cases: Any, path: Path) -> None:
    """Its paths are relative to the working folder. An index that is named, or is of texts, names the rows."""
    import pandas as pd

    def cell(key: str, value: Any) -> str:
        if isinstance(value, (str, os.PathLike)):
            return os.path.abspath(value) if key.endswith("file") and value else os.fspath(value)
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        # A column with gaps has its whole numbers as floats.
        return toml(key, int(value) if isinstance(value, float) and value.is_integer() else value)

    table = pd.DataFrame(cases)
    if table.index.name or table.index.inferred_type == "string" and "name" not in table:
        table = table.reset_index(names=table.index.name if "." in str(table.index.name) else "name")
    pd.DataFrame({key: [cell(str(key), value) for value in table[key]] for key in table}).to_csv(path, index=False)


def toml_key(key: str) -> str:
    return ".".join(json.dumps(part, ensure_ascii=False) for part in key.split(".", 1))


def toml(key: str, value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, (bool, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, (list, tuple, range)):
        return f"[{', '.join(toml(key, item) for item in value)}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{toml_key(str(name))} = {toml(key, item)}' for name, item in value.items())}}}"
    raise InputError(f"{key} cannot be a {type(value).__name__}; give a number, a text, a path or a list")
