"""A plan as tables: sheets of a workbook, or the records of one CSV file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.tables.entries import EntryReader, Layout, named_columns
from suppliersel.instances.tables.numbers import Numbers
from suppliersel.instances.tables.sheet import Grid, Rows, Tables, axis_of, text_of, word
from suppliersel.instances.tables.write import number, wide
from suppliersel.problem.evaluation import Evaluation
from suppliersel.problem.fields import AXES, Array
from suppliersel.problem.instance import Instance
from suppliersel.problem.names import name_key

FORMATS = ("1", "2")
"""A plan has the format of its instance. 2 may say when to order, and have more lines of costs."""
_WHEN = "order_in"
_QUANTITY_HEADINGS = ("units", "value", "quantity", "order", "orders", "amount")
_OTHER_RECORDS = {
    *("format", "instance", "rules", "algorithm", "status", "seed", "bound", "stock", "space_used", "profit"),
    *("revenue", "purchasing", "ordering", "screening", "holding"),
}


def as_sheets(instance: Instance, plan: Evaluation, about: Mapping[str, Any]) -> dict[str, Rows]:
    return {
        "orders": [("item", "supplier", "period", "units", *_when(instance)), *_orders(instance, plan)],
        "stock": wide("item", instance.items, instance.periods, shown_stock(plan)),
        "storage": [("period", "space_used"), *_space_used(instance, plan)],
        "costs": [("line", "amount"), *_costs(plan)],
        "about": [("setting", "value"), *about.items()],
    }


def as_records(instance: Instance, plan: Evaluation, about: Mapping[str, Any]) -> Iterator[Sequence[Any]]:
    yield "record", "item", "supplier", "period", "value", *_when(instance)
    yield from (("order", *order) for order in _orders(instance, plan))
    for item, row in zip(instance.items, shown_stock(plan).tolist(), strict=True):
        yield from (
            ("stock", item, None, period, number(units)) for period, units in zip(instance.periods, row, strict=True)
        )
    yield from (("space_used", None, None, *used) for used in _space_used(instance, plan))
    yield from ((name, None, None, None, value) for name, value in (*_costs(plan), *about.items()))


def read_orders(tables: Tables, instance: Instance) -> Array:
    """From the table `orders`, or else the first. An order that is not listed, or is left empty, is 0."""
    sheet = tables["orders" if "orders" in tables else next(iter(tables))]()
    if "about" in tables:
        _check_format_in([row for row in tables["about"]().rows if len(row) > 1], 0, 1)
    problems: list[str] = []
    grid = Grid.of(sheet, axis_of)
    layout = grid and Layout.of(grid, AXES, problems, may_be_wide=False)
    if not layout or len(layout.keys) < len(AXES):
        raise InputError(f"{sheet.place}: a plan needs the columns item, supplier, period and units. Add them.")
    columns = named_columns(layout, [*_QUANTITY_HEADINGS, "record", _WHEN], problems)
    when = columns.pop(_WHEN, None)
    record = columns.pop("record", None)
    if len(columns) != 1:
        raise InputError(*problems, f"{sheet.place}: a plan needs one column called units. Add or rename it.")
    layout = replace(layout, values=list(columns.values()))
    if record is not None:
        layout = replace(layout, grid=_order_records(layout.grid, record, layout.values[0], problems))

    for row, cell in zip(layout.grid.body, layout.grid.column(layout.keys["periods"]), strict=True):
        if not text_of(cell):
            problems.append(f"{layout.grid.where(row, layout.keys['periods'])}: the period is missing. Name it.")
    names = {axis: getattr(instance, axis) for axis in AXES}
    quantities = (row[at] for row in sheet.rows for at in layout.values if at < len(row))
    reader = EntryReader(layout, names, Numbers(sheet, quantities, []), problems)
    entries = reader.read(AXES, layout.values, lambda value: None if abs(value) < 1e100 else "it is too large.")
    for i, j, t in np.argwhere(entries.values > 0).tolist() if when is not None else ():
        row, due = int(entries.row[i, j, t]), instance.order_period(i, j, t)
        given = "".join(map(text_of, sheet.rows[row][when:][:1]))
        if given and name_key(given) != name_key(str(due)):
            cure = "The period is that of delivery: change it, or clear this cell."
            problems.append(f"{layout.grid.where(row, when)}: the lead time makes this {due}, not {given[:40]}. {cure}")
    if problems:
        raise InputError(*problems)
    return np.nan_to_num(entries.values)


def check_format(version: object) -> None:
    if name_key(str(version)) not in FORMATS:
        raise InputError(f"this release reads plans of formats 1 and 2, not {version!r:.20}. Upgrade suppliersel.")


def shown_stock(plan: Evaluation) -> Array:
    return plan.stock.round(8) + 0.0


def _order_records(grid: Grid, record: int, value: int, problems: list[str]) -> Grid:
    _check_format_in([row for row in grid.sheet.rows if len(row) > max(record, value)], record, value)
    kinds = [word(text_of(cell)) for cell in grid.column(record)]
    for row, kind in zip(grid.body, kinds, strict=True):
        is_a_total = sum(bool(text_of(cell)) for cell in grid.sheet.rows[row]) <= 2  # such as a term's line of costs
        if kind != "order" and kind not in _OTHER_RECORDS and not is_a_total:
            problems.append(f"{grid.where(row, record)}: unknown record '{kind[:40]}'. Type order for an order.")
    return replace(grid, body=[row for row, kind in zip(grid.body, kinds, strict=True) if kind == "order"])


def _check_format_in(rows: Rows, key: int, value: int) -> None:
    for row in rows:
        if text_of(row[key]).lower() == "format":
            check_format(text_of(row[value]))


def _orders(instance: Instance, plan: Evaluation) -> Iterator[Sequence[Any]]:
    for t, j, i in np.argwhere(plan.orders.T != 0).tolist():
        when = [instance.order_period(i, j, t)] if _when(instance) else []
        yield instance.items[i], instance.suppliers[j], instance.periods[t], number(float(plan.orders[i, j, t])), *when


def _when(instance: Instance) -> list[str]:
    return [_WHEN] * ("lead_time" in instance.extras)


def _space_used(instance: Instance, plan: Evaluation) -> Iterator[Sequence[Any]]:
    return zip(instance.periods, map(number, plan.space_used.round(8).tolist()), strict=True)


def _costs(plan: Evaluation) -> list[tuple[str, float | None]]:
    return [(line, number(round(amount, 6))) for line, amount in (*plan.costs.items(), ("profit", plan.profit))]
