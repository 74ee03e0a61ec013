"""The command `report`, which rebuilds a study's report and exports its tables and figures."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from suppliersel.cli import options


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    study: Annotated[
        str | None,
        Option(metavar="NUMBER|all", help="An earlier study, or all runs that can be compared. Default: the latest."),
    ] = None,
    focus: options.Focus = None,
) -> None:
    """Rebuild the report, and export tables and figures."""
    from suppliersel import api
    from suppliersel.report.formats.terminal import say
    from suppliersel.report.results import Results
    from suppliersel.study.store.shelf import EXPORT

    page = api.write_report(folder, study=study, focus=focus)
    print(f"The report: {page}")
    print(f"LaTeX and CSV tables, PDF and PNG figures, IOHanalyzer data: {page.parent / EXPORT}")
    if study is None and len(studies := Results(folder).studies) > 1:
        print("That is the latest study. Choose one with --study NUMBER, or join them with --study all:")
        for number, command in studies.items():
            say(f"  {number}: {command}"[:200])
