"""The numeric fields of an instance, and how nested lists become checked arrays."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.typing import Array

AXES = ("items", "suppliers", "periods")
MAX_ORDERS = 10_000_000
MAX_VALUE = 1e15
_UP_TO_1 = math.nextafter(1, 2)
"""The `below` of a share that may be 1."""


@dataclasses.dataclass(frozen=True)
class Declaration:
    """A numeric field of an instance: its axes, its default, and the values that it may hold."""

    axes: tuple[str, ...]
    default: float | None = None
    """None where the field is required."""
    blank: float | None = None
    """What a null entry stands for; None where it is an error."""
    below: float = MAX_VALUE
    whole: bool = False
    dimension: str = dataclasses.field(default="", compare=False)
    """What it counts, such as `money`, `units` or `money/unit`, to check a table's units by. Empty if not known."""

    def fault(self, value: float) -> str | None:
        """What is wrong with a number in this field, with the cure; None if nothing is."""
        if 0 <= value < self.below:
            return f"{value:g} is not a whole number. Round it." if self.whole and value % 1 else None
        if not math.isfinite(value):
            return f"{value} is not a finite number. Give a number of 0 or more."
        if value < 0:
            return f"{value:g} is negative. Give a number of 0 or more."
        if self.below in (1, _UP_TO_1):
            limit = "below 1" if self.below == 1 else "from 0 to 1"
            return f"{value:g} is not a share {limit}, and a bare percentage is ambiguous. Write 3% as 0.03."
        if self.dimension == "share":
            return f"{value:g} is too large for a share, and a bare percentage is ambiguous. Write 25% as 0.25."
        return f"{value:g} is too large. Choose units that keep it below {self.below:g}."


class Field(Declaration):
    """Numbers of 0 or more that a term reads from the instance, by any of "items", "suppliers" and "periods".

    Without a `default` the term needs it. With one, it and any of its entries may be left out. A `dimension` such as
    "money", "units", "money/unit" or "carbon/unit" lets a table's currencies and units be checked and applied.
    """

    def __init__(
        self,
        *axes: str,
        default: float | None = None,
        below: float = MAX_VALUE,
        whole: bool = False,
        dimension: str = "",
    ) -> None:
        if axes != tuple(axis for axis in AXES if axis in axes):
            raise InputError(f"a Field cannot have the axes {axes}. Choose from {AXES}, in that order.")
        default = None if default is None else float(default)
        super().__init__(axes, default, default, float(below), bool(whole), str(dimension))

    def __repr__(self) -> str:
        options = {"default": self.default, "below": self.below < MAX_VALUE and self.below, "whole": self.whole}
        given = [f"{key}={value}" for key, value in options.items() if value is not None and value is not False]
        return f"Field({', '.join([*map(repr, self.axes), *given])})"


FIELDS = {
    "demand": Declaration(("items", "periods"), dimension="units"),
    "price": Declaration(AXES, blank=math.nan, dimension="money/unit"),
    "order_cost": Declaration(("suppliers", "periods"), dimension="money"),
    "holding_cost": Declaration(("items",), dimension="money/unit/period"),
    "defect_rate": Declaration(("items", "suppliers"), 0.0, below=1.0, dimension="share"),
    "sale_price": Declaration(("items",), 0.0, dimension="money/unit"),
    "salvage_price": Declaration(("items",), 0.0, dimension="money/unit"),
    "screening_cost": Declaration(("items",), 0.0, dimension="money/unit"),
    "space": Declaration(("items",), 0.0, dimension="space/unit"),
    "initial_stock": Declaration(("items",), 0.0, dimension="units"),
    "capacity": Declaration(AXES, math.inf, blank=math.inf, dimension="units"),
    "storage_limit": Declaration(("periods",), math.inf, blank=math.inf, dimension="space"),
}


class Effect(Enum):
    """What a field changes in the paper's model. `Structure` chooses the code by it."""

    OFFER = "which orders can be placed"
    STORE = "the storage limit, by period"
    NEED = "how much must be bought, and by when"
    LOT = "the sizes that an order may have"
    BACKLOG = "whether stock may fall below 0"
    PRICE = "the price of an order, by its size"
    TERM = "further costs or limits"


class PurchasingField(Field):
    """A field that changes the stock balance or what one order may be, so that it cannot be a term."""

    def __init__(self, *axes: str, effect: Effect, if_broken: str = "", cure: str = "", **options: Any) -> None:
        """For a limit, `if_broken` words a violation, and `cure` is the advice when it makes a model infeasible."""
        super().__init__(*axes, **options)
        self.effect, self.if_broken, self.cure = effect, if_broken, cure


PURCHASING = {
    "min_stock": PurchasingField(
        "items", "periods", default=0, dimension="units", effect=Effect.NEED,
        if_broken="stock is {} units below the minimum",
        cure="lower it, or add initial stock",
    ),
    "lead_time": PurchasingField(
        "items", "suppliers", default=0, whole=True, dimension="time", effect=Effect.OFFER,
        if_broken="{} units are to arrive sooner than the lead time allows",
        cure="add initial stock or receipts, or plan over more periods; a backlog can bridge all but the last",
    ),
    "receipts": PurchasingField("items", "periods", default=0, dimension="units", effect=Effect.NEED),
    "backlog_cost": PurchasingField("items", default=math.inf, dimension="money/unit/period", effect=Effect.BACKLOG),
    "min_order": PurchasingField(
        "items", "suppliers", default=0, dimension="units", effect=Effect.LOT,
        if_broken="the order is {} units below the minimum",
        cure="it is above what capacity or the rule order_limit allows. Lower it, or loosen those",
    ),
    "pack_size": PurchasingField(
        "items", "suppliers", default=0, dimension="units", effect=Effect.LOT,
        if_broken="the order is {} units away from whole packs",
        cure="whole packs do not fill what capacity or the rule order_limit allows. Loosen those",
    ),
}  # fmt: skip
"""The other purchasing fields are terms, in `plugins/suppliersel_purchasing`."""


class NewerField(Field):
    """A field of format 3. Terms are older, so where a user's term declares the same name, the field is the term's."""


NEWER: dict[str, Field] = {
    "max_end_stock": NewerField("items", default=math.inf, dimension="units"),
    "shortage_cost": NewerField("items", default=math.inf, dimension="money/unit"),
    "end_value": NewerField("items", default=0, dimension="money/unit"),
    "demand_cv": NewerField("items", default=0, below=10, dimension="share"),
    "failure_rate": NewerField("suppliers", default=0, below=_UP_TO_1, dimension="share"),
    "sample_size": NewerField(default=100, whole=True, dimension="count"),
    "sample_seed": NewerField(default=0, whole=True, dimension="count"),
    "risk_weight": NewerField(default=0, below=_UP_TO_1, dimension="share"),
    "risk_level": NewerField(default=0.9, below=1, dimension="share"),
}
DELIVERED = Field("suppliers", "periods", default=1, below=_UP_TO_1, dimension="share")
"""The share of each delivery that arrives in one scenario."""

CONSTRAINTS = {
    "shortage": "stock is {} units short of demand (Eq. 5)",
    "storage": "stock takes {} more space than the storage limit (Eq. 7)",
    "order_limit": "the order is {} good units above the order limit (Eq. 6)",
    "capacity": "the order is {} units above capacity or max_order (Eq. 8)",
    "not_offered": "{} units are ordered of an item that is not offered",
    "negative": "the order is {} units below zero (Eq. 8)",
    "integer": "the order is {} away from a whole number",
    **{name: field.if_broken for name, field in PURCHASING.items() if field.if_broken},
}
"""The built-in constraints, each with the wording of a violation."""
COST_LINES = ("revenue", "purchasing", "ordering", "screening", "holding", "backlog_cost")


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def axis_sizes(data: Mapping[str, Any], fields: Mapping[str, Declaration]) -> dict[str, int]:
    """The length of each axis: that of its names, else of the first field to spell it out, else 1."""
    sizes = {axis: len(data[axis]) for axis in AXES if is_list(data.get(axis))}
    for name, field in fields.items():
        level = [data.get(name)]
        for axis in field.axes:
            lists: list[Any] = [entry for entry in level if is_list(entry)]
            if not lists or all(later in sizes for later in field.axes):
                break
            sizes.setdefault(axis, len(lists[0]))
            level = [entry for inner in lists for entry in inner] if axis != field.axes[-1] else []
    return {axis: sizes.get(axis, 1) for axis in AXES}


def size_fault(items: int, suppliers: int, periods: int) -> str | None:
    """Why an instance of this shape is refused; None if it is not."""
    if min(items, suppliers, periods) < 1:
        return "an instance needs at least one item, one supplier and one period. Fill in demand and price."
    if (orders := items * suppliers * periods) > MAX_ORDERS:
        return (
            f"{items:,} items x {suppliers:,} suppliers x {periods:,} periods is {orders:,} orders, "
            f"above the limit of {MAX_ORDERS:,} (10 million). Split the instance or merge periods."
        )
    return None


def read_field(
    name: str, field: Declaration, value: Any, names: Mapping[str, Sequence[str]], problems: list[str]
) -> Array:
    """The field as a read-only array with all its axes. What is wrong goes into `problems`."""
    array = np.zeros([len(names[axis]) for axis in field.axes])
    is_blank = np.zeros(array.shape, dtype=bool)

    def complain(index: Sequence[int], text: str) -> None:
        steps = [f"{axis[:-1]} {names[axis][at]}" for axis, at in zip(field.axes, index, strict=False)]
        problems.append(f"{', '.join([name, *steps])}: {text}")

    def fill(index: tuple[int, ...], entry: Any) -> None:
        """Write `entry` into `array[index]`. A number stands for all the entries along the remaining axes."""
        depth = len(index)
        if entry is None:
            is_blank[index] = True
            if field.blank is None:
                complain(index, "a value is missing. Give a number.")
        elif isinstance(entry, np.ndarray) and entry.dtype.kind in "iuf" and _fits(entry, array.shape[depth:]):
            array[index] = entry.reshape(entry.shape + (1,) * (array.ndim - depth - entry.ndim))
            if field.blank is not None:  # an array has no null, so it holds what null stands for
                is_blank[index] = np.isnan(array[index]) if name == "price" else array[index] == field.blank
        elif not is_list(entry):
            if isinstance(entry, bool) or not isinstance(entry, int | float | np.integer | np.floating):
                cure = f"a list by {' and '.join(field.axes)}" if isinstance(entry, Mapping) and field.axes else None
                complain(index, f"{entry!r:.40} is not a number. Give {cure or 'a number, without quotes'}.")
            else:
                array[index] = math.inf if isinstance(entry, int) and abs(entry) > 1e308 else entry
        elif depth == array.ndim:
            complain(index, f"found a list where one number belongs. Its axes are: {_axes(field)}.")
        elif len(entry) != array.shape[depth]:
            axis, size = field.axes[depth], array.shape[depth]
            complain(index, f"has {len(entry)} entries for {size} {axis}. Give one for each.")
        elif depth == array.ndim - 1 and set(map(type, entry)) == {float}:
            array[index] = entry
        else:
            for at, inner in enumerate(entry):
                fill((*index, at), inner)

    fill((), value)
    is_fine = (array >= 0) & (array < field.below) & (array == array.round() if field.whole else True)
    for index in np.argwhere(~(is_fine | is_blank))[:1000]:
        complain(index, str(field.fault(float(array[tuple(index)]))))
    array[is_blank] = field.blank or 0.0
    array.flags.writeable = False
    return array


def _fits(entry: np.ndarray, shape: tuple[int, ...]) -> bool:
    return entry.shape == shape[: entry.ndim]


def _axes(field: Declaration) -> str:
    return " x ".join(field.axes) or "none"
