"""Plan files: JSON, CSV and xlsx."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.instances.convert import holds_other_data, is_vacant
from suppliersel.instances.documents import json_text, read_json
from suppliersel.instances.tables import plan_reader, plan_writer
from suppliersel.instances.tables.sources import csv_files, workbook, workbook_writer
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.costing.front import Front, Points
from suppliersel.problem.data.fields import AXES
from suppliersel.problem.data.instance import Instance, as_lists
from suppliersel.problem.data.names import name_key
from suppliersel.typing import Array


def read_plan(path: Path, instance: Instance) -> Array:
    """The orders (I, J, T) in a plan file."""
    if path.suffix.lower() in csv_files.SUFFIXES:
        return plan_reader.read_orders({"orders": lambda: csv_files.read(path)}, instance)
    if path.suffix.lower() in workbook.SUFFIXES:
        with workbook.opened(path) as sheets:
            return plan_reader.read_orders(sheets, instance)
    try:
        data = read_json(path)
        if not isinstance(data, dict) or data.get("orders") is None:
            raise InputError("a plan file is an object with 'orders', by item x supplier x period. Add them.")
        plan_reader.check_format(data.get("format", 1))
        orders = as_orders(data["orders"], instance)
    except InputError as error:
        raise error.within(path) from None
    for at, axis in enumerate(AXES):  # a plan that names the same items in another order is matched by name
        if not isinstance(theirs := data.get(axis), list):
            continue
        ours = [name_key(name) for name in getattr(instance, axis)]
        places = {name_key(str(name)): place for place, name in enumerate(theirs)}
        if len(theirs) == len(ours) and places.keys() == set(ours):
            orders = orders.take([places[name] for name in ours], axis=at)
        else:
            warnings.warn(f"{path}: its {axis} are not those of the instance, and are read by position", stacklevel=2)
    listed = data.get("to_place")
    if isinstance(listed, list) and sorted(map(str, listed)) != sorted(map(str, _to_place(instance, orders))):
        warnings.warn(f"{path}: to_place does not match orders, which alone are read", stacklevel=2)
    return orders


def as_orders(values: object, instance: Instance) -> Array:
    """The orders (I, J, T) from nested lists, which must hold one finite number for each."""
    size = " x ".join(map(str, instance.shape))
    wrong_shape = InputError(f"orders: expected items x suppliers x periods = {size}. Give a number for each.")
    try:
        entries = np.array(values, dtype=object)
    except ValueError:
        raise wrong_shape from None
    if entries.shape != instance.shape:
        raise wrong_shape
    problems = []
    for at, entry in enumerate(entries.flat):
        if isinstance(entry, bool) or not isinstance(entry, int | float | np.number) or not -1e100 < entry < 1e100:
            i, j, t = np.unravel_index(at, instance.shape)
            place = f"item {instance.items[i]}, supplier {instance.suppliers[j]}, period {instance.periods[t]}"
            problems.append(f"orders, {place}: {entry!r:.40} is not a finite number. Write 0 for no order.")
    if problems:
        raise InputError(*problems)
    return entries.astype(float)


def check_plan_target(path: Path, *, force: bool) -> None:
    """A plan may replace a plan. Anything else is replaced only with `force`."""
    if path.suffix.lower() not in (".json", ".csv", ".xlsx") or path.is_dir():
        raise InputError(f"{path}: a plan is written as one file. End its name in .json, .csv or .xlsx.")
    if not (force or is_vacant(path) or _holds_a_plan(path)):
        raise holds_other_data(path)


def _holds_a_plan(path: Path) -> bool:
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        if path.suffix.lower() == ".json":
            data = read_json(path)
            return isinstance(data, dict) and "orders" in data and not data.keys() & {"demand", "price"}
        if path.suffix.lower() == ".csv":
            return plan_reader.is_a_plan(csv_files.read(path))
        with workbook.opened(path) as sheets:
            is_ours = "orders" in sheets and sheets.keys() <= {*plan_writer.SHEETS, *plan_writer.MORE_SHEETS}
            return is_ours and plan_reader.is_a_plan(sheets["orders"]())
    return False


def orders_to_place(instance: Instance, orders: Array) -> dict[str, Any]:
    """A JSON plan's entry `to_place`, if there are lead times: each order, with the period in which to place it."""
    return {"to_place": _to_place(instance, orders)} if "lead_time" in instance.extras else {}


def _to_place(instance: Instance, orders: Array) -> list[dict[str, Any]]:
    return [
        {"item": instance.items[i], "supplier": instance.suppliers[j], "period": instance.periods[t]}
        | {"units": as_lists(np.asarray(orders[i, j, t])), "order_in": instance.order_period(i, j, t)}
        for t, j, i in np.argwhere(orders.T).tolist()
    ]


def front_data(front: Front | None, bound: Points | None) -> dict[str, Any]:
    """The entries `front` and `front_bound` of a JSON plan, if there are several objectives."""
    if front is None:
        return {}
    return {"front": [each | {"orders": as_lists(each["orders"])} for each in front], "front_bound": bound}


def outcome_data(plan: Evaluation) -> dict[str, Any]:
    """The entry `outcomes` of a JSON plan, if there are scenarios."""

    def plain(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in pairs}

    return {"outcomes": asdict(plan.outcomes, dict_factory=plain)} if plan.outcomes else {}


def write_plan(
    instance: Instance,
    plan: Evaluation,
    about: Mapping[str, Any],
    path: Path,
    front: Front | None = None,
    bound: Points | None = None,
) -> None:
    """Write a plan, and the front that it heads, in the format that the suffix names. `about` says where from."""
    about = {"format": instance.format, "instance": instance.name, "rules": str(instance.rules), **about}
    if path.suffix.lower() == ".json":
        names = {axis: list(getattr(instance, axis)) for axis in AXES}
        arrays = {"orders": as_lists(plan.orders), "stock": as_lists(plan_writer.shown_stock(plan))}
        arrays |= orders_to_place(instance, plan.orders)
        data = {**about, "feasible": plan.feasible, "profit": plan.profit, "costs": plan.costs, **names, **arrays}
        data |= (
            {"measures": plan.measures, **outcome_data(plan), **front_data(front, bound)} if instance.format > 2 else {}
        )
        with replacing(path) as scratch:
            scratch.write_text(json_text(data), encoding="utf-8")
        return
    more = plan_writer.more_sheets(
        instance, plan, front, bound, in_costs=path.suffix.lower() == ".xlsx" and not instance.sells
    )
    if path.suffix.lower() == ".csv":
        with replacing(path) as scratch:
            csv_files.write(plan_writer.with_more_records(plan_writer.as_records(instance, plan, about), more), scratch)
    else:
        sheets = plan_writer.as_sheets(instance, plan, about) | more | plan_writer.outcome_sheets(instance, plan)
        workbook_writer.write(sheets, path, plan_writer.looks(instance, plan))
