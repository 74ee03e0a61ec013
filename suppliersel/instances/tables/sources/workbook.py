"""Reading the sheets of an .xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from suppliersel.errors import InputError
from suppliersel.instances.limits import check_size, check_unpacked_size
from suppliersel.instances.tables.sheet import Sheet, Shown, Tables, UnsavedFormula
from suppliersel.instances.tables.spelling.numbers import unit_shown_by
from suppliersel.instances.tables.spelling.words import table_key

SUFFIXES = (".xlsx", ".xlsm")
MOST_ROWS, MOST_COLUMNS, _MOST_CELLS = 1_048_576, 16_384, 50_000_000
_unit_of = lru_cache(unit_shown_by)


@contextmanager
def opened(path: Path) -> Iterator[Tables]:
    """The workbook's sheets by table name. They can be read only while the context is open."""
    import openpyxl

    with ExitStack() as stack:

        @cache
        def book(*, formulas: bool) -> Any:
            options = {"read_only": True, "data_only": not formulas, "keep_links": False}
            return stack.enter_context(closing(openpyxl.load_workbook(path, **options)))

        def read(title: str) -> Sheet:
            with _as_input_errors(path):
                values = book(formulas=False)[title]
                xml = archive.read(values._worksheet_path)  # openpyxl's fast reader skips what is merged or hidden
                formulas = book(formulas=True)[title] if re.search(rb"<(\w+:)?f[ >/]", xml) else None
                return _sheet(f"{path}, sheet {title}", values, formulas, xml, is_stale=is_stale)

        with _as_input_errors(path):
            check_size(path)
            check_unpacked_size(archive := stack.enter_context(zipfile.ZipFile(path)))
            parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            is_stale = any(re.search(rb"fullCalcOnLoad=.(1|true)", xml) for xml in parts)
            titles: dict[str, str] = {}
            for sheet in book(formulas=False).worksheets:
                if (other := titles.setdefault(table_key(sheet.title), sheet.title)) != sheet.title:
                    raise InputError(f"the sheets '{other}' and '{sheet.title}' are the same table. Keep one.")
        yield {name: partial(read, title) for name, title in titles.items()}


def _sheet(place: str, values: Any, formulas: Any, xml: bytes, *, is_stale: bool) -> Sheet:
    """Build a `Sheet` from openpyxl's worksheets of saved `values` and of `formulas` (None if it has none).

    The raw `xml` says what is merged or hidden.
    """
    from openpyxl.utils import range_boundaries

    values.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, cells = list[Sequence[Any]](), 0
    for row in values.iter_rows():
        rows.append(tuple(map(_value, row)))
        if (cells := cells + len(row)) > _MOST_CELLS or len(rows) > MOST_ROWS:
            raise InputError(f"the sheet {values.title} spans over {_MOST_CELLS:,} cells. Clear what is not data.")
    if formulas is not None:
        _mark_unsaved(rows, values, formulas, is_stale=is_stale)

    def hidden(tag: str) -> list[dict[bytes, bytes]]:
        found = re.findall(rb"<(?:\w+:)?%b ([^>]*\bhidden=.(?:1|true)[^>]*)" % tag.encode(), xml)
        return [dict(re.findall(rb"(\w+)=.(\w*)", each)) for each in found]

    corners = (range_boundaries(ref.decode()) for ref in re.findall(rb"mergeCell ref=.([A-Z]+\d+:[A-Z]+\d+)", xml))
    return Sheet(
        place,
        rows,
        merged=[(range(top - 1, bottom), range(left - 1, right)) for left, top, right, bottom in corners],
        is_hidden=values.sheet_state != "visible",
        hidden_rows=frozenset(int(row[b"r"]) - 1 for row in hidden("row") if b"r" in row),
        hidden_columns=frozenset(
            at for each in hidden("col") for at in range(int(each[b"min"]) - 1, min(int(each[b"max"]), MOST_COLUMNS))
        ),
    )


def _value(cell: Any) -> Any:
    """A cell's value; a `Shown` if it is a number whose format shows a unit."""
    is_styled = cell.data_type == "n" and cell.value is not None and cell.has_style
    return Shown(cell.value, unit) if is_styled and (unit := _unit_of(cell.number_format)) else cell.value


def _mark_unsaved(rows: list[Sequence[Any]], values: Any, formulas: Any, *, is_stale: bool) -> None:
    """Put an `UnsavedFormula` in `rows` for each formula without a saved value.

    It would otherwise read as an empty cell, and pass for 'not offered'. A writer that does not calculate may save 0
    instead, and ask for recalculation: the workbook `is_stale`.
    """
    formulas.reset_dimensions()
    unsaved = (None, 0) if is_stale else (None,)
    for at, (saved, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True)):
        rows[at] = [
            UnsavedFormula() if cell.data_type == "f" and kept.value in unsaved and kept.data_type == "n" else value
            for value, kept, cell in zip(rows[at], saved, typed, strict=True)
        ]


@contextmanager
def _as_input_errors(path: Path) -> Iterator[None]:
    """Turn any error into an `InputError` that names the file, and silence openpyxl's warnings."""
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
