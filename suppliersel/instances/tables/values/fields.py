"""The fields that one table gives."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suppliersel.instances.tables.naming.axes import names_in
from suppliersel.instances.tables.naming.horizon import is_summed
from suppliersel.instances.tables.naming.layout import TIER, Column
from suppliersel.instances.tables.reading import FLOWS, STOCK_LISTS, Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.numbers import looks_like_a_number
from suppliersel.instances.tables.spelling.words import DISCOUNT, UP_TO
from suppliersel.instances.tables.values.columns import ColumnReader
from suppliersel.instances.tables.values.entries import Entries, EntryReader
from suppliersel.instances.tables.values.gaps import Found
from suppliersel.instances.tables.values.tiers import Tier, TierReader
from suppliersel.problem.data.fields import AXES, FIELDS, Declaration
from suppliersel.problem.data.names import name_key
from suppliersel.typing import Array

_ADDED_UP = (*FLOWS, *STOCK_LISTS)
_OF_TIERS = (TIER, "from", "break_price", "min_order", DISCOUNT, UP_TO)


class FieldReader:
    def __init__(self, columns: ColumnReader, reading: Reading, defect_rate: Any = 0.0) -> None:
        """`defect_rate` is for receipts that name their supplier."""
        self._columns, self._table, self._layout, self._reading = columns, columns.table, columns.layout, reading
        self._defect_rate = defect_rate
        self.tiers: list[Tier] = []

    def read(self) -> Iterator[Found]:
        table, layout, reading = self._table, self._layout, self._reading
        if table not in (*AXES, "price_breaks") and not self._has_its_columns():
            return
        entries = of_bases = EntryReader(layout, reading)
        tiers, prices = TierReader(self._columns, entries, reading), None
        if table == "price_breaks":
            tiers.read_table()
        elif table == "price" and not layout.across and any(name.startswith(_OF_TIERS) for name in layout.named):
            bases, prices = tiers.read_price_list()
            of_bases = entries.only(bases)
        self.tiers = tiers.tiers
        if table == "price_breaks":
            return
        if layout.across or table not in _ADDED_UP:
            of_bases.refuse_repeats()
        if table not in AXES:
            yield self._own_field(of_bases, prices)
        for name, column in layout.named.items():
            if name != table and column.at in layout.numeric and name != "price_unit" and reading.vocabulary.get(name):
                is_ladder = name == "min_order" and "from" not in layout.named
                yield from self._further_field(name, column, of_bases if is_ladder else entries)

    def _has_its_columns(self) -> bool:
        table, layout, axes = self._table, self._layout, self._field(self._table).axes
        own = layout.named.get(table)
        is_dated = table == "receipts" and own and layout.headings[own.at] != table  # else they repeat in every period
        needed = axes[: 2 if table in ("demand", "price") or is_dated else table in FIELDS]
        has_values = layout.spread or own or any(name.startswith(TIER) for name in layout.named)
        if set(needed) <= {*layout.keys, layout.across} and has_values:
            return True
        wanted = ", ".join([*(axis[:-1] for axis in axes), table])
        cure = "A setting such as 'column Part', with the value item, says what a heading of your own stands for."
        self._reading.refuse(self._heading(None), f"columns are missing. In long form they are: {wanted}. {cure}")
        return False

    def _own_field(self, entries: EntryReader, prices: Array | None) -> Found:
        table, field, layout = self._table, self._field(self._table), self._layout
        if table in FLOWS:
            self._warn_of_merged_cells()
        if layout.across:
            spread = entries.spread(field.axes, lambda at: self._columns.read(table, field, Column(at)))
            return Found(table, field, layout, spread)
        column = layout.named.get(table) or min(layout.named.values())
        numbers = self._columns.read(table, field, column) if prices is None else prices
        if table in _ADDED_UP:
            return self._added_up(entries, column, numbers * self._good_shares(entries))
        return Found(table, field, layout, entries.listed(field.axes, column.at, numbers))

    def _added_up(self, entries: EntryReader, column: Column, numbers: Array) -> Found:
        table, field, layout, grid, reading = (
            self._table,
            self._field(self._table),
            self._layout,
            self._layout.grid,
            self._reading,
        )
        for at in np.flatnonzero(np.isnan(numbers))[:200].tolist() if table == "demand" else ():
            reading.refuse(grid.where(grid.body[at], column.at), "the demand is empty. Type a number, or 0.")
        summed = "periods" in layout.keys and is_summed(names_in(layout, "periods"), reading)
        added = entries.listed(field.axes, column.at, numbers, add=True)
        if repeats := entries.repeats():
            added = added._replace(values=np.vectorize(lambda total: float(f"{total:.14g}"))(added.values))
        if repeats and not summed and "supplier" not in layout.named:
            (row, first), more = repeats[0], f", and so were {len(repeats) - 1:,} more" if len(repeats) > 1 else ""
            reading.warn(grid.where(row), f"it repeats the names of row {first + 1}. They were added up{more}")
        return Found(table, field, layout, added, rides_along=table == "initial_stock", is_summed=summed)

    def _good_shares(self, entries: EntryReader) -> Array | float:
        """Receipts are good units. Rows that name their supplier, as a plan's do, count the defective ones too."""
        if not (column := self._layout.named.get("supplier")) or not np.any(self._defect_rate):
            return 1.0
        names, grid = self._reading.names, self._layout.grid
        places = {name_key(name): at for at, name in enumerate(names["suppliers"])}
        suppliers = np.array([places.get(name_key(text_of(cell)), -1) for cell in grid.column(column.at)], dtype=int)
        rates = np.nan_to_num(np.broadcast_to(self._defect_rate, (len(names["items"]), len(places))))
        return 1 - np.where(suppliers >= 0, rates[entries.places["items"].clip(0), suppliers], 0)

    def _warn_of_merged_cells(self) -> None:
        layout, grid = self._layout, self._layout.grid
        for down, across in grid.sheet.merged:
            is_a_value = across.start in (*layout.spread, layout.named.get(self._table, Column(-1)).at)
            if (
                is_a_value
                and down.start in grid.body
                and looks_like_a_number(grid.sheet.cell(down.start, across.start))
            ):
                text = "the merged cell counts in full in each of its cells. Unmerge it, if it is their sum"
                self._reading.warn(grid.where(down.start, across.start), text)

    def _further_field(self, name: str, column: Column, entries: EntryReader) -> Iterator[Found]:
        field, layout, rides_along = self._field(name), self._layout, self._table not in AXES
        numbers = self._columns.read(name, field, column)
        if np.isnan(numbers[entries.usable]).all():
            return  # an empty column is no column
        if field.dimension == "time":
            self._check_bare_lead_time(column, numbers)
        is_flow = name in FLOWS and "periods" in layout.keys and "suppliers" not in layout.keys
        agree = not is_flow and (rides_along or not set(layout.keys) <= set(field.axes))
        listed = entries.listed(field.axes, column.at, numbers, add=is_flow, agree=agree)
        if (
            rides_along
            and not is_flow
            and "periods" in entries.places
            and field.axes[-1] == "periods"
            and "suppliers" not in field.axes
        ):
            listed = self._throughout(
                name, column, listed, entries.listed(field.axes, column.at, np.isnan(numbers) * 1.0, add=True)
            )
        yield Found(name, field, layout, listed, rides_along)

    def _throughout(self, name: str, column: Column, listed: Entries, empty_cells: Entries) -> Entries:
        """A value that all of an item's rows give, such as its safety stock, also holds in periods without a row."""
        low, high = (ends.reduce(listed.values, axis=-1, keepdims=True) for ends in (np.fmin, np.fmax))
        has_empty, has_no_row = (empty_cells.values > 0).any(axis=-1, keepdims=True), empty_cells.row < 0
        cure = f"Give each period a row, or move {name} to a table of its own"
        if ((low < high) & has_no_row).any():
            self._reading.refuse(self._heading(column), f"{name} varies, and some periods have no row. {cure}.")
        elif (has_empty & (low == high)).any():
            self._reading.warn(self._heading(column), f"{name} holds only in the periods of the rows that give it")
        return listed._replace(values=np.where((low == high) & ~has_empty, low, listed.values))

    def _check_bare_lead_time(self, column: Column, periods: Array) -> None:
        """Under a heading of the user's own, with no unit, it may well be in days."""
        layout, reading = self._layout, self._reading
        has_a_unit = column.note or "lead_time_unit" in layout.named or layout.headings[column.at] == "lead_time"
        if has_a_unit or not reading.period_length or not any(map(looks_like_a_number, layout.grid.texts(column.at))):
            return
        text = f"the lead time names no unit, and so counts periods of {reading.period_length}. Add the setting "
        text += f"'column {layout.grid.header[column.at]}' with lead time (days), or with lead time (periods)"
        is_absurd = np.nanmax(periods) >= len(reading.names["periods"])
        reading.refuse(self._heading(column), f"{text}.") if is_absurd else reading.warn(self._heading(column), text)

    def _heading(self, column: Column | None) -> str:
        return self._layout.grid.where(self._layout.grid.header_row, column.at if column else None)

    def _field(self, name: str) -> Declaration:
        field = self._reading.vocabulary.get(name)
        assert field is not None
        return field
