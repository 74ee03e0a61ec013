"""A study's progress, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from suppliersel.study.running import execute

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar(*, show: bool) -> Iterator[execute.Progress]:
    """A bar on a terminal; in a log or a notebook, a line now and then."""
    console = Console(
        stderr=True, quiet=not show, highlight=False, force_jupyter=False, force_terminal=sys.stderr.isatty()
    )
    is_live = show and console.is_terminal
    columns = (
        "Runs",
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        "remaining",
        TimeRemainingColumn(),
    )
    bar = Progress(*columns, console=console, refresh_per_second=4, speed_estimate_period=600, redirect_stdout=False)
    task = bar.add_task("", total=None)
    started = last_line = 0.0

    def update(made: int, total: int, reused: int) -> None:
        nonlocal started, last_line
        now = time.monotonic()
        if not started:
            started = last_line = now
            console.print(f"{total:,} runs to make" + (f", {reused:,} reused" if reused else ""))
            if is_live and total:
                bar.start()
        if is_live:
            bar.update(task, completed=made, total=total)
        elif made and last_line and (made == total or now > last_line + _SECONDS_BETWEEN_LINES):
            last_line = 0.0 if made == total else now
            left = timedelta(seconds=round((now - started) * (total - made) / made))
            console.print(f"{made:,}/{total:,} runs, {left} remaining")

    try:
        yield update
    finally:
        if is_live:
            bar.stop()
