#!/usr/bin/env python3
"""Loads reports in headless Chromium, and checks their figures, that they fetch nothing, and their layout.

    check-report.py BINARY [PICTURES]

With a folder for PICTURES, it saves each report there as a PDF and as a screenshot at each width.
Needs: chromium on PATH, or its path in CHROMIUM; pip install h5py playwright
"""

import csv
import json
import math
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
from playwright.sync_api import Browser, Page, sync_playwright

JOBS = Path(__file__).resolve().parents[1] / "jobs"
WIDTHS = {"desktop": 1280, "tablet": 720, "phone": 360}
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

# Each piece of text must lie within the page, within its plot or cell, and clear of every other.
LAYOUT_FAULTS = """() => {
    const faults = [], boxes = [], page = document.documentElement;
    if (page.scrollWidth > page.clientWidth) faults.push(`the page is ${page.scrollWidth} px wide`);
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        const node = walker.currentNode, text = node.data.trim().slice(0, 40), range = new Range();
        if (!text || node.parentElement.closest("pre")) continue;
        range.selectNodeContents(node);
        const frame = node.parentElement.closest("svg, td, th, .tile, body").getBoundingClientRect();
        for (const box of range.getClientRects()) {
            const out = Math.max(frame.left - box.left, box.right - frame.right,
                                 frame.top - box.top, box.bottom - frame.bottom);
            if (out > 1) faults.push(`"${text}" is clipped`);
            if (box.height < 10) faults.push(`"${text}" is too small to read`);
            boxes.push({node, text, box});
        }
    }
    boxes.forEach((a, place) => boxes.slice(0, place).forEach(b => {
        const across = Math.min(a.box.right, b.box.right) - Math.max(a.box.left, b.box.left);
        const down = Math.min(a.box.bottom, b.box.bottom) - Math.max(a.box.top, b.box.top);
        if (a.node !== b.node && across > 1 && down > 2) faults.push(`"${a.text}" overlaps "${b.text}"`);
    }));
    return faults;
}"""


def studies(scratch: Path) -> dict[str, list[list[str]]]:
    """The commands that fill each folder."""
    case1, case2, sweep, whole = (str(JOBS / f"{name}.toml") for name in ["case1", "case2", "sweep", "whole-plant"])
    with_foresight = ["--realizations", "24", "--set", "operation.dispatch=foresight"]
    return {
        "case1": [["run", case1]],
        "case2": [["run", case2]],
        "design": [
            ["run", case1],
            ["design", case1, *with_foresight[2:]],
            ["evaluate", case1, "--wind-mw", "30", "--battery-mwh", "150"],
        ],
        "sweep": [["run", sweep, "--realizations", "200"]],
        "whole-plant": [["run", whole, *with_foresight], ["design", whole, *with_foresight]],
        "rules": [["design", whole, "--realizations", "24"]],
        "life": [
            ["design", str(JOBS / "life.toml"), "--realizations", "4"],
            ["lifetime", str(JOBS / "life.toml"), "--realizations", "40", "--design", str(scratch / "life")],
        ],
        "frontier": [["design", case1, *with_foresight, "--set", "sweep.design.reliability=0.5,0.6,0.7,0.8,0.85,0.9"]],
        "mine": [[command, str(JOBS / "mine.toml"), "--realizations", "24"] for command in ["run", "design"]],
        "uncertain": [["design", str(JOBS / "uncertain.toml"), "--realizations", "100"]],
        "sites": [["run", case2, "--realizations", "100", "--set", "sweep.weather.mean_ms=8,8.5,9,9.5,10"]],
        "record": [["run", str(job_with_record(scratch))]],
    }


def job_with_record(scratch: Path) -> Path:
    """Case 2 on four made-up years with seasons, so that there is a backtest."""
    noise, weather, lines = random.Random(1), 0.0, ["time,wind speed at 100m (m/s)"]
    for hour in range(4 * 8766):
        weather = 0.96 * weather + noise.gauss(0, 0.8)
        speed = 9 + 1.5 * math.cos(math.tau * hour / 8766) + math.sin(math.tau * hour / 24) + weather
        lines.append(f"{datetime(2020, 1, 1) + timedelta(hours=hour)},{abs(speed):.2f}")
    (scratch / "wind.csv").write_text("\n".join(lines))
    job = (JOBS / "case2.toml").read_text()
    job = re.sub(r"(?ms)^\[weather\].*?(?=^\[)", '[weather]\nfile = "wind.csv"\n', job)
    (scratch / "record.toml").write_text(job)
    return scratch / "record.toml"


def look_up(folder: Path, pointer: str) -> Any:
    stem, *steps = pointer.split("/")
    if stem.endswith(".csv"):
        with (folder / stem).open(newline="") as table:
            cell = float(list(csv.DictReader(table))[int(steps[0])][steps[1]] or "nan")
        return cell if math.isfinite(cell) else None
    value = json.loads((folder / f"{stem}.json").read_text())
    for step in steps:
        value = value[int(step)] if isinstance(value, list) else value[step]
    return value


def number(text: str) -> float:
    return float(text.replace(",", "").rstrip("%"))


def last_place(text: str) -> float:
    """The worth of the last digit that counts. Zeros at the end of a whole number may be rounding."""
    whole, _, fraction = text.replace(",", "").rstrip("%").partition(".")
    return 10.0 ** (-len(fraction) if fraction else len(whole) - max(len(whole.rstrip("0")), 1))


def shows(text: str, value: float | None, places: float = 0.5) -> bool:
    if value is None:
        return text == "-"
    value *= 100 if text.endswith("%") else 1
    return abs(number(text) - value) <= places * last_place(text) * (1 + 1e-9)


def marked(page: Page, attribute: str) -> list[tuple[str, str]]:
    read = f"all => all.map(one => [one.getAttribute('{attribute}'), one.textContent])"
    return page.eval_on_selector_all(f"[{attribute}]", read)


def figure_faults(page: Page, folder: Path) -> Iterator[str]:
    figures = marked(page, "data-figure")
    if len(figures) < 30 or not page.locator("#answer [data-figure]").count() or not page.locator("svg").count():
        yield "figures or plots are missing"
    for pointer, text in figures:
        for suffix, shown in zip(["", "_se"], text.split(" ± ")):
            if not shows(shown, value := look_up(folder, pointer + suffix)):
                yield f"{pointer}{suffix} is {value}, and the page shows {shown}"
    for _, text in marked(page, "data-bias"):
        if not shows(text, abs(look_up(folder, "summary/backtest_bias"))):
            yield f"the backtest's bias is not {text}"


def cost_faults(page: Page, folder: Path) -> Iterator[str]:
    """Works out the parts of the LCOH that differ between years, and the thermal share, from realizations.csv."""
    with h5py.File(folder / "results.h5") as results:
        job = tomllib.loads(results.attrs["job"])
    with open(folder / "realizations.csv") as file:
        years = list(csv.DictReader(file))

    def mean(name: str, per_kg: bool = False) -> float:
        return statistics.fmean(float(y[name]) / (1000 * float(y["hydrogen_t"]) if per_kg else 1) for y in years)

    def yearly_cost(part: str, price: str) -> float:
        if part not in job:
            return 0
        rate, bought = job["finance"]["discount_rate"], job[part]
        return 1000 * bought[price] * (rate / (1 - (1 + rate) ** -bought["life_years"]) + bought["opex_share"])

    parts = dict(marked(page, "data-part"))
    expected = {
        "Wind turbines": yearly_cost("wind", "capex_per_kw") * mean("wind_mw", per_kg=True),
        "Solar plant": yearly_cost("solar", "capex_per_kw") * mean("solar_mw", per_kg=True),
        "Battery storage": yearly_cost("battery", "capex_per_kwh") * mean("battery_mwh", per_kg=True),
        "Hydrogen tank": yearly_cost("tank", "capex_per_kg") * mean("tank_t", per_kg=True),
        "Fuel": job.get("thermal", {}).get("cost_per_mwh", 0) * mean("thermal_mwh", per_kg=True),
    }
    for name, value in expected.items():
        # A part may be rounded either way, so that the parts add up.
        if value and not shows(parts[name], value, places=1):
            yield f"{name} cost {value} per kg, and the page shows {parts[name]}"
    total = page.locator("#cost tbody [data-figure]").inner_text()
    if not math.isclose(sum(map(number, parts.values())), number(total)):
        yield f"{parts} do not add up to {total}"
    if "thermal" in job:
        [(_, share)] = marked(page, "data-thermal-share")
        used_mwh = mean("electrolyzer_full_load_hours") * mean("electrolyzer_mw") + 8760 * job["load"]["mw"]
        if not shows(share, mean("thermal_mwh") / used_mwh):
            yield f"the thermal share is not {share}"


def faults(browser: Browser, folder: Path, pictures: Path | None) -> Iterator[str]:
    address, page = (folder / "report.html").as_uri(), browser.new_page(offline=True)
    requests: list[str] = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    yield from figure_faults(page, folder)
    if (folder / "realizations.csv").exists():
        yield from cost_faults(page, folder)
    for device, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 900})
        yield from (f"{device}: {fault}" for fault in page.evaluate(LAYOUT_FAULTS))
        if pictures:
            page.screenshot(path=pictures / f"{folder.name}-{device}.png", full_page=True)
    if pictures:
        page.pdf(path=pictures / f"{folder.name}.pdf", format="A4")
    if requests != [address]:
        yield f"it fetches {requests}"
    page.close()


def main(binary: str, pictures: str | None = None) -> int:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or sys.exit("chromium is not on PATH")
    failed = 0
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        folders = studies(Path(scratch))
        for name, commands in folders.items():
            folder = Path(scratch) / name
            for command in commands:
                subprocess.run([binary, *command, "--out", folder, "--quiet"], check=True, stdout=subprocess.DEVNULL)
            found = list(faults(browser, folder, Path(pictures) if pictures else None))
            failed += bool(found)
            for fault in found:
                print(f"{name}: {fault}")
    print(f"{len(folders) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
