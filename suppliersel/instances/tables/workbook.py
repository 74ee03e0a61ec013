"""Tables as the sheets of an .xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.instances.limits import check_size, check_unpacked_size
from suppliersel.instances.tables.sheet import Rows, Sheet, Tables, UnsavedFormula, word

SUFFIXES = (".xlsx", ".xlsm")
_MOST_ROWS, _MOST_COLUMNS, _MOST_CELLS = 1_048_576, 16_384, 50_000_000


@contextmanager
def opened(path: Path) -> Iterator[Tables]:
    import openpyxl

    with ExitStack() as stack:

        @cache
        def book(*, formulas: bool) -> Any:
            options = {"read_only": True, "data_only": not formulas, "keep_links": False}
            return stack.enter_context(closing(openpyxl.load_workbook(path, **options)))

        def read(title: str) -> Sheet:
            with _explained(path):
                rows = _rows(book(formulas=False)[title])
                if has_formulas:
                    _mark_unsaved(rows, book(formulas=False)[title], book(formulas=True)[title])
            return Sheet(f"{path}, sheet {title}", list(rows))

        with _explained(path):
            check_size(path)
            with zipfile.ZipFile(path) as archive:
                check_unpacked_size(archive)
                sheets = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
                has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", xml) for xml in sheets)
            titles: dict[str, str] = {}
            for sheet in book(formulas=False).worksheets:
                if (other := titles.setdefault(word(sheet.title), sheet.title)) != sheet.title:
                    raise InputError(f"the sheets '{other}' and '{sheet.title}' are the same table. Keep one.")
        yield {name: partial(read, title) for name, title in titles.items()}


def write(tables: Mapping[str, Rows], path: Path) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, *, bold: bool = False) -> Any:
        if isinstance(value, str) and (bold or not value[:1].isalnum()):
            made = WriteOnlyCell(sheet, value)
            made.data_type, made.font, made.quotePrefix = (
                "s",
                Font(bold=bold),
                not value[:1].isalnum(),
            )  # never a formula
            return made
        if isinstance(value, float) and float(f"{value:.16g}") != value:  # openpyxl would round it to that
            made = WriteOnlyCell(sheet, repr(value))
            made.data_type = "n"
            return made
        return value

    listed = {name: list(rows) for name, rows in tables.items()}
    for name, rows in listed.items():
        if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
            raise InputError(f"{path}: the table {name} is larger than a sheet can be. Use CSV or JSON.")
    with replacing(path) as scratch, scratch.open("wb") as file, _new_workbook() as book:
        for name, (header, *body) in listed.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "B2"
            for at, column in enumerate(zip(header, *body[:200], strict=True), 1):
                sheet.column_dimensions[get_column_letter(at)].width = min(
                    60, max(8, *(len(str(v)) for v in column)) + 3
                )
            sheet.append([cell(sheet, value, bold=True) for value in header])
            for row in body:
                sheet.append([cell(sheet, value) for value in row])
        book.save(file)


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


def _rows(sheet: Any) -> list[Sequence[Any]]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(row)
        if (cells := cells + len(row)) > _MOST_CELLS or len(rows) > _MOST_ROWS:
            raise InputError(f"the sheet {sheet.title} spans over {_MOST_CELLS:,} cells. Clear what is not data.")
    return rows


def _mark_unsaved(rows: list[Sequence[Any]], values: Any, formulas: Any) -> None:
    """A formula without a saved value reads as an empty cell, which would pass for 'not offered'."""
    formulas.reset_dimensions()
    for at, (saved, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True)):
        rows[at] = [
            UnsavedFormula() if cell.data_type == "f" and kept.value is None and kept.data_type == "n" else kept.value
            for kept, cell in zip(saved, typed, strict=True)
        ]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it skips
            yield
    except InputError as error:
        raise error.within(path) from None
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(
            f"{path}: cannot read it as a workbook ({str(error)[:100] or type(error).__name__}). "
            "Open it in a spreadsheet, and save it as .xlsx without a password."
        ) from None
