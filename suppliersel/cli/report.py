from pathlib import Path
from typing import Annotated

from typer import Argument


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")]) -> None:
    """Rebuild the report, and export tables and figures."""
    from suppliersel import api
    from suppliersel.report.write import EXPORT

    print(f"The report: {api.write_report(folder)}")
    print(f"LaTeX and CSV tables, PDF and PNG figures, IOHanalyzer data: {folder / EXPORT}")
