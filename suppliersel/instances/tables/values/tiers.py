"""Quantity discounts: as a table of their own, as further rows of a price list, or as its further columns."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any

from suppliersel.errors import suggest
from suppliersel.instances.tables.naming.layout import Column, Layout
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.numbers import Numbers
from suppliersel.instances.tables.spelling.words import word
from suppliersel.instances.tables.values.cells import cell_reader
from suppliersel.instances.tables.values.entries import EVERY_PERIOD, EntryReader
from suppliersel.problem.breaks import KEYS, KINDS
from suppliersel.problem.fields import FIELDS, Array
from suppliersel.problem.names import name_key


class BreakReader:
    def __init__(self, layout: Layout, numbers: Numbers, reading: Reading) -> None:
        self._layout, self._grid, self._numbers, self._reading = layout, layout.grid, numbers, reading
        self._entries = EntryReader(layout, reading)
        self._names = {axis: list(map(text_of, layout.names(axis))) for axis in layout.keys}
        self._column = cache(self._read_column)
        self.records: list[dict[str, Any]] = []

    def read_table(self) -> None:
        """The table `price_breaks`, with one break a row."""
        named = self._layout.named
        if len(self._layout.keys) < 2 or not named.keys() >= {"from", "price"}:
            where = self._grid.where(self._grid.header_row)
            return self._reading.refuse(where, f"columns are missing. They are: {', '.join(KEYS)}.")
        self._add(range(len(self._grid.body)), self._column(named["from"]), named["from"], named["price"])

    def take_from_price_list(self) -> Layout:
        """Returns the list with only the rows of its base prices, and without the columns of its breaks."""
        named, dropped = dict(self._layout.named), list[int]()
        for name in [name for name in named if name.startswith(("break_price", "price from"))]:
            price, edge = named.pop(name), named.pop(name.replace("break_price", "from"), None)
            if name.startswith("price from"):
                quantities = self._column(price) * 0 + float(name.split()[-1])
            elif edge:
                quantities = self._column(edge)
            else:
                self._refuse_heading(price, "says from which quantity this price holds")
                continue
            is_given = [
                not (math.isnan(a) and math.isnan(b)) for a, b in zip(quantities, self._column(price), strict=True)
            ]
            self._add([at for at, given in enumerate(is_given) if given], quantities, edge or price, price)
        for name in [name for name in named if name.startswith("from ")]:
            self._refuse_heading(named.pop(name), "has the price from this quantity")
        if ladder := named.get("from") or named.get("min_order"):
            dropped = self._take_rows(ladder, named)
        named.pop("kind", None)
        return replace(self._layout, named=named).without("items", dropped)

    def _take_rows(self, ladder: Column, named: dict[str, Column]) -> list[int]:
        """An offer's row with the lowest quantity has its base price. That quantity is its minimum order."""
        quantities, offers = self._column(ladder), defaultdict(list)
        least = [0.0 if math.isnan(each) else each for each in quantities]
        for at, names in enumerate(zip(*self._names.values(), strict=True)):
            offers[tuple(map(name_key, names))].append(at)
        bases = [min(rows, key=least.__getitem__) for rows in offers.values()]
        further = [
            at for base, rows in zip(bases, offers.values(), strict=True) for at in rows if least[at] > least[base]
        ]
        self._add(further, quantities, ladder, named["price"])
        if named.pop("from", None) and (raised := [at for at in bases if least[at] > 1]):
            given = self._column(named.setdefault("min_order", ladder))
            for at in (at for at in raised if not given[at] >= least[at]):
                text = f"no row has the price below {least[at]:g} units. Add one, or make that the minimum order."
                self._reading.refuse(self._grid.where(self._grid.body[at], ladder.at), text)
        return further

    def _add(self, positions: range | list[int], quantities: Array, edge: Column, price: Column) -> None:
        grid, kind, prices = self._grid, self._layout.named.get("kind"), self._prices(price)
        for at in positions:
            row = grid.body[at]
            record: dict[str, Any] = {axis[:-1]: self._names[axis][at] for axis in ("items", "suppliers")}
            record |= {"from": float(quantities[at]), "price": float(prices[at])}
            record["kind"] = (kind and word(text_of(grid.sheet.cell(row, kind.at)))) or KINDS[0]
            for key, column in (("from", edge), ("price", price)):
                if math.isnan(record[key]):
                    self._reading.refuse(grid.where(row, column.at), f"the break's {key} is missing. Fill it in.")
            if kind and record["kind"] not in KINDS:
                text = f"unknown kind '{record['kind'][:40]}'. {suggest(record['kind'], KINDS)}"
                self._reading.refuse(grid.where(row, kind.at), text)
            if "periods" in self._names and name_key(self._names["periods"][at]) not in EVERY_PERIOD:
                cure = "Give it in a row with no period."
                self._reading.refuse(grid.where(row, price.at), f"a break holds in every period. {cure}")
            self.records.append(record)

    def _prices(self, column: Column) -> Array:
        return self._column(column) / price_units(self._layout, self._entries, self._numbers, self._reading)

    def _read_column(self, column: Column) -> Array:
        where = self._grid.where(self._grid.header_row, column.at)
        read = cell_reader("price", FIELDS["price"], column.note, where, self._numbers, self._reading)
        return self._entries.column(column.at, read)

    def _refuse_heading(self, column: Column, lack: str) -> None:
        cure = "Head the two `break qty 1` and `break price 1`, or the price alone `price from 100`."
        self._reading.refuse(self._grid.where(self._grid.header_row, column.at), f"no column {lack}. {cure}")


def price_units(layout: Layout, entries: EntryReader, numbers: Numbers, reading: Reading) -> Array | float:
    """How many units each row's prices are for, as ERP systems give it for cheap items."""
    if not (column := layout.named.get("price_unit")):
        return 1.0
    read = cell_reader("price_unit", FIELDS["price"], "", layout.grid.sheet.place, numbers, reading)

    def units(cell: Any) -> float:
        count = read(
            re.sub(r"\s*(pcs?|pieces?|ea|each|units?)\.?$", "", cell, flags=re.I) if isinstance(cell, str) else cell
        )
        return count if count > 0 else 1.0

    return entries.column(column.at, units)
