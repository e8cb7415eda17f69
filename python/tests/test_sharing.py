"""Calls that share a folder or a process."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h2plan
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::h2plan.H2planWarning")


def in_a_process_of_its_own(job, script):
    """`forked(work)` does the work in a child that leaves as scripts do, and an alarm ends one that hangs."""
    start = f"""
        import os, signal, sys, threading, warnings, h2plan
        warnings.simplefilter("ignore")
        job = {job!r}
        def forked(work):
            if not (child := os.fork()):
                signal.alarm(30)
                work()
                sys.exit()
            assert os.waitpid(child, 0)[1] == 0
        """
    subprocess.run([sys.executable, "-c", textwrap.dedent(start) + textwrap.dedent(script)], check=True, timeout=300)


def test_a_result_gives_its_own_numbers_or_an_error_after_its_run_is_replaced(job):
    first = h2plan.run(job, out="out")
    summary, hours = first.summary, first.dispatch(3)
    h2plan.run(job, out="out", overwrite=True, set={"wind.capex_per_kw": 9000})
    assert first.summary == summary and first.dispatch(3).equals(hours)
    for read in (lambda: first.realizations, first.report):
        with pytest.raises(h2plan.InputError, match="replaced"):
            read()


def test_a_sweep_that_was_replaced_gives_no_other_scenarios(job):
    first = h2plan.run(job, out="out", set={"sweep.study.seed": [1, 2]})
    h2plan.run(job, out="out", set={"sweep.study.seed": [3, 4]}, overwrite=True)
    with pytest.raises(h2plan.InputError, match="replaced"):
        _ = first.realizations


def test_a_design_keeps_its_hours_and_its_page_after_a_later_one(job):
    first = h2plan.design(job, out="out")
    hours, page = first.dispatch(3), first.report()
    later = h2plan.design(job, out="out", set={"design.reliability": 0.5})
    assert first.dispatch(3).equals(hours) and not later.dispatch(3).equals(hours)
    assert first.report() == page != later.report()


def test_threads_that_share_a_folder_each_get_their_own_evaluation(job):
    def evaluated(wind_mw):
        return h2plan.evaluate(job, wind_mw=wind_mw, battery_mwh=30, out="out", threads=1).evaluation["wind_mw"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(evaluated, range(1, 25))) == list(range(1, 25))


def test_a_report_replaces_no_file_but_a_report(job):
    result = h2plan.run(job)
    Path("mine.html").write_text("mine")
    with pytest.raises(h2plan.InputError, match="not a report"):
        result.report("mine.html")
    assert Path("mine.html").read_text() == "mine"
    assert result.report("page.html") == result.report("page.html") == Path("page.html").read_text()


def test_a_forked_child_leaves_the_temporary_files_of_its_parent(job):
    script = """
        import pandas as pd
        result = h2plan.run(job)
        forked(lambda: None)
        assert len(result.realizations) == 20

        def fork_beside_the_data(progress):
            forked(lambda: None)
            kept.append(len(glob.glob("scratch/*/load.csv")))
        import glob, tempfile
        os.mkdir("scratch")
        kept, tempfile.tempdir = [], os.path.abspath("scratch")
        h2plan.run(job, load=pd.Series([0.1, 0.2]), progress=fork_beside_the_data)
        assert set(kept) == {1}
        """
    in_a_process_of_its_own(job, script)


def test_a_child_that_is_forked_during_calls_can_make_its_own(job):
    script = """
        h2plan.run(job).report()
        done, failures = threading.Event(), []
        threading.excepthook = failures.append
        def keep_calling():
            while not done.is_set():
                h2plan.run(job, out="out", overwrite=True, quiet=True)
        thread = threading.Thread(target=keep_calling, daemon=True)
        thread.start()
        for _ in range(25):
            forked(lambda: h2plan.run(job, quiet=True).report())
        done.set()
        thread.join()
        assert not failures
        """
    in_a_process_of_its_own(job, script)


def test_a_child_that_lives_on_holds_no_lock_of_a_call(job):
    """It inherits the open files, as a program that `os.system` starts does."""
    script = """
        reading, writing = os.pipe()
        def fork_one_that_waits(progress):
            if progress.years:
                if not os.fork():
                    os.close(writing)
                    os._exit(len(os.read(reading, 1)))
                raise KeyboardInterrupt
        try:
            h2plan.run(job, out="out", realizations=50_000_000, progress=fork_one_that_waits)
        except KeyboardInterrupt:
            pass
        assert len(h2plan.run(job, out="out", quiet=True).realizations) == 20
        """
    in_a_process_of_its_own(job, script)


def test_calls_go_on_while_another_thread_starts_programs(job):
    with ThreadPoolExecutor(1) as pool:
        calls = [pool.submit(lambda: len(h2plan.run(job, quiet=True).realizations)) for _ in range(40)]
        while not calls[-1].done():
            os.system("sleep 0.3 &")
            os.system("sleep 0.01")
    assert [call.result() for call in calls] == [20] * 40
