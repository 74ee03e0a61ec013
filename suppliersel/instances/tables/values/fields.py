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
from suppliersel.instances.tables.values.gaps import FoundField
from suppliersel.instances.tables.values.tiers import Tier, TierReader
from suppliersel.problem.data.fields import AXES, FIELDS, Declaration
from suppliersel.problem.data.names import name_key
from suppliersel.typing import Array

_ADDED_UP = (*FLOWS, *STOCK_LISTS)
_TIER_COLUMNS = (TIER, "from", "break_price", "min_order", DISCOUNT, UP_TO)


class FieldReader:
    """Reads the fields of one table: the one that it is named after, and those in its further columns.

    Price breaks are not among them. After `read`, they are in `tiers`.
    """

    def __init__(self, columns: ColumnReader, reading: Reading, defect_rate: Any = 0.0) -> None:
        """`defect_rate` is for receipts that name their supplier."""
        self._columns, self._table, self._layout, self._reading = columns, columns.table, columns.layout, reading
        self._defect_rate = defect_rate
        self.tiers: list[Tier] = []

    def read(self) -> Iterator[FoundField]:
        table, layout, reading = self._table, self._layout, self._reading
        if table not in (*AXES, "price_breaks") and not self._has_its_columns():
            return
        entries = base_entries = EntryReader(layout, reading)
        tiers, prices = TierReader(self._columns, entries, reading), None
        if table == "price_breaks":
            tiers.read_table()
        elif table == "price" and not layout.across and any(name.startswith(_TIER_COLUMNS) for name in layout.named):
            bases, prices = tiers.read_price_list()
            base_entries = entries.only(bases)
        self.tiers = tiers.tiers
        if table == "price_breaks":
            return
        if layout.across or table not in _ADDED_UP:
            base_entries.refuse_repeats()
        if table not in AXES:
            yield self._own_field(base_entries, prices)
        for name, column in layout.named.items():
            if name != table and column.at in layout.numeric and name != "price_unit" and reading.vocabulary.get(name):
                begins_tiers = name == "min_order" and "from" not in layout.named
                yield from self._further_field(name, column, base_entries if begins_tiers else entries)

    def _has_its_columns(self) -> bool:
        """Whether the table has values and the axes that it needs. If not, it is refused."""
        table, layout, axes = self._table, self._layout, self._field(self._table).axes
        own = layout.named.get(table)
        # Receipts under another heading, such as Qty, need a period: they would otherwise repeat in every one.
        is_dated = table == "receipts" and own and layout.headings[own.at] != table
        needed = axes[: 2 if table in ("demand", "price") or is_dated else table in FIELDS]
        has_values = layout.spread or own or any(name.startswith(TIER) for name in layout.named)
        if set(needed) <= {*layout.keys, layout.across} and has_values:
            return True
        wanted = ", ".join([*(axis[:-1] for axis in axes), table])
        cure = "A setting such as 'column Part', with the value item, says what a heading of your own stands for."
        self._reading.refuse(self._heading(None), f"columns are missing. In long form they are: {wanted}. {cure}")
        return False

    def _own_field(self, entries: EntryReader, prices: Array | None) -> FoundField:
        """The field that the table is named after. `prices` are by row, where the tiers have given them already."""
        table, field, layout = self._table, self._field(self._table), self._layout
        if table in FLOWS:
            self._warn_of_merged_cells()
        if layout.across:
            spread = entries.spread(field.axes, lambda at: self._columns.read(table, field, Column(at)))
            return FoundField(table, field, layout, spread)
        column = layout.named.get(table) or min(layout.named.values())
        numbers = self._columns.read(table, field, column) if prices is None else prices
        if table in _ADDED_UP:
            return self._added_up(entries, column, numbers * self._good_shares(entries))
        return FoundField(table, field, layout, entries.listed(field.axes, column.at, numbers))

    def _added_up(self, entries: EntryReader, column: Column, numbers: Array) -> FoundField:
        """The field of a list whose rows for one entry add up: demand, receipts or initial stock."""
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
        return FoundField(table, field, layout, added, gaps_are_default=table == "initial_stock", is_summed=summed)

    def _good_shares(self, entries: EntryReader) -> Array | float:
        """The share of each row's units that is good.

        Receipts count good units. Rows that name their supplier, as a plan's do, count the defective ones too.
        """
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

    def _further_field(self, name: str, column: Column, entries: EntryReader) -> Iterator[FoundField]:
        """Yield the field in a further column, such as `min_order` in a price list, unless the column is empty."""
        field, layout, is_in_a_field_table = self._field(name), self._layout, self._table not in AXES
        numbers = self._columns.read(name, field, column)
        if np.isnan(numbers[entries.usable]).all():
            return  # an empty column counts as absent
        if field.dimension == "time":
            self._check_bare_lead_time(column, numbers)
        is_flow = name in FLOWS and "periods" in layout.keys and "suppliers" not in layout.keys
        agree = not is_flow and (is_in_a_field_table or not set(layout.keys) <= set(field.axes))
        listed = entries.listed(field.axes, column.at, numbers, add=is_flow, agree=agree)
        if (
            is_in_a_field_table
            and not is_flow
            and "periods" in entries.places
            and field.axes[-1] == "periods"
            and "suppliers" not in field.axes
        ):
            listed = self._in_all_periods(
                name, column, listed, entries.listed(field.axes, column.at, np.isnan(numbers) * 1.0, add=True)
            )
        yield FoundField(name, field, layout, listed, gaps_are_default=is_in_a_field_table)

    def _in_all_periods(self, name: str, column: Column, listed: Entries, empty_cells: Entries) -> Entries:
        """Extend a value that all of an item's rows give, such as its safety stock, to the periods without a row.

        `empty_cells` counts the empty cells of each entry.
        """
        low, high = (ends.reduce(listed.values, axis=-1, keepdims=True) for ends in (np.fmin, np.fmax))
        has_empty, has_no_row = (empty_cells.values > 0).any(axis=-1, keepdims=True), empty_cells.row < 0
        cure = f"Give each period a row, or move {name} to a table of its own"
        if ((low < high) & has_no_row).any():
            self._reading.refuse(self._heading(column), f"{name} varies, and some periods have no row. {cure}.")
        elif (has_empty & (low == high)).any():
            self._reading.warn(self._heading(column), f"{name} holds only in the periods of the rows that give it")
        return listed._replace(values=np.where((low == high) & ~has_empty, low, listed.values))

    def _check_bare_lead_time(self, column: Column, periods: Array) -> None:
        """Warn of a lead time with no unit under a heading of the user's own, since it may well be in days.

        It is refused if, read as periods, it is as long as the horizon.
        """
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
