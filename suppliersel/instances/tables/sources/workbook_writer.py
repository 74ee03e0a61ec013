"""Writing tables as the sheets of an .xlsx workbook."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.instances.tables.sheet import Rows, column_letters
from suppliersel.instances.tables.sources.workbook import MOST_COLUMNS, MOST_ROWS


class Styled(NamedTuple):
    value: Any
    number_format: str = "General"
    is_bold: bool = False


def write(
    tables: Mapping[str, Rows], path: Path, *, notes: Mapping[str, str] | None = None, filtered: Sequence[str] = ()
) -> None:
    """A table's note stands above it. The `filtered` tables get a filter in their header."""
    listed = {name: list(rows) for name, rows in tables.items()}
    for name, rows in listed.items():
        if len(rows) > MOST_ROWS or len(rows[0]) > MOST_COLUMNS:
            raise InputError(f"{path}: the table {name} is larger than a sheet can be. Use CSV or JSON.")
    with replacing(path) as scratch, scratch.open("wb") as file, _new_workbook() as book:
        for name, (header, *body) in listed.items():
            sheet, title = book.create_sheet(name), [[notes[name]], []] if notes else []
            sheet.freeze_panes = f"{'A' if title else 'B'}{len(title) + 2}"
            sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
            if name in filtered:
                sheet.auto_filter.ref = f"A1:{column_letters(len(header) - 1)}{len(body) + 1}"
            for at, column in enumerate(zip(header, *body[:200], strict=True)):
                sheet.column_dimensions[column_letters(at)].width = min(60, max(8, *map(_width, column)) + 4)
            lines: Rows = [*title, [Styled(each, is_bold=True) for each in header], *body]
            for row in lines:
                sheet.append([_cell(sheet, value) for value in row])
        book.save(file)


def _width(cell: Any) -> int:
    value = cell.value if isinstance(cell, Styled) else cell
    return len(f"{value:,.2f}" if isinstance(value, float) else str(value))


def _cell(sheet: Any, cell: Any) -> Any:
    value = cell.value if isinstance(cell, Styled) else cell
    is_risky = isinstance(value, str) and not value[:1].isalnum()
    is_long = isinstance(value, float) and float(f"{value:.16g}") != value  # openpyxl would round it to that
    if value is cell and not is_risky and not is_long:
        return value
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    made = WriteOnlyCell(sheet, repr(value) if is_long else value)
    if is_long:
        made.data_type = "n"
    if is_risky:  # never a formula
        made.data_type, made.quotePrefix = "s", True
    if isinstance(cell, Styled):
        made.number_format = cell.number_format
        if cell.is_bold:
            made.font = Font(name="Calibri", size=11, bold=True)
    return made


@contextmanager
def _new_workbook() -> Iterator[Any]:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    try:
        yield book
    finally:
        for sheet in book.worksheets:  # after a failed write, open sheets would complain when Python exits
            with suppress(Exception):
                sheet.closed or sheet.close()
            with suppress(Exception):
                sheet._writer.close()
