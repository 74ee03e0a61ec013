"""The numbers of a column, in one currency and in each item's own unit, by what stands beside them in the row."""

import re
from collections.abc import Callable, Collection, Iterable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.measures import OF_A_MEASURE
from suppliersel.instances.tables.naming.layout import Column, Layout
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import Shown, text_of
from suppliersel.instances.tables.spelling.currency import can_be_one, currencies_in
from suppliersel.instances.tables.spelling.numbers import Numbers, Unreadable, looks_like_a_number
from suppliersel.instances.tables.spelling.units import ANY_UNIT, CONTAINERS, Unit, is_measure, measure_in, units_in
from suppliersel.instances.tables.spelling.words import with_note, word
from suppliersel.instances.tables.values.cells import CellReader, Heading, power_of_units
from suppliersel.problem.data.fields import Declaration
from suppliersel.problem.data.names import name_key
from suppliersel.typing import Array

_MOST_PROBLEMS = 1000
_MONEY_OR_UNITS = ("value", "min_order", "minimum_order")
"""Headings that mean money where the table has a currency and no other amount."""


def read_column(
    grid: Grid, at: int, read: Callable[[Any], float], reading: Reading, cells: list | None = None
) -> Array:
    """One number for each row; infinite where the cell is refused. `cells`, if given, replace the column's own."""
    cells, numbers, faults = grid.column(at) if cells is None else cells, {}, {}
    for cell in {(type(cell), cell) for cell in cells}:  # with the type, because True equals 1
        try:
            numbers[cell] = read(cell[1])
        except Unreadable as error:
            numbers[cell], faults[cell] = np.inf, str(error)
    values = np.array([numbers[type(cell), cell] for cell in cells], dtype=float)
    for position in np.flatnonzero(np.isinf(values))[:_MOST_PROBLEMS].tolist():
        reading.refuse(grid.where(grid.body[position], at), faults[type(cells[position]), cells[position]])
    return values


class ColumnReader:
    """Reads the columns of one table, and converts each row's numbers to the unit that its item is counted in.

    The tables `items` and `demand` set that unit, so their readers must be made first.
    """

    def __init__(self, table: str, note: str, layout: Layout, reading: Reading) -> None:
        """`note` is the one in the table's name, such as `EUR` in `price (EUR)`."""
        self.table, self.layout, self._note, self._reading = table, layout, note, reading
        self._grid, self._numbers = layout.grid, Numbers(layout.grid.sheet, layout.cells(), reading.numbers)
        self._row_counts = self._counts_in("unit") if "unit" in layout.named else self._counts_in("price_measure")
        self.converts = self._row_counts is not None and bool((self._row_counts != 1).any())
        """Whether some rows are in another unit than their item."""
        if layout.spread and self._row_counts is None:
            self._check_heading_measure(units_in(with_note(layout.headings[layout.spread[0]])[1], {})[0])

    def only(self, positions: list[int]) -> "ColumnReader":
        """A copy that reads only the rows at these positions in the grid's body."""
        narrower = copy(self)
        narrower._grid = replace(self._grid, body=[self._grid.body[at] for at in positions])
        narrower.layout = replace(self.layout, grid=narrower._grid)
        narrower._row_counts = None if self._row_counts is None else self._row_counts[positions]
        return narrower

    def read(self, name: str, field: Declaration, column: Column) -> Array:
        """The values of the field `name` in a column, one for each row."""
        layout, grid, reading = self.layout, self._grid, self._reading
        heading = self._heading(name, column)
        if field.dimension.startswith(OF_A_MEASURE):
            field, heading = self._of_a_measure(name, field, heading, column)
        cells = CellReader(name, field, heading, self._numbers, reading)
        values = read_column(grid, column.at, cells.read, reading, self._with_time_units(field, column))
        if cells.counts not in ("", "money", "units") and cells.own.measure not in ("", ANY_UNIT):
            self._count_as((cells.counts, cells.counts), cells.own, defines=False)
        self._check_heading_measure(cells.of_items)
        is_stated = cells.of_items.count != 1 or cells.of_items.measure not in ("", ANY_UNIT)
        if name == "price" and layout.named.keys() & {"price_unit", "price_measure"}:
            return values / self._price_bases(is_stated_twice=cells.of_items.count != 1)
        converted = values if is_stated else self.in_item_units(values, power_of_units(field))
        if power_of_units(field) > 0 and "items" in layout.keys and any(shown := self._measures_shown(column)):
            counts = self._counts([each or Unit() for each in shown], defines=True)  # in place of the heading's
            return np.where(list(map(bool, shown)), values / cells.of_items.count * counts, converted)
        return converted

    def _of_a_measure(
        self, name: str, field: Declaration, heading: Heading, column: Column
    ) -> tuple[Declaration, Heading]:
        """How to read a measure's column. Its note may be a scale, as in `Score (1-5)`, which changes no number.

        A row may be for a box. Kilograms are then for the box, but a score or a share is not to be divided.
        """
        heading = heading._replace(note=re.sub(r"\d+ ?(-|\u2013|to) ?\d+", "", heading.note))
        if "%" in f"{heading.note}{self._grid.column(column.at)}":
            return Declaration(field.axes, dimension="share"), heading
        if "as it stands" in heading.note:
            return Declaration(field.axes, dimension=field.dimension.removesuffix("/unit")), heading
        if self.converts and power_of_units(field) and not any(each.measure for each in units_in(heading.note, {})):
            cure = f"If it is for that unit, head it such as '{name} (kg)'; if for each piece, '{name} (as it stands)'."
            self._reading.refuse(heading.where, f"some rows are in another unit than their item. {cure}")
        return field, heading

    def in_item_units(self, values: Array, power: int) -> Array:
        """Convert values from their row's unit, such as a dozen, to their item's. `power` is `power_of_units`."""
        if self._row_counts is None or not power:
            return values
        if power > 0 and self.table.startswith("price") and ((self._row_counts != 1) & (values > 0)).any():
            self._refuse_bare_counts()
        return values * self._row_counts if power > 0 else values / self._row_counts

    def _measures_shown(self, column: Column) -> list[Unit | None]:
        """For each cell, the measure that its number format shows, such as `t`."""
        units = (cell.unit if isinstance(cell, Shown) else "" for cell in self._grid.column(column.at))
        return [measure_in(unit, self._reading.units) if unit and is_measure(unit) else None for unit in units]

    def _heading(self, name: str, column: Column) -> Heading:
        """The note that applies to a column: its own, the table's, or for `_MONEY_OR_UNITS` the table's currency."""
        layout, grid, note = self.layout, self._grid, column.note
        if column.at in layout.spread or (name == self.table and not note):
            return Heading(self._note, grid.sheet.place)
        if "currency" in layout.named and word(grid.header[column.at]) in _MONEY_OR_UNITS and not note:
            fields = map(self._reading.vocabulary.get, layout.named)
            has_amounts = any(field and field.dimension.startswith("money") for field in fields)
            is_decided = has_amounts or self.table.startswith("price") or self._is_renamed(column)
            note = "" if is_decided else "".join(grid.texts(layout.named["currency"].at)[:1])
        return Heading(note, grid.where(grid.header_row, column.at), grid.header[column.at])

    def _with_time_units(self, field: Declaration, column: Column) -> list[Any] | None:
        """A column of times, with the `lead_time_unit` of each row after its number. None if that does not apply."""
        if field.dimension != "time" or not (units := self.layout.named.get("lead_time_unit")):
            return None
        pairs = zip(self._grid.column(column.at), map(text_of, self._grid.column(units.at)), strict=True)
        return [f"{text_of(cell)} {unit}" if unit and looks_like_a_number(cell) else cell for cell, unit in pairs]

    def _price_basis(self, cell: Any) -> float:
        """An empty cell or 0 stands for 1, as ERP systems write it."""
        if (count := self._numbers.read(cell, "units") or 1) < 0:
            raise Unreadable(f"a price cannot be for {count:g} units. Give a positive number.")
        return count

    def _price_bases(self, *, is_stated_twice: bool) -> Array:
        """How many of its item's units each row's prices are for, such as 100, or 10 cartons."""
        named, reading, ones = self.layout.named, self._reading, np.ones(len(self._grid.body))
        of_measures = self._counts_in("price_measure") if "price_measure" in named else self._row_counts
        of_measures = ones if of_measures is None else of_measures
        if not (column := named.get("price_unit")):
            return of_measures
        cells = self._grid.column(column.at)
        worded = {
            cell: measure_in(cell, reading.units)
            for cell in set(cells)
            if isinstance(cell, str) and re.search(r"[^\W\d]|/", cell)
        }
        units, numbers = (
            [worded.get(cell, Unit()) for cell in cells],
            [None if cell in worded else cell for cell in cells],
        )
        counts = read_column(self._grid, column.at, self._price_basis, reading, numbers)
        counts *= self._counts(units, defines=False)
        if is_stated_twice:
            cure = "Keep one, or add a setting that ignores this column."
            reading.refuse(self._grid.where(self._grid.header_row, column.at), f"a heading says so too. {cure}")
        elif "unit" in named and ((of_measures != 1) & (counts != 1)).any():
            self._refuse_bare_counts()
        return counts * np.where([bool(unit.measure) for unit in units], 1, of_measures)

    def _counts_in(self, label: str) -> Array | None:
        """`_counts` for the units in the column `label`. None if the table lacks that column, or one of items."""
        if not (column := self.layout.named.get(label)) or "items" not in self.layout.keys:
            return None
        units = {cell: measure_in(text_of(cell), self._reading.units) for cell in set(self._grid.column(column.at))}
        return self._counts(map(units.get, self._grid.column(column.at)), defines=True)

    def _refuse_bare_counts(self) -> None:
        """Refuse a unit such as `100 pcs`, which may be for all numbers in the row, or only for the price.

        `Box of 12` is not in doubt: it is what is ordered.
        """
        column = self.layout.named.get("unit") or self.layout.named["price_measure"]
        heading = self._grid.header[column.at]
        if not self._is_renamed(column) and any(re.match(r"\d|per|/", text) for text in self._grid.texts(column.at)):
            cure = f"Add the setting 'column {heading}' with price unit, or with unit if it is for all numbers."
            where = self._grid.where(self._grid.header_row, column.at)
            self._reading.refuse(where, f"'{heading}' may be for the prices alone. {cure}")

    def _is_renamed(self, column: Column) -> bool:
        return bool(self._reading.renaming(self.table, self._grid.header[column.at]))

    def _check_heading_measure(self, unit: Unit) -> None:
        """Check that every item in the table is counted in the measure that a heading names."""
        if unit.measure in ("", ANY_UNIT) or "items" not in self.layout.keys:
            return
        if (self._counts([Unit(1, unit.measure)] * len(self._grid.body), defines=False) != 1).any():
            cure = "Give it in that unit too, and leave the measure out of the heading."
            self._reading.refuse(self._grid.sheet.place, f"an item is not counted in single {unit.measure}. {cure}")

    def _counts(self, units: Iterable[Any], *, defines: bool) -> Array:
        """How many of its item's units the unit of each row holds."""
        defines &= self.table in ("items", "demand")
        rows = list(zip(map(text_of, self.layout.names("items")), units, strict=True))
        counts = {row: self._count_as(("item", row[0]), row[1], defines=defines) for row in dict.fromkeys(rows)}
        return np.array([counts[row] for row in rows])

    def _count_as(self, subject: tuple[str, str], unit: Unit, *, defines: bool) -> float:
        """How many of the subject's usual units `unit` holds. A different measure is refused.

        `subject` is an item or a dimension, as in `Reading.measures`. The first unit met for it becomes the usual one:
        with its count if it `defines`, and otherwise as a single measure.
        """
        reading, place, (kind, name) = self._reading, self._grid.sheet.place, subject
        if not unit.measure:
            return unit.count
        if (kind, name_key(name)) not in reading.measures and unit.measure in CONTAINERS and self.table == "price":
            reading.warn(place, f"a price is for one {unit.measure}, so the demand is taken to count those too")
        usual, where = reading.measures.setdefault(
            (kind, name_key(name)), (unit if defines else Unit(1, unit.measure), place)
        )
        if unit.measure != usual.measure:
            cure = f"Convert one, or add the setting 'unit {unit.measure}' with what one holds, as 'N {usual.measure}'."
            reading.refuse(place, f"{name} is counted in {unit} here, and in {usual} in {where}. {cure}")
        return unit.count / usual.count


def the_currency(layouts: Collection[Layout], reading: Reading) -> str:
    """The currency that cells, columns, headings and titles name; empty if they name none. Two are refused."""
    places = {sign: where for numbers in reading.numbers for sign, where in numbers.currencies.items()}
    for layout in layouts:
        grid = layout.grid
        titles = [text_of(cell) for row in grid.sheet.rows[: grid.header_row] for cell in row]
        notes = [with_note(heading)[1] for heading in layout.headings]
        places = dict.fromkeys(currencies_in(" ".join([*titles, *notes])), grid.sheet.place) | places
        if column := layout.named.get("currency"):
            places |= dict.fromkeys(grid.texts(column.at), grid.where(grid.header_row, column.at))
    if not can_be_one(places):
        found = " and ".join(f"{sign[:20]} ({where})" for sign, where in sorted(places.items())[:5])
        reading.refuse(reading.origin, f"amounts are in {found}. Convert them to one currency.")
    sign = max(sorted(places), key=len, default="")[:20]
    return sign.upper() if len(sign) == 3 else sign
