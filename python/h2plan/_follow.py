"""Follows a call from the caller's thread, which shows its progress and stays able to take Ctrl-C."""

from __future__ import annotations

import os
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar

from . import _native
from ._errors import H2planWarning

T = TypeVar("T")

POLL_SECONDS = 0.1
FIRST_LINE_SECONDS = 0.5


class Progress(NamedTuple):
    """How far one stage of the work has come. A search counts a year each time that it goes over it."""

    stage: str
    years: int
    total_years: int | None
    seconds: float
    search: str | None = None
    """In a design's search: the best objective so far, and how far along the search is."""
    unit: str = "years"
    """What the two counts are of: "years", or in some stages of a sweep "scenarios"."""


class ProgressLine:
    """One line that is written over, on a terminal or in a notebook. In a log, lines that come ever more rarely."""

    def __init__(self) -> None:
        self.is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self.next_seconds = FIRST_LINE_SECONDS
        self.is_open = False

    def show(self, progress: Progress) -> None:
        if progress.seconds < self.next_seconds:
            return
        total = "" if progress.total_years is None else f" of {progress.total_years:,}"
        text = f"{progress.stage}: {progress.years:,}{total} {progress.unit} in {progress.seconds:.0f} s"
        text += f"; {progress.search}" if progress.search else ""
        print(f"\r{text:<100}" if self.is_live else f"{text}\n", end="", file=sys.stderr, flush=True)
        self.is_open = self.is_live
        self.next_seconds = 0 if self.is_live else progress.seconds + min(progress.seconds + 2, 60)

    def close(self) -> None:
        if self.is_open:
            print(file=sys.stderr)
        self.is_open = False


def tell(notes: list[str], problems: list[str], quiet: bool, stacklevel: int) -> None:
    """`stacklevel` is as for `warnings.warn` in the function that calls this."""
    for note in [] if quiet else notes:
        print(f"note: {note}", file=sys.stderr)
    for problem in problems:
        warnings.warn(problem, H2planWarning, stacklevel=stacklevel + 1)


def follow(call: _native.Call, work: Callable[[], T], quiet: bool, on_progress: Callable[[Progress], None] | None) -> T:
    """Does `work` on another thread. Any exception here, as from Ctrl-C, stops it and lets it save."""
    outcome: Future[T] = Future()

    def do_work() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # noqa: BLE001 - the caller's thread raises it
            outcome.set_exception(error)

    line, process_id = ProgressLine(), os.getpid()
    show = on_progress or (None if quiet else line.show)
    threading.Thread(target=do_work, name="h2plan", daemon=True).start()
    try:
        is_done = False
        while not is_done:
            is_done = bool(wait([outcome], POLL_SECONDS).done)
            if (progress := call.take_progress()) and show:
                show(Progress(*progress))
            notes, problems = call.take_notes(), call.take_warnings()
            if notes or problems:
                line.close()
                # Past this function, `_call` and the public function.
                tell(notes, problems, quiet, stacklevel=4)
    except BaseException as interruption:
        if os.getpid() != process_id:
            # A child that `on_progress` forked is leaving, and has no work to wait for.
            raise
        call.cancel()
        stop = outcome.exception()
        if isinstance(interruption, KeyboardInterrupt) and stop:
            raise KeyboardInterrupt(str(stop)) from None
        raise
    finally:
        line.close()
    return outcome.result()
