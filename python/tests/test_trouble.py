"""Errors, warnings, progress and interruption."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import h2plan
import pytest

ENDLESS = {"realizations": 50_000_000, "set": {"study.horizon_hours": 87600, "output.series": "none"}, "threads": 1}


def test_a_bad_job_file_raises_the_message_of_the_command():
    Path("bad.toml").write_text(Path("job.toml").read_text().replace("min_load = 0.2", "min_load = 20"))
    printed = subprocess.run(
        [sys.executable, "-m", "h2plan", "run", "bad.toml"], capture_output=True, text=True, check=False
    )
    with pytest.raises(h2plan.InputError) as raised:
        h2plan.run("bad.toml")
    assert (printed.returncode, printed.stderr) == (2, f"error: {raised.value}\n")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda job: h2plan.run({**job, "wind": {"capex": 1}}), "  wind.capex = 1: unknown key"),
        (lambda job: h2plan.run(job, set={"wind.max_mw": object()}), "wind.max_mw cannot be"),
        (lambda job: h2plan.run(job, load=[0.1, float("nan")]), "item 2"),
        (lambda job: h2plan.run(job, threads=0), "threads"),
        (lambda job: h2plan.run(job).dispatch(20), "no realization 20"),
        (lambda job: h2plan.run(job).dispatch(-1), "no realization -1"),
        (lambda job: h2plan.run(job).design, "no finished design"),
        (lambda job: h2plan.evaluate(job, wind_mw=5), "battery"),
        (lambda job: h2plan.evaluate(job, wind_mw=-5, battery_mwh=1), "wind"),
        (lambda job: h2plan.inspect("wind.csv.gz", height_m=-1), "height"),
        (lambda job: h2plan.open("nowhere"), "no such folder"),
    ],
)
def test_bad_input_is_an_input_error(job, call, words):
    with pytest.raises(h2plan.InputError, match=words):
        call(job)


def test_an_unknown_keyword_is_a_type_error(job):
    with pytest.raises(TypeError, match="realisations"):
        h2plan.run(job, realisations=5)


def test_a_folder_that_cannot_be_written_is_a_failure(job):
    Path("out/realizations.csv").parent.mkdir()
    Path("out/shards").write_text("a file in place of the folder")
    with pytest.raises(h2plan.FailedError, match="cannot write"):
        h2plan.run(job, out="out")


def test_a_warning_points_at_the_call(job):
    with pytest.warns(h2plan.H2planWarning, match="infeasible") as caught:
        result = h2plan.run(job, set={"wind.max_mw": 1, "battery.max_mwh": 1})
    assert {warning.filename for warning in caught} == {__file__}
    assert result.realizations["lcoh_per_kg"].isna().all()


def test_ctrl_c_stops_the_work_and_the_same_call_resumes(job, capsys):
    seen = []

    def interrupt_once_under_way():
        # It runs only because the call has released the GIL.
        while not any(progress.years for progress in seen):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_once_under_way, daemon=True).start()
    with pytest.raises(KeyboardInterrupt, match="saved"):
        h2plan.run(job, out="out", progress=seen.append, **ENDLESS)
    assert (seen[-1].stage, seen[-1].total_years) == ("Sizing", 50_000_000)

    few = {**ENDLESS, "realizations": 9}
    assert h2plan.run(job, out="out", **few).summary == h2plan.run(job, **few).summary
    assert "note: resuming" in capsys.readouterr().err


def test_ctrl_c_stops_a_backtest():
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    # To its end, this would take hours.
    with pytest.raises(KeyboardInterrupt, match="cancelled"):
        h2plan.fit("job.toml", realizations=1_000_000, set={"tank.capex_per_kg": 500, "offtake.kg_per_hour": 80})


def test_an_exception_in_the_progress_function_stops_the_work(job):
    with pytest.raises(ZeroDivisionError):
        h2plan.run(job, progress=lambda progress: 1 / 0, **ENDLESS)


def test_the_command_saves_on_ctrl_c():
    line = "run job.toml --out out --realizations 50000000 --set output.series=none --threads 1"
    with subprocess.Popen(
        [sys.executable, "-m", "h2plan", *line.split()], stderr=subprocess.PIPE, text=True
    ) as running:
        while running.poll() is None and not list(Path("out/shards").glob("*")):
            time.sleep(0.01)
        running.send_signal(signal.SIGINT)
        assert "the same command resumes" in running.stderr.read()
    assert running.returncode == 75
    assert f'"h2plan {line}"' in Path("out/provenance.json").read_text()
