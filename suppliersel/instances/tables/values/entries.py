"""A table as entries: for each number, the names that it belongs to. Wide and long tables look alike here."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from suppliersel.errors import suggest
from suppliersel.instances.tables.naming.horizon import EVERY_PERIOD, match_dates
from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.problem.data.names import name_key
from suppliersel.typing import Array, Indices, Mask

_UNKNOWN, _EVERY = -2, -1
_MOST_PROBLEMS = 1000


class Entries(NamedTuple):
    """A field as the table gives it, over all the field's axes."""

    values: Array
    """NaN where the cell is empty or missing, and infinite where it is at fault."""
    row: Indices
    """The sheet's row in which each value stands; -1 if the table has no cell for it."""
    column: Indices


class EntryReader:
    """Matches a table's rows to items, suppliers and periods, and puts their numbers into a field's array.

    `usable` holds the positions in the grid's body of the rows whose names are all known.
    """

    def __init__(self, layout: Layout, reading: Reading) -> None:
        self._layout, self._grid, self._reading = layout, layout.grid, reading
        self._rows, periods = np.array(self._grid.body, dtype=np.int64), len(reading.names["periods"])
        self.places = {axis: self._match(axis) for axis in layout.keys}
        """For each row, the position of its name on each axis."""
        self.usable = np.flatnonzero(np.all([places != _UNKNOWN for places in self.places.values()], axis=0))
        self._holds = np.broadcast_to(True, (len(self._rows), periods))
        if layout.holds is not None:
            self.places["periods"] = np.full(len(self._rows), _EVERY)
            self._holds = np.reshape([layout.holds[row] for row in self._grid.body], self._holds.shape)

    def only(self, positions: Sequence[int]) -> "EntryReader":
        """A copy that reads only the rows at these positions in the grid's body."""
        (narrower := copy(self)).usable = np.intersect1d(self.usable, positions).astype(np.int64)
        return narrower

    def periods_of(self, position: int) -> Mask:
        """(T,) whether a row holds in each period."""
        place = self.places["periods"][position] if "periods" in self.places else _EVERY
        return self._holds[position] if place == _EVERY else np.arange(self._holds.shape[1]) == place

    def repeats(self) -> list[tuple[int, int]]:
        """(row, earlier row) for each row with the same names and the same dates of validity as an earlier one."""
        places = dict(self.places)
        if self._layout.holds is not None:  # rows that do not exclude each other have the same dates
            places["periods"] = self._holds.argmax(axis=1)
        sizes = [len(self._reading.names[axis]) + 1 for axis in places]
        keys = np.ravel_multi_index(tuple(each[self.usable] + 1 for each in places.values()), sizes)
        _, firsts, same = np.unique(keys, return_index=True, return_inverse=True)
        rows = self._rows[self.usable]
        return [(int(rows[at]), int(rows[firsts[same[at]]])) for at in np.flatnonzero(rows != rows[firsts][same])]

    def refuse_repeats(self) -> None:
        at = min(self._layout.keys.values())
        for row, first in self.repeats()[:_MOST_PROBLEMS]:
            text = f"duplicate entry for '{text_of(self._grid.sheet.cell(row, at))}', which row {first + 1} has too"
            self._reading.refuse(self._grid.where(row, at), f"{text}. Keep one.")

    def spread(self, axes: Sequence[str], read: Callable[[int], Array]) -> Entries:
        """The field of a wide table. `read` gives the numbers of a column."""
        layout = self._layout
        assert layout.across
        entries, columns = self._empty(axes, layout.across), dict[int, tuple[int, Array]]()
        for at, place in zip(layout.spread, self._match(layout.across).tolist(), strict=True):
            numbers = read(at)
            if place == 0 and place in columns and layout.overdue:
                numbers = np.nansum([numbers, columns[place][1]], axis=0)
            elif place in columns and place >= 0:
                where, header = self._grid.where(self._grid.header_row, at), self._grid.header
                twin = f"the same {layout.across[:-1]} as '{header[columns[place][0]]}'"
                self._reading.refuse(where, f"duplicate column '{header[at]}', for {twin}. Keep one.")
            columns[place] = at, numbers
        for place, (at, numbers) in columns.items():
            for rows, index in self._layers(axes, self.usable, {layout.across: place}) if place >= 0 else ():
                entries.values[index], entries.row[index], entries.column[index] = numbers[rows], self._rows[rows], at
        return self._full(entries, axes)

    def listed(
        self, axes: Sequence[str], at: int, numbers: Array, *, add: bool = False, agree: bool = False
    ) -> Entries:
        """The field in column `at` of a list, whose `numbers` are by row. With `add`, rows for one entry add up.

        With `agree` they must be equal or empty, as for a field that is a further column in another field's table.
        """
        entries = self._empty(axes, None)
        usable = self.usable[~np.isnan(numbers[self.usable])] if agree or add else self.usable
        for rows, index in self._layers(axes, usable, {}):
            entries.values[index], entries.row[index], entries.column[index] = 0, self._rows[rows], at
            if add:
                np.add.at(entries.values, index, numbers[rows])
            else:
                entries.values[index] = numbers[rows]
            for k in np.flatnonzero(entries.values[index] != numbers[rows])[:20].tolist() if agree else ():
                other = entries.row[tuple(places[k] for places in index)] + 1
                text = f"row {other} gives another value for the same {' and '.join(axis[:-1] for axis in axes)}"
                self._reading.refuse(self._grid.where(int(self._rows[rows[k]]), at), f"{text}. Keep one.")
        return self._full(entries, axes)

    def _empty(self, axes: Sequence[str], across: str | None) -> Entries:
        """Entries with no values, of length 1 along each axis that the table does not name."""
        shape = [len(self._reading.names[axis]) if axis in (*self.places, across) else 1 for axis in axes]
        return Entries(np.full(shape, np.nan), np.full(shape, -1), np.full(shape, -1))

    def _full(self, entries: Entries, axes: Sequence[str]) -> Entries:
        """Broadcast the entries along each axis that the table does not name."""
        shape = [len(self._reading.names[axis]) for axis in axes]
        return Entries._make(np.broadcast_to(array, shape) for array in entries)

    def _layers(
        self, axes: Sequence[str], rows: Indices, fixed: dict[str, int]
    ) -> Iterator[tuple[Indices, tuple[Indices, ...]]]:
        """Yield rows with the index of the entries that they fill, in the order in which to write them.

        Rows for every period come first, so that rows for one period overwrite them. `fixed` is the position on the
        axis that runs across a wide table.
        """

        def index(rows: Indices, **given: Indices) -> tuple[Indices, ...]:
            places = {axis: places[rows] for axis, places in self.places.items()} | given
            return tuple(places.get(axis, np.full(len(rows), fixed.get(axis, 0))) for axis in axes)

        if "periods" in axes and "periods" in self.places:
            is_default = self.places["periods"][rows] == _EVERY
            defaults, rows = rows[is_default], rows[~is_default]
            which, periods = self._holds[defaults].nonzero()
            yield defaults[which], index(defaults[which], periods=periods)
        yield rows, index(rows)

    def _match(self, axis: str) -> Indices:
        """The position of each name on its axis: `_EVERY` for a default row, and `_UNKNOWN` for a refused name."""
        reading, cells = self._reading, self._layout.names(axis)
        has_defaults = axis == "periods" and axis != self._layout.across and "suppliers" in self._layout.keys
        known = dict.fromkeys(EVERY_PERIOD if has_defaults else (), _EVERY)
        known |= {name_key(name): place for place, name in enumerate(reading.names[axis])}
        found = {cell: known.get(name_key(text_of(cell)), _UNKNOWN) for cell in set(cells)}
        if axis == "periods" and _UNKNOWN in found.values():
            unknown = {cell: text_of(cell) for cell, place in found.items() if place == _UNKNOWN}
            as_dates = match_dates(list(unknown.values()), reading)
            found.update({cell: as_dates[name] for cell, name in unknown.items() if name in as_dates})
        places = np.array([found[cell] for cell in cells], dtype=np.int64)
        for position in np.flatnonzero(places == _UNKNOWN)[:_MOST_PROBLEMS].tolist():
            name = text_of(cells[position])
            advice = suggest(name, reading.names[axis]) if len(reading.problems) < 100 else ""
            if axis == "periods" and name[:1].isdigit() and "/" in name and reading.day_first is None:
                advice += " If it is a date, add the setting date_order: day_first or month_first."
            text = f"unknown {axis[:-1]} '{name[:60]}'. {advice}" if name else f"the {axis[:-1]} is missing. Name it."
            reading.refuse(self._layout.where(axis, position), text)
        return places
