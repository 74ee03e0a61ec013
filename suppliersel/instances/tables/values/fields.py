"""The fields that one table gives."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from suppliersel.instances.tables.naming.axes import names_in
from suppliersel.instances.tables.naming.horizon import is_summed
from suppliersel.instances.tables.naming.layout import Column, Layout
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.spelling.numbers import Numbers, looks_like_a_number
from suppliersel.instances.tables.spelling.words import word
from suppliersel.instances.tables.values.breaks import BreakReader, price_units
from suppliersel.instances.tables.values.cells import CellReader, cell_reader
from suppliersel.instances.tables.values.entries import EntryReader
from suppliersel.instances.tables.values.gaps import Found
from suppliersel.problem.fields import AXES, FIELDS, Declaration

_ADDED_UP = ("demand", "receipts")
"""Their lists may have several rows for one item and period."""


class FieldReader:
    def __init__(self, table: str, note: str, layout: Layout, numbers: Numbers, reading: Reading) -> None:
        """`note` is that in the table's name."""
        self._table, self._note, self._layout, self._numbers, self._reading = table, note, layout, numbers, reading
        self.breaks: list[dict[str, Any]] = []

    def read(self) -> Iterator[Found]:
        table, layout, reading = self._table, self._layout, self._reading
        if table == "price_breaks":
            (breaks := BreakReader(layout, self._numbers, reading)).read_table()
            self.breaks = breaks.records
            return
        if table not in AXES and not self._has_its_columns():
            return
        if table == "price" and not layout.across and layout.named.keys() - {"price"}:
            layout = (breaks := BreakReader(layout, self._numbers, reading)).take_from_price_list()
            self.breaks = breaks.records
        entries = EntryReader(layout, reading)
        if layout.across or table not in _ADDED_UP:
            entries.refuse_repeats()
        if table not in AXES:
            yield self._own_field(layout, entries)
        whole = replace(layout, grid=self._layout.grid)  # the rows of breaks count too, but for the minimum order
        of_whole = entries if whole.grid.body == layout.grid.body else EntryReader(whole, reading)
        for name, column in layout.named.items():
            if name != table and reading.vocabulary.get(name) and name not in ("currency", "unit", "price_unit"):
                is_ladder = name == "min_order" and self._layout.named.get("from", column) == column
                yield from self._further_field(name, column, *((layout, entries) if is_ladder else (whole, of_whole)))

    def _has_its_columns(self) -> bool:
        table, layout, axes = self._table, self._layout, self._field(self._table).axes
        needed = axes[: 2 if table in ("demand", "price") else table in FIELDS]
        if set(needed) <= {*layout.keys, layout.across} and (layout.spread or table in layout.named):
            return True
        wanted = ", ".join([*(axis[:-1] for axis in axes), table])
        cure = "A setting such as 'column Part', with the value item, says what a heading of your own stands for."
        self._reading.refuse(self._heading(None), f"columns are missing. In long form they are: {wanted}. {cure}")
        return False

    def _own_field(self, layout: Layout, entries: EntryReader) -> Found:
        table, field, reading, grid = self._table, self._field(self._table), self._reading, layout.grid
        for down, across in grid.sheet.merged if table in _ADDED_UP else ():
            is_a_value = across.start in (*layout.spread, layout.named.get(table, Column(-1)).at)
            if (
                is_a_value
                and down.start in grid.body
                and looks_like_a_number(grid.sheet.cell(down.start, across.start))
            ):
                text = "the merged cell counts in full in each of its cells. Unmerge it, if it is their sum"
                reading.warn(grid.where(down.start, across.start), text)
        if layout.across:
            return Found(table, field, layout, entries.spread(field.axes, self._cell_reader(table, None)))
        column = layout.named[table]
        if "periods" in layout.keys and {"from", "ab", "desde"} & set(
            word(grid.header[layout.keys["periods"]]).split("_")
        ):
            text = f"a row gives the {table} of that one period, not of later ones. Give each a row, or a default"
            reading.warn(self._heading(Column(layout.keys["periods"])), text)
        numbers = entries.column(column.at, self._cell_reader(table, column))
        if table not in _ADDED_UP:
            numbers = numbers / price_units(layout, entries, self._numbers, reading)
            return Found(table, field, layout, entries.listed(field.axes, column.at, numbers))

        for at in np.flatnonzero(np.isnan(numbers))[:200].tolist() if table == "demand" else ():
            reading.refuse(grid.where(grid.body[at], column.at), "the demand is empty. Type a number, or 0.")
        summed = "periods" in layout.keys and is_summed(names_in(layout, "periods"), reading)
        added = entries.listed(field.axes, column.at, numbers, add=True)
        if repeats := entries.repeats():
            added = added._replace(values=np.vectorize(lambda total: float(f"{total:.14g}"))(added.values))
        if repeats and not summed:
            (row, first), more = repeats[0], f", and so were {len(repeats) - 1:,} more" * (len(repeats) > 1)
            reading.warn(
                grid.where(row), f"it repeats the item and period of row {first + 1}. They were added up{more}"
            )
        return Found(table, field, layout, added, is_summed=summed)

    def _further_field(self, name: str, column: Column, layout: Layout, entries: EntryReader) -> Iterator[Found]:
        field, rides_along, reading = self._field(name), self._table not in AXES, self._reading
        numbers = entries.column(column.at, self._cell_reader(name, column))
        if np.isnan(numbers).all():
            return  # an empty column is no column
        is_bare = name == "lead_time" and not column.note and layout.headings[column.at] != name
        if is_bare and reading.period_length and any(map(looks_like_a_number, layout.grid.texts(column.at))):
            text = f"the lead time is read in periods of {reading.period_length}"
            reading.warn(self._heading(column), f"{text}. Head it 'lead time (days)' or 'lead time (periods)'")
        agree = rides_along or not set(layout.keys) <= set(field.axes)
        yield Found(name, field, layout, entries.listed(field.axes, column.at, numbers, agree=agree), rides_along)

    def _cell_reader(self, name: str, column: Column | None) -> CellReader:
        note = (column and column.note) or self._note * (name == self._table)
        where = self._heading(column) if column and column.note else self._layout.grid.sheet.place
        return cell_reader(name, self._field(name), note, where, self._numbers, self._reading)

    def _heading(self, column: Column | None) -> str:
        return self._layout.grid.where(self._layout.grid.header_row, column.at if column else None)

    def _field(self, name: str) -> Declaration:
        field = self._reading.vocabulary.get(name)
        assert field is not None
        return field
