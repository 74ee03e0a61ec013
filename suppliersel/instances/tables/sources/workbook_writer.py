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
    """A cell's value with its formatting."""

    value: Any
    number_format: str = "General"
    is_bold: bool = False
    shown_as: str = ""
    """What a reader sees in place of a text, which programs go on reading."""
    is_right: bool = False


class Look(NamedTuple):
    """The appearance of one sheet. What is hidden is neither shown nor printed, but stays there for programs."""

    note: str = ""
    """A line above the table."""
    title: str = ""
    """The heading of each printed page."""
    has_filter: bool = False
    is_hidden: bool = False
    hidden_rows: Sequence[int] = ()
    """Counted from 1, as a spreadsheet does."""


def write(tables: Mapping[str, Rows], path: Path, looks: Mapping[str, Look] | None = None) -> None:
    listed = {name: list(rows) for name, rows in tables.items()}
    for name, rows in listed.items():
        if len(rows) > MOST_ROWS or len(rows[0]) > MOST_COLUMNS:
            raise InputError(f"{path}: the table {name} is larger than a sheet can be. Use CSV or JSON.")
    with replacing(path) as scratch, scratch.open("wb") as file, _new_workbook() as book:
        for name, (header, *body) in listed.items():
            sheet, look = book.create_sheet(name), (looks or {}).get(name, Look())
            _apply_look(sheet, look, len(header), len(body))
            headings = []
            for at, (heading, *cells) in enumerate(zip(header, *body[:200], strict=True)):
                width = max(8, *map(_width, [heading, *cells])) + (6 if look.has_filter else 4)
                sheet.column_dimensions[column_letters(at)].width = min(60, width)
                styled = heading if isinstance(heading, Styled) else Styled(heading)
                headings.append(styled._replace(is_bold=True, is_right=_are_right_aligned(cells)))
            lines: Rows = [*([[look.note], []] if look.note else []), headings, *body]
            for row in lines:
                sheet.append([_cell(sheet, value) for value in row])
        book.save(file)


def _apply_look(sheet: Any, look: Look, columns: int, rows: int) -> None:
    sheet.freeze_panes = "A4" if look.note else "B2"
    sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
    sheet.sheet_state = "hidden" if look.is_hidden else "visible"
    for row in look.hidden_rows:
        sheet.row_dimensions[row].hidden = True
    if look.has_filter:
        sheet.auto_filter.ref = f"A1:{column_letters(columns - 1)}{rows + 1}"
    if look.title:
        title = sheet.oddHeader.left
        title.text, title.size, title.font = " ".join(look.title.split())[:110].replace("&", "&&"), 14, "Calibri,Bold"
        sheet.oddFooter.right.text, sheet.print_title_rows = "&P / &N", "1:1"
        sheet.page_setup.orientation = "landscape"


def _are_right_aligned(cells: Sequence[Any]) -> bool:
    """Whether all the cells that hold something stand to the right, as numbers and dates do in a spreadsheet."""
    styled = [cell if isinstance(cell, Styled) else Styled(cell) for cell in cells]
    sides = {cell.is_right or not isinstance(cell.value, str) for cell in styled if cell.value is not None}
    return sides == {True}


def _width(cell: Any) -> int:
    value = (cell.shown_as or cell.value) if isinstance(cell, Styled) else cell
    return len(f"{value:,.2f}" if isinstance(value, float) else str(value))


def _cell(sheet: Any, cell: Any) -> Any:
    """What openpyxl is to write for a cell: styled, with all of a float's digits, and with no text as a formula."""
    value = cell.value if isinstance(cell, Styled) else cell
    is_risky = isinstance(value, str) and not value[:1].isalnum()
    is_long = isinstance(value, float) and float(f"{value:.16g}") != value  # openpyxl writes only 16 digits
    if value is cell and not is_risky and not is_long:
        return value
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    made = WriteOnlyCell(sheet, repr(value) if is_long else value)
    if is_long:
        made.data_type = "n"
    if is_risky:  # never a formula
        made.data_type, made.quotePrefix = "s", True
    if isinstance(cell, Styled):
        made.number_format = f'General;General;General;"{cell.shown_as}"' if cell.shown_as else cell.number_format
        if cell.is_right:
            made.alignment = Alignment(horizontal="right")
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
