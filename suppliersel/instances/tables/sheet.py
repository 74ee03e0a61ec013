"""One table as it was saved."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

Rows = Iterable[Sequence[Any]]
Tables = Mapping[str, Callable[[], "Sheet"]]
"""Sheets by table name. Each is a function, so that a sheet is read only when it is needed."""


class UnsavedFormula:
    """A cell whose formula was never calculated."""


class Shown(NamedTuple):
    """A number that a workbook shows with a unit, such as % or a currency."""

    value: float
    unit: str


@dataclass(frozen=True)
class Sheet:
    """The raw cells of a worksheet, CSV file or DataFrame, before any table is looked for in them."""

    place: str
    """The file and the sheet in it, as messages name them."""
    rows: list[Sequence[Any]]
    """Every row, empty ones too, so that a row's number is its position plus one."""
    delimiter: str = ""
    """The character between the cells of a CSV file; empty for other sources."""
    merged: Sequence[tuple[range, range]] = ()
    """The rows and columns of each merged cell. Its value stands in the first of them."""
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()

    def cell(self, row: int, column: int) -> Any:
        return self.rows[row][column] if column < len(self.rows[row]) else None


def text_of(cell: Any) -> str:
    """A cell as a name or a heading."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, UnsavedFormula):
        return "(a formula with no saved value)"
    return "" if cell is None else str(cell.value if isinstance(cell, Shown) else cell).removesuffix(".0")


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column: A for 0, AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
