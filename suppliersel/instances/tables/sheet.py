"""One table as it was saved, and how to find its header."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from suppliersel.problem.names import name_key

Rows = Iterable[Sequence[Any]]
Tables = Mapping[str, Callable[[], "Sheet"]]
"""By name. A table is read only when it is called for."""

INSTANCE_TABLES = (
    "demand",
    "price",
    "defect_rate",
    "capacity",
    "items",
    "suppliers",
    "settings",
    "periods",
    "order_cost",
    "price_breaks",
)
REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "description")
SUMS = ("total", "totals", "grand_total", "sum", "average", "mean")
_PLURALS = {"demands": "demand", "prices": "price", "defect_rates": "defect_rate", "capacities": "capacity"}
_AXIS_WORDS = {"item": "items", "product": "items", "supplier": "suppliers", "period": "periods"}
_TITLE_ROWS = 30


class UnsavedFormula:
    """A cell whose formula was never calculated."""


@dataclass(frozen=True)
class Sheet:
    place: str
    """The file, and the sheet in it."""
    rows: list[Sequence[Any]]
    """All of them, so that a row's number is its position plus one."""
    delimiter: str = ""
    """Empty in a workbook."""


@dataclass(frozen=True)
class Grid:
    """A sheet without its title and its empty rows."""

    sheet: Sheet
    header: list[str]
    header_row: int
    body: list[int]
    """Positions in `sheet.rows`."""

    @classmethod
    def of(cls, sheet: Sheet, is_heading: Callable[[str], object]) -> "Grid | None":
        """The header is the first row of two or more cells to hold a heading, or else the first such row at all."""
        filled = [at for at, row in enumerate(sheet.rows) if any(map(text_of, row))]
        if not filled:
            return None
        top = [(at, [text_of(cell) for cell in sheet.rows[at]]) for at in filled[:_TITLE_ROWS]]
        wide = [(at, cells) for at, cells in top if any(cells[1:])] or top
        named = [(at, cells) for at, cells in wide if sum(map(bool, cells)) > 1 and any(map(is_heading, cells))]
        if len(named) > 1 and _is_title(named[0], named[1], filled):
            del named[0]
        at, header = wide[0] if not named or _is_blank_corner(wide[0][1], named[0][1]) else named[0]
        body = filled[filled.index(at) + 1 :]

        # As the paper prints it: "Items | Periods" over a second row with the names of the periods.
        headings = [cell for cell in header if cell]
        if body and len(headings) == 2 and all(map(axis_of, headings)):
            corner, below = header.index(headings[0]), [text_of(cell) for cell in sheet.rows[body[0]]]
            if len(below) > corner and not below[corner]:
                at, header = body.pop(0), [*below[:corner], headings[0], *below[corner + 1 :]]
        return cls(sheet, header, at, body)

    def column(self, at: int) -> list[Any]:
        rows = self.sheet.rows
        return [rows[row][at] if at < len(rows[row]) else None for row in self.body]

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.sheet.place}, row {row + 1}"
        if column is None:
            return place
        heading = self.header[column] if column < len(self.header) and row != self.header_row else ""
        return f"{place}, column {_letters(column)}" + (f" ({heading[:40]})" if heading else "")

    def strays(self, used: Iterable[int]) -> list[str]:
        """A problem for each row with a value in a column that has no heading."""
        known, rows, problems = set(used), self.sheet.rows, []
        is_dense = known >= set(range(len(self.header)))
        for row in self.body:
            if is_dense and len(rows[row]) <= len(self.header):
                continue
            for at, cell in enumerate(rows[row]):
                if at not in known and not (at < len(self.header) and self.header[at]) and (text := text_of(cell)):
                    cure = "Give the column a heading, or clear it."
                    if self.sheet.delimiter == ",":
                        cure += " A number or name with a comma needs quotes."
                    problems.append(f"{self.where(row, at)}: '{text[:40]}' stands under no heading. {cure}")
                    break
        return problems


def text_of(cell: Any) -> str:
    """A cell as a name or a heading."""
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, UnsavedFormula):
        return "(a formula with no saved value)"
    return "" if cell is None else str(cell).removesuffix(".0")


def word(text: str) -> str:
    """A heading or the name of a table, however it is spelt: `Order Cost ($)` is `order_cost`."""
    bare = re.sub(r"[(\[][^%\d]*?[)\]]$|:$", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).strip())
    joined = re.sub(r"[\s_\-]+", "_", name_key(bare))
    return _PLURALS.get(joined, joined)


def axis_of(heading: str) -> str | None:
    """The axis whose names stand under a heading such as `Item`, or the corner `Item/Supplier`."""
    first, *others = (word(part).removesuffix("_name").removesuffix("s") for part in re.split(r"[/\\]", heading))
    return _AXIS_WORDS.get(first) if all(other in _AXIS_WORDS for other in others) else None


def _is_title(first: tuple[int, list[str]], second: tuple[int, list[str]], filled: list[int]) -> bool:
    """A title such as `Items, by supplier` looks like a header, but the real one follows it and is wider."""
    return filled.index(second[0]) == filled.index(first[0]) + 1 and sum(map(bool, first[1])) < sum(
        map(bool, second[1])
    )


def _is_blank_corner(first: list[str], named: list[str]) -> bool:
    """A header whose corner is empty, above a row for an item that happens to be called `item`."""
    return first is not named and not first[0] and sum(map(bool, first)) == sum(map(bool, named)) - 1 > 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
