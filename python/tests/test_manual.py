"""The Python in the manual and the example run as they are written."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.filterwarnings("ignore::h2plan.H2planWarning")


def test_the_page_about_python():
    subprocess.run([sys.executable, "-m", "h2plan", "init", "demo"], check=True)
    Path("wind.csv.gz").rename("mast.csv.gz")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text(), re.DOTALL)
    names = {}
    exec("".join(blocks), names)  # noqa: S102
    assert len(names["result"].realizations) == 50
    assert names["checked"].evaluation["wind_mw"] == names["plan"].design["wind_mw"]


def test_the_example(capsys):
    runpy.run_path(str(ROOT / "python/examples/from_xarray.py"), run_name="__main__")
    assert float(re.search(r"tank_t: (.*)", capsys.readouterr().out)[1]) > 0
    assert Path("tank.png").exists() and "</html>" in Path("report.html").read_text()
