"""A study's progress, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cache

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from suppliersel.compiling import NOTICE
from suppliersel.report.table import counted
from suppliersel.study.running import execute

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar(*, show: bool) -> Iterator[execute.Progress]:
    """A bar on a terminal; in a log or a notebook, a line now and then."""
    console = Console(
        stderr=True, quiet=not show, highlight=False, force_jupyter=False, force_terminal=sys.stderr.isatty()
    )
    is_live = show and console.is_terminal
    columns = "Runs", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "{task.description}"
    bar = Progress(*columns, console=console, refresh_per_second=4, redirect_stdout=False)
    task = bar.add_task("", total=None)
    say_once = cache(console.print)
    since = last_line = 0.0
    made_before = 0

    def update(made: int, total: int, reused: int, is_compiling: bool) -> None:
        nonlocal since, last_line, made_before
        now = time.monotonic()
        if not since:
            since = last_line = now
            console.print(f"{counted(total, 'run')} to make" + (f", {reused:,} reused" if reused else ""))
            if is_live and total:
                bar.start()
        if is_compiling:  # the estimate rests on the runs after that
            since, made_before = now, made
            say_once(NOTICE, soft_wrap=True)
        left = _remaining(total - made, made - made_before, now - since)
        if is_live:
            bar.update(task, completed=made, total=total, description="compiling" if is_compiling else left)
        elif made and left and last_line and (made == total or now > last_line + _SECONDS_BETWEEN_LINES):
            last_line = 0.0 if made == total else now
            console.print(f"{made:,}/{total:,} runs, {left}")

    try:
        yield update
    finally:
        if is_live:
            bar.stop()


def _remaining(to_make: int, made: int, seconds: float) -> str:
    """The time that is left, if `made` runs took these `seconds`. Empty before the first of them."""
    return f"{timedelta(seconds=round(seconds * to_make / (made or 1)))} remaining" if made or not to_make else ""
