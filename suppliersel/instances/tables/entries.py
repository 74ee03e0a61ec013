"""A table as entries: for each number, the names that it belongs to. Wide and long tables look alike here."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from suppliersel.errors import suggest
from suppliersel.instances.tables.numbers import Numbers, Unreadable
from suppliersel.instances.tables.periods import match_dates
from suppliersel.instances.tables.sheet import REMARKS, Grid, axis_of, text_of, word
from suppliersel.problem.breaks import KINDS
from suppliersel.problem.fields import FIELDS, PURCHASING, Array
from suppliersel.problem.names import name_key

Indices = NDArray[np.int64]
_UNKNOWN, _EVERY = -1, -2
_MOST_PROBLEMS = 1000


@dataclass(frozen=True)
class Layout:
    grid: Grid
    keys: dict[str, int]
    """The column that holds the names of each axis that runs down the rows."""
    values: list[int]
    """The columns of numbers."""
    across: str | None = None
    """The axis that the headings of those columns name, in a wide table."""

    @classmethod
    def of(cls, grid: Grid, axes: Sequence[str], problems: list[str], *, may_be_wide: bool = True) -> "Layout":
        keys: dict[str, int] = {}
        for at, heading in enumerate(grid.header):
            if (axis := axis_of(heading)) and axis in axes and axis not in keys:
                keys[axis] = at
        if not keys:  # the corner is empty, or has a word of the user's own
            used = (at for at, heading in enumerate(grid.header) if heading or any(map(text_of, grid.column(at))))
            keys[axes[0]] = next(used)
        values = [at for at, heading in enumerate(grid.header) if heading and at not in keys.values()]
        problems += grid.strays([*keys.values(), *values])[:_MOST_PROBLEMS]
        for at in [at for at in values if _holds_remarks(grid, at)]:
            warnings.warn(
                f"{grid.where(grid.header_row, at)}: '{grid.header[at]}' holds no numbers, and is ignored", stacklevel=2
            )
            values.remove(at)
        is_wide = may_be_wide and len(keys) == 1
        return cls(grid, keys, values, next(axis for axis in axes if axis not in keys) if is_wide else None)

    def names(self, axis: str) -> list[tuple[str, str]]:
        """Each name on an axis, with where it stands, as often as it does."""
        grid = self.grid
        if axis == self.across:
            return [(grid.header[at], grid.where(grid.header_row, at)) for at in self.values]
        at = self.keys[axis]
        cells = zip(grid.column(at), grid.body, strict=True)
        if len(self.keys) > 1:  # long form repeats names by design
            firsts: dict[str, tuple[Any, int]] = {}
            for cell, row in cells:
                firsts.setdefault(name_key(text_of(cell)), (cell, row))
            return [(text_of(cell), grid.where(row, at)) for key, (cell, row) in firsts.items() if key]
        return [(text, grid.where(row, at)) for cell, row in cells if (text := text_of(cell))]

    def cells(self) -> Iterable[Any]:
        return (cell for at in self.values for cell in self.grid.column(at))


@dataclass(frozen=True)
class Entries:
    """A field as the table gives it, over all the field's axes."""

    values: Array
    """NaN where the cell is empty or missing."""
    row: Indices
    """Where each value stands; -1 if the table has no cell for it."""
    column: Indices
    is_faulty: NDArray[np.bool_]


class EntryReader:
    def __init__(
        self, layout: Layout, names: Mapping[str, Sequence[str]], numbers: Numbers, problems: list[str]
    ) -> None:
        self._layout, self._grid, self._names = layout, layout.grid, names
        self._numbers, self._problems = numbers, problems
        self._rows = np.array(self._grid.body, dtype=np.int64)
        self._places = {axis: self._match(axis, self._grid.column(at), at) for axis, at in layout.keys.items()}
        self._picked, self._places = self._expanded()
        self._report_duplicates()

    def read(
        self,
        axes: Sequence[str],
        columns: Sequence[int],
        fault: Callable[[float], str | None],
        *,
        is_share: bool = False,
    ) -> Entries:
        """The numbers in `columns`. An axis that the table does not name is repeated."""
        layout, grid = self._layout, self._grid
        named = [axis for axis in axes if axis in layout.keys or axis == layout.across]
        shape = [len(self._names[axis]) if axis in named else 1 for axis in axes]
        values, is_faulty = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
        row, column = np.full(shape, -1), np.full(shape, -1)
        picked, places = self._picked, self._places
        headings = self._match(layout.across, [grid.header[at] for at in columns], None) if layout.across else None

        for position, at in enumerate(columns):
            numbers, failed = self._column(at, fault, is_share)
            if headings is not None and headings[position] < 0:
                continue
            across = np.full(len(picked), 0 if headings is None else headings[position])
            index = tuple(places.get(axis, across if axis == layout.across else 0 * across) for axis in axes)
            if (column[index] >= 0).any():
                self._complain(grid.header_row, at, f"duplicate column '{grid.header[at]}'. Keep one.")
            row[index] = self._rows[picked]
            values[index], is_faulty[index], column[index] = numbers[picked], failed[picked], at
        full = [len(self._names[axis]) for axis in axes]
        return Entries(*(np.broadcast_to(array, full) for array in (values, row, column, is_faulty)))

    def _expanded(self) -> tuple[Indices, dict[str, Indices]]:
        """The usable rows and their places. A row with an empty period stands for every period."""
        picked = np.flatnonzero(np.all([places != _UNKNOWN for places in self._places.values()], axis=0))
        if "periods" not in self._places:
            return picked, {axis: places[picked] for axis, places in self._places.items()}
        count, is_every = len(self._names["periods"]), self._places["periods"][picked] == _EVERY
        repeats = np.where(is_every, count, 1)
        picked = np.repeat(picked, repeats)
        places = {axis: places[picked] for axis, places in self._places.items()}
        places["periods"][np.repeat(is_every, repeats)] = np.tile(np.arange(count), int(is_every.sum()))
        return picked, places

    def _match(self, axis: str, cells: Sequence[Any], at: int | None) -> Indices:
        """The position of each name on its axis. `at` is the column of the cells, or None for the headings."""
        known = {name_key(name): place for place, name in enumerate(self._names[axis])}
        if axis == "periods" and "suppliers" in self._layout.keys:
            known[""] = _EVERY
        found = {cell: known.get(name_key(text_of(cell)), _UNKNOWN) for cell in set(cells)}
        if axis == "periods" and _UNKNOWN in found.values():
            unknown = {cell: text_of(cell) for cell, place in found.items() if place == _UNKNOWN}
            as_dates = match_dates(list(unknown.values()), self._names[axis])
            found.update({cell: as_dates[name] for cell, name in unknown.items() if name in as_dates})
        places = np.array([found[cell] for cell in cells], dtype=np.int64)
        for position in np.flatnonzero(places == _UNKNOWN)[:_MOST_PROBLEMS].tolist():
            name = text_of(cells[position])
            advice = suggest(name, self._names[axis]) if len(self._problems) < 100 else ""
            text = f"unknown {axis[:-1]} '{name[:60]}'. {advice}" if name else f"the {axis[:-1]} is missing. Name it."
            where = (self._grid.header_row, self._layout.values[position]) if at is None else (self._rows[position], at)
            self._complain(int(where[0]), where[1], text)
        return places

    def _column(self, at: int, fault: Callable[[float], str | None], is_share: bool) -> tuple[Array, NDArray[np.bool_]]:
        cells = self._grid.column(at)
        numbers, faults = {}, {}
        for cell in {(type(cell), cell) for cell in cells}:  # with the type, because True equals 1
            try:
                value = self._numbers.read(cell[1], is_share=is_share)
                if value is not None and (text := fault(value)):
                    raise Unreadable(text)
                numbers[cell] = np.nan if value is None else value
            except Unreadable as error:
                numbers[cell], faults[cell] = np.inf, str(error)
        values = np.array([numbers[type(cell), cell] for cell in cells], dtype=float)
        for position in np.flatnonzero(np.isinf(values))[:_MOST_PROBLEMS].tolist():
            self._complain(self._grid.body[position], at, faults[type(cells[position]), cells[position]])
        return values, np.isinf(values)

    def _report_duplicates(self) -> None:
        keys = np.ravel_multi_index(tuple(self._places.values()), [len(self._names[axis]) for axis in self._places])
        _, firsts, same = np.unique(keys, return_index=True, return_inverse=True)
        rows, at = self._rows[self._picked], min(self._layout.keys.values())
        first_rows = rows[firsts][same]
        for position in np.flatnonzero(rows != first_rows)[:_MOST_PROBLEMS]:
            row, first = int(rows[position]), first_rows[position] + 1
            name = text_of(self._grid.sheet.rows[row][at])
            self._complain(row, at, f"duplicate entry for '{name}', which row {first} has too. Keep one.")

    def _complain(self, row: int, column: int, text: str) -> None:
        if len(self._problems) < 10 * _MOST_PROBLEMS:
            self._problems.append(f"{self._grid.where(row, column)}: {text}".rstrip())


def named_columns(
    layout: Layout, known: Sequence[str], problems: list[str], advise: Callable[[str, Sequence[str]], str] = suggest
) -> dict[str, int]:
    """The columns of numbers by their headings, which have to be among the `known` ones."""
    grid, found = layout.grid, dict[str, int]()
    for at in layout.values:
        where, heading = grid.where(grid.header_row, at), word(grid.header[at])
        if heading not in known:
            problems.append(f"{where}: unknown column '{grid.header[at][:60]}'. {advise(heading, known)}")
        elif found.setdefault(heading, at) != at:
            problems.append(f"{where}: duplicate column '{grid.header[at]}'. Keep one.")
    return found


def _holds_remarks(grid: Grid, at: int) -> bool:
    """A column of the user's own: headed as remarks, or with words alone under a heading that is not ours."""
    heading = word(grid.header[at])
    if heading in REMARKS or heading in (
        *FIELDS,
        *PURCHASING,
        "kind",
        "from",
        "order_in",
        "record",
        "value",
        "units",
        "quantity",
    ):
        return heading in REMARKS
    cells = [cell for cell in grid.column(at) if text_of(cell)]
    if (axis_of(heading) and any(map(axis_of, grid.header[:at]))) or any(word(text_of(c)) in KINDS for c in cells[:99]):
        return False
    return (
        bool(cells)
        and all(isinstance(cell, str) and re.match(r"\s*[^\W\d]{2}\D*$", cell) for cell in cells)
        and not any(cell.strip().lower() in ("nan", "inf") for cell in cells)
    )
