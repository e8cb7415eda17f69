#!/usr/bin/env python3
"""Prints the table of docs/methods/weather-models.md: every model's backtest on each job, in Markdown.

    scripts/backtest-table.py BINARY JOB...

Each job needs a record in weather.file, and no [thermal] table.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import table

MODELS = ["seasonal_arma", "bootstrap", "arma"]
VARIANTS = {
    "as it is": [],
    "1.5 MW thermal": ["thermal.rating_mw=1.5", "thermal.cost_per_mwh=250", "thermal.capex_per_kw=880"],
    "`min_load = 0.9`": ["electrolyzer.min_load=0.9"],
}


def backtest(binary: str, job: str, settings: list[str]) -> Any:
    flags = [word for setting in settings for word in ("--set", setting)]
    done = subprocess.run(
        [binary, "fit", job, "--json", "--quiet", *flags], capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)["backtest"]


def sizes(sample: Any) -> str:
    return f"{sample['wind_mw']['mean']:.0f} MW, {sample['battery_mwh']['mean']:.0f} MWh"


def rows(binary: str, jobs: list[str]) -> Iterator[list[str]]:
    for job in jobs:
        for variant, settings in VARIANTS.items():
            tests = [backtest(binary, job, [*settings, f"weather.model={model}"]) for model in MODELS]
            measured = f"{tests[0]['years']} (±{tests[0]['explained_bias']:.0%}): {sizes(tests[0]['measured'])}"
            models = [f"{test['bias']:+.1%}: {sizes(test['synthetic'])}" for test in tests]
            yield [Path(job).stem, variant, measured, *models]


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    table(["Site", "Plant", "Measured years", *(f"`{model}`" for model in MODELS)], rows(sys.argv[1], sys.argv[2:]))
