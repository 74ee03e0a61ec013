"""What each column of a table holds: names, a field, or in a wide table the field's values for one name."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.naming.keys import find_keys
from suppliersel.instances.tables.reading import IGNORE, Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.numbers import is_dash, looks_like_a_number
from suppliersel.instances.tables.spelling.words import (
    REMARKS,
    WEEKS,
    YEARS,
    axis_of,
    meaning_of,
    tier_of,
    usual_axis_of,
    word,
)
from suppliersel.problem.breaks import KINDS
from suppliersel.problem.fields import FIELDS, PURCHASING
from suppliersel.problem.names import name_key

LABELS = ("currency", "unit")
"""Columns that say what a row's numbers are in."""


@dataclass(frozen=True)
class Expected:
    """What a table of some name may hold."""

    name: str
    axes: tuple[str, ...]
    columns: Sequence[str]
    advise: Callable[[str], str]
    """What to say of an unknown heading."""
    of_terms: Callable[[], Sequence[str]] = tuple
    """Further columns. Asking for them loads the plugins."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Headings such as `quantity`, which stand for one of `columns` where that is absent. The best come first."""
    may_be_wide: bool = False
    is_strict: bool = True
    """Whether an unknown column is refused, or ignored with a warning."""


class Column(NamedTuple):
    at: int
    note: str = ""
    """Such as `days` or `EUR`."""


@dataclass(frozen=True)
class Layout:
    grid: Grid
    headings: list[str]
    """As the settings rename them."""
    keys: dict[str, int]
    """The column that holds the names of each axis that runs down the rows."""
    named: dict[str, Column]
    across: str | None
    """The axis that the headings name, in a wide table."""
    spread: list[int]
    """The columns of that axis."""
    year: int | None = None
    """The column that completes a month or week."""

    def names(self, axis: str) -> list[Any]:
        """The cell that names it, for each row; or for each of `spread`."""
        if axis == self.across:
            return [self.headings[at] for at in self.spread]
        cells = self.grid.column(self.keys[axis])
        week = "W" * (axis == "periods" and word(self.headings[self.keys[axis]]) in WEEKS)
        if week and self.year is None:  # there, 202605 is no month
            return [re.sub(r"^(20\d\d)[./]?(\d\d)$", r"\1-W\2", text_of(cell)) for cell in cells]
        if axis != "periods" or self.year is None:
            return cells
        pairs = zip(map(text_of, cells), map(text_of, self.grid.column(self.year)), strict=True)
        return [
            f"{year}-{week}{part:0>2}" if part.isdecimal() else part if not part or year in part else f"{part} {year}"
            for part, year in pairs
        ]

    def where(self, axis: str, position: int) -> str:
        """Of one of `names`."""
        if axis == self.across:
            return self.grid.where(self.grid.header_row, self.spread[position])
        return self.grid.where(self.grid.body[position], self.keys[axis])

    def without(self, axis: str, positions: Iterable[int]) -> "Layout":
        """Less the rows or columns of some of `names`."""
        dropped = set(positions)
        if axis == self.across:
            return replace(self, spread=[at for position, at in enumerate(self.spread) if position not in dropped])
        return replace(self, grid=self.grid.without(self.grid.body[position] for position in dropped))

    def cells(self) -> Iterable[Any]:
        columns = [*self.spread, *(column.at for name, column in self.named.items() if name not in LABELS)]
        return (cell for at in columns for cell in self.grid.column(at))


def name_columns(grid: Grid, expected: Expected, reading: Reading) -> Layout:
    headings = [reading.heading(each) for each in grid.header]
    ignored = {at for at, heading in enumerate(headings) if heading != grid.header[at] and heading == IGNORE}
    headings = ["" if at in ignored else heading for at, heading in enumerate(headings)]
    values = {expected.name, *expected.aliases}
    keys, across = find_keys(grid, headings, expected.axes, values if expected.may_be_wide else None, reading)
    reading.problems += grid.strays(keys.values())

    spread, year, found, names = [], None, list[tuple[str, Column]](), reading.known(across or "")
    for at, heading in enumerate(headings):
        where, is_renamed = grid.where(grid.header_row, at), heading != grid.header[at]
        if not heading or at in keys.values():
            continue
        if across and name_key(heading) in names:
            spread.append(at)
        elif "periods" in keys and word(heading) in YEARS and year is None:
            year = at
        elif (not across or is_renamed) and (meaning := _meaning(heading, expected)):
            found.append((meaning[0], Column(at, meaning[1])))
        elif (label := meaning_of(heading, LABELS)) and not any(map(looks_like_a_number, grid.texts(at))):
            found.append((label[0], Column(at)))
        elif (not across and usual_axis_of(heading) in keys) or _holds_remarks(grid, at, heading, keys):
            reading.warn(where, f"'{grid.header[at][:60]}' holds no numbers, and is ignored. Every row counts")
        elif across:
            spread.append(at)
        else:
            found.append(("", Column(at)))
    return Layout(grid, headings, keys, _one_of_each(found, grid, expected, reading), across, spread, year)


def _meaning(heading: str, expected: Expected) -> tuple[str, str] | None:
    known = [*expected.columns, *expected.aliases]
    meaning = meaning_of(heading, known if word(heading) in known else [*known, *expected.of_terms()])
    tier = tier_of(heading) if "from" in known else None
    return meaning or ((tier, "") if tier else None)


def _one_of_each(
    found: list[tuple[str, Column]], grid: Grid, expected: Expected, reading: Reading
) -> dict[str, Column]:
    named: dict[str, Column] = {}
    rank = {alias: place for place, alias in enumerate(expected.aliases)}
    for name, column in sorted(found, key=lambda each: rank.get(each[0], -1)):
        where, heading = grid.where(grid.header_row, column.at), grid.header[column.at][:60]
        if name and named.setdefault(expected.aliases.get(name, name), column) is column:
            continue
        if not expected.is_strict:
            reading.warn(where, f"the column '{heading}' is not read")
        elif name and name not in rank:
            reading.refuse(where, f"duplicate column '{heading}'. Keep one.")
        else:
            cure = f"Rename it, or add the setting 'column {heading}' with the heading that it stands for, or {IGNORE}."
            reading.refuse(where, f"unknown column '{heading}'. {cure} {expected.advise(word(heading))}")
    return dict(sorted(named.items(), key=lambda each: each[1]))


def _holds_remarks(grid: Grid, at: int, heading: str, keys: Mapping[str, int]) -> bool:
    """A column of the user's own: headed as remarks, or with words and codes alone under a heading that is not ours."""
    if word(heading) in (*REMARKS, *FIELDS, *PURCHASING):
        return word(heading) in REMARKS
    cells = [cell for cell in dict.fromkeys(grid.column(at)) if text_of(cell)]
    if (axis_of(heading) and axis_of(heading) not in keys) or any(word(text_of(c)) in KINDS for c in cells[:99]):
        return False
    return not all(map(is_dash, cells)) and all(isinstance(cell, date) or _is_wording(cell) for cell in cells)


def _is_wording(cell: Any) -> bool:
    if not isinstance(cell, str) or cell.strip().lower() in ("nan", "inf") or looks_like_a_number(cell):
        return False
    return is_dash(cell) or bool(re.match(r"\s*[^\W\d]|\d+([-/.])\d+\1\d+$", cell))
