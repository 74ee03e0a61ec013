"""From an instance to tables."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from suppliersel.instances.tables.measures import measure_fields, measure_settings
from suppliersel.instances.tables.naming.expected import ITEM_COLUMNS
from suppliersel.instances.tables.naming.periods import in_time_order, odd_ones, shapes
from suppliersel.instances.tables.sheet import Rows
from suppliersel.instances.tables.spelling.words import REMARKS, SCENARIO, axis_of, meaning_of, word
from suppliersel.problem.data.fields import DELIVERED, FIELDS
from suppliersel.problem.data.instance import Instance, is_steady
from suppliersel.problem.data.scenarios import Sample
from suppliersel.typing import Array


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """An instance's tables by name. Every table of format 1 is there, also where it holds only defaults."""
    columns = np.column_stack([getattr(instance, name) for name in ITEM_COLUMNS])
    tables: dict[str, Rows] = {
        name: _field(instance, name, FIELDS[name].axes, getattr(instance, name))
        for name in ("demand", "price", "defect_rate", "capacity")
    }
    tables["items"] = wide("item", instance.items, ITEM_COLUMNS, columns)
    if is_steady(instance.order_cost):
        tables["suppliers"] = wide("supplier", instance.suppliers, ["order_cost"], instance.order_cost[:, :1])
    else:
        tables["suppliers"] = _long(instance, "order_cost", FIELDS["order_cost"].axes, instance.order_cost)
    tables["settings"] = [
        ("setting", "value"),
        ("format", instance.format),
        ("name", instance.name),
        ("source", instance.source or None),
        ("rules", str(instance.rules)),
        *([("currency", instance.currency)] if instance.currency else []),
        ("storage_limit", None if np.ndim(instance.storage_limit) else number(instance.storage_limit)),
        *((name, number(float(values))) for name, values in instance.extras.items() if not values.ndim),
        *measure_settings(instance),
    ]
    optional = {name: values for name, values in instance.extras.items() if values.ndim}
    optional |= {"storage_limit": instance.storage_limit} if np.ndim(instance.storage_limit) else {}
    fields = [(name, (FIELDS | dict(instance.declarations))[name].axes, values) for name, values in optional.items()]
    tables |= {field[0]: _field(instance, *field) for field in (*fields, *measure_fields(instance))}
    if records := [each.record(instance.items, instance.suppliers) for each in instance.price_breaks]:
        tables["price_breaks"] = [tuple(records[0]), *(tuple(record.values()) for record in records)]
    tables |= _of_scenarios(instance, instance.scenarios) if instance.scenarios else {}
    periods = list(instance.periods)
    if in_time_order(periods) != periods or odd_ones(periods) or not all(shapes(periods)):
        tables["periods"] = [("period",), *((name,) for name in instance.periods)]
    return tables


def _of_scenarios(instance: Instance, sample: Sample) -> dict[str, Rows]:
    """The table `scenarios`, and the rows of each in `demand` and `delivered`, where it departs from the default."""

    def stacked(name: str, axes: tuple[str, ...], parts: list[tuple[str | None, Array]]) -> Iterator[Sequence[Any]]:
        for at, (scenario, values) in enumerate(parts):
            header, *rows = _field(instance, name, axes, values)
            yield from [("scenario", *header)] * (at == 0) + [(scenario, *row) for row in rows]

    tables: dict[str, Rows] = {
        "scenarios": wide("scenario", sample.names, ["probability"], sample.probability[:, None])
    }
    if demand := [each for each in zip(sample.names, sample.demand, strict=True) if (each[1] != instance.demand).any()]:
        tables["demand"] = stacked("demand", FIELDS["demand"].axes, [(None, instance.demand), *demand])
    if delivered := [each for each in zip(sample.names, sample.delivered, strict=True) if (each[1] < 1).any()]:
        tables["delivered"] = stacked("delivered", DELIVERED.axes, [*delivered])
    return tables


def wide(corner: str, rows: Sequence[str], columns: Sequence[str], values: Array) -> Iterator[Sequence[Any]]:
    """The rows of a wide table of `values` (rows, columns). `corner` heads the column of row names."""
    yield corner, *columns
    for name, row in zip(rows, values.tolist(), strict=True):
        yield name, *map(number, row)


def number(value: float) -> float | None:
    """A value as a cell: None for what is not offered or unlimited, and no '.0' on a whole number."""
    return None if value != value or value == np.inf else int(value) if value % 1 == 0 else value


def _field(instance: Instance, name: str, axes: tuple[str, ...], values: Array) -> Rows:
    """A field's table: wide if it has two axes, else long.

    Periods are left out of a field with several axes if it does not change with them, unless scenarios may set it.
    """
    if len(axes) > 1 and axes[-1] == "periods" and name not in ("demand", "delivered") and is_steady(values):
        values = values[..., 0]
    if values.ndim != 2:
        return _long(instance, name, axes, values)
    down, across = (getattr(instance, axis) for axis in axes[:2])
    headings = (*SCENARIO, "probability", "prob", "share") if instance.format > 2 else ()
    # Some names would pass for headings.
    if any(axis_of(each) or word(each) in (*REMARKS, name) or meaning_of(each, headings) for each in across):
        return _long(instance, name, axes, values)
    return wide(axes[0][:-1], down, across, values)


def _long(instance: Instance, name: str, axes: tuple[str, ...], values: Array) -> Iterator[Sequence[Any]]:
    """A field as a list: one row for each value, after its names."""
    axes = axes[: values.ndim]
    yield *(axis[:-1] for axis in axes), name
    for names, value in zip(product(*(getattr(instance, axis) for axis in axes)), values.ravel().tolist(), strict=True):
        yield *names, number(value)
