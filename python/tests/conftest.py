"""Each test runs in an empty folder that holds the invented site's job.toml and its files."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

SITE = Path(__file__).parents[2] / "tests/fixtures/site"

# A shell starts a background job with Ctrl-C ignored, and the tests of interruption would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    shutil.copytree(SITE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def job():
    """Two days of wind from a given model, which takes no time to fit or to size."""
    return {
        "study": {"realizations": 20, "seed": 7, "horizon_hours": 48},
        "finance": {"discount_rate": 0.08},
        "weather": {"ar": [0.9], "noise_sd": 0.41, "mean_ms": 8.5, "sd_ms": 3.2},
        "wind": {"capex_per_kw": 1400, "life_years": 25},
        "battery": {"capex_per_kwh": 280, "life_years": 15},
        "electrolyzer": {"rating_mw": 5, "min_load": 0.15, "capex_per_kw": 1800, "life_years": 20},
    }


@pytest.fixture
def command():
    """Runs the binary that $H2PLAN names, or else the package's own command, and returns its JSON."""
    program = [os.environ["H2PLAN"]] if "H2PLAN" in os.environ else [sys.executable, "-m", "h2plan"]

    def run(line):
        return json.loads(subprocess.run([*program, *line.split(), "--json"], capture_output=True, check=True).stdout)

    return run
