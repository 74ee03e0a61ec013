"""The orders in the tables of a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.tables.finding.grid import Grid, find_grid
from suppliersel.instances.tables.naming.axes import without_unknown_totals
from suppliersel.instances.tables.naming.horizon import match_dates
from suppliersel.instances.tables.naming.layout import Expected, Layout, name_columns
from suppliersel.instances.tables.plan_writer import FORMATS, MORE_COLUMNS, MORE_SHEETS, PRICED, WHEN
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import Rows, Sheet, Tables, text_of
from suppliersel.instances.tables.spelling.numbers import Numbers, Unreadable, is_dash
from suppliersel.instances.tables.spelling.words import usual_axis_of, word
from suppliersel.instances.tables.values.columns import read_column
from suppliersel.instances.tables.values.entries import Entries, EntryReader
from suppliersel.problem.data.fields import AXES
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.names import name_key
from suppliersel.typing import Array

_ALIASES = dict.fromkeys(("quantity", "value", "order", "orders", "amount"), "units")
_EXPECTED = Expected(
    "units", AXES, ("units", "record", WHEN, *PRICED, *MORE_COLUMNS), str, aliases=_ALIASES, is_strict=False
)
_OTHER_RECORDS = {
    *("format", "instance", "rules", "algorithm", "status", "seed", "bound", "stock", "space_used", "profit"),
    *("revenue", "purchasing", "ordering", "screening", "holding", *MORE_SHEETS),
}


def read_orders(tables: Tables, instance: Instance) -> Array:
    """The orders (I, J, T) in the table `orders`, or else in the first. One that is not listed, or is empty, is 0."""
    sheet = tables["orders" if "orders" in tables else next(iter(tables))]()
    if "about" in tables:
        _check_format_in([row for row in tables["about"]().rows if len(row) > 1], 0, 1)
    reading = Reading(sheet.place, names={axis: list(getattr(instance, axis)) for axis in AXES})
    grid = find_grid(sheet, usual_axis_of)
    layout = grid and name_columns(grid, _EXPECTED, reading)
    if not layout or len(layout.keys) < len(AXES) or "units" not in layout.named:
        raise InputError(f"{sheet.place}: a plan needs the columns item, supplier, period and units. Add them.")
    named, at = layout.named, layout.named["units"].at
    layout = replace(layout, named={"units": named["units"]})
    numbers = Numbers(sheet, layout.cells(), [])
    if "record" in named:
        layout = replace(layout, grid=_order_records(layout.grid, named["record"].at, at, reading))
    layout = _without_total_lines(without_unknown_totals(layout, reading), reading)

    def units(cell: Any) -> float:
        if abs(value := 0.0 if is_dash(cell) else numbers.read(cell) or 0.0) >= 1e100:
            raise Unreadable("it is too large.")
        return value

    reader = EntryReader(layout, reading)
    reader.refuse_repeats()
    entries = reader.listed(AXES, at, read_column(layout.grid, at, units, reading))
    if WHEN in named:
        _check_order_in(layout.grid, named[WHEN].at, entries, instance, reading)
    if reading.problems:
        raise InputError(*reading.problems)
    return np.nan_to_num(entries.values)


def is_a_plan(sheet: Sheet) -> bool:
    """Whether a sheet has the headings of a plan, and no column of the user's own."""
    words = set(map(word, filter(None, map(text_of, next(iter(sheet.rows), ())))))
    known = {*(axis[:-1] for axis in AXES), *_EXPECTED.columns, "value"}
    return {"item", "supplier", "period"} < words <= known and bool(words & {"units", "record"})


def check_format(version: object) -> None:
    if name_key(str(version)) not in FORMATS:
        raise InputError(
            f"this release reads plans of formats 1 to {FORMATS[-1]}, not {version!r:.20}. Upgrade suppliersel."
        )


def _without_total_lines(layout: Layout, reading: Reading) -> Layout:
    """Drop the rows with no period. One with no units only adds up the money; one with units is refused."""
    cells = zip(layout.names("periods"), layout.grid.column(layout.named["units"].at), strict=True)
    undated = {at: text_of(units) for at, (period, units) in enumerate(cells) if not text_of(period)}
    for at in (at for at, units in undated.items() if units):
        reading.refuse(layout.where("periods", at), "the period is missing. Name it.")
    return layout.without("periods", undated)


def _check_order_in(grid: Grid, at: int, entries: Entries, instance: Instance, reading: Reading) -> None:
    """Refuse a cell in the column `order_in` that is not the period of delivery less the lead time."""
    dates = match_dates(grid.texts(at), reading)
    for i, j, t in np.argwhere(entries.values > 0).tolist():
        row, due = int(entries.row[i, j, t]), instance.order_period(i, j, t)
        given = text_of(grid.sheet.cell(row, at))
        if given and name_key(given) != name_key(due) and (given not in dates or instance.periods[dates[given]] != due):
            cure = "The period is that of delivery: change it, or clear this cell."
            reading.refuse(grid.where(row, at), f"the lead time makes this {due}, not {given[:40]}. {cure}")


def _order_records(grid: Grid, record: int, value: int, reading: Reading) -> Grid:
    """Keep the rows whose record is `order`, and refuse unknown records. `record` and `value` are columns."""
    _check_format_in([row for row in grid.sheet.rows if len(row) > max(record, value)], record, value)
    kinds = [word(text_of(cell)) for cell in grid.column(record)]
    for row, kind in zip(grid.body, kinds, strict=True):
        is_a_total = sum(bool(text_of(cell)) for cell in grid.sheet.rows[row]) <= 2  # such as a term's line of costs
        if kind != "order" and kind not in _OTHER_RECORDS and not is_a_total:
            reading.refuse(grid.where(row, record), f"unknown record '{kind[:40]}'. Type order for an order.")
    return grid.without(row for row, kind in zip(grid.body, kinds, strict=True) if kind != "order")


def _check_format_in(rows: Rows, key: int, value: int) -> None:
    for row in rows:
        if text_of(row[key]).lower() == "format":
            check_format(text_of(row[value]))
