"""The command `merge`, which joins result folders."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from suppliersel.cli import options


def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Result folders. The first sets the budgets.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write.")],
    no_report: options.NoReport = False,
) -> None:
    """Join result folders, and say what differs between them."""
    from suppliersel import api
    from suppliersel.analysis.summary import summarise
    from suppliersel.report.formats import terminal

    results = api.merge(folders, out=out, report=not no_report)
    terminal.show_study(results, summarise(results))
    if missing := results.missing:
        terminal.say(f"Runs not made yet: {missing:,}. Resume their studies in the sources, and merge again.")
    terminal.show_files(results, report=not no_report)
