"""Quantity discounts: the records of an instance, and the arrays of a model."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from suppliersel.errors import suggest
from suppliersel.problem.data.fields import FIELDS, is_list
from suppliersel.problem.data.names import name_key
from suppliersel.problem.tolerance import tolerance
from suppliersel.typing import Array, Indices, Mask

KINDS = ("all_units", "incremental")
KEYS = ("item", "supplier", "from", "price", "kind")


class PriceBreak(NamedTuple):
    """One quantity discount of an offer. `item` and `supplier` are indices."""

    item: int
    supplier: int
    quantity: float
    """The size of one order from which `price` holds."""
    price: float
    kind: str

    def record(self, items: Sequence[str], suppliers: Sequence[str]) -> dict[str, Any]:
        """The break as an instance file has it, with names for indices."""
        numbers = (int(each) if each % 1 == 0 else each for each in (self.quantity, self.price))
        return dict(zip(KEYS, (items[self.item], suppliers[self.supplier], *numbers, self.kind), strict=True))


class Breaks(NamedTuple):
    """Price breaks as arrays. Offer `i * J + j` has those at `starts[offer]:starts[offer + 1]`, by rising quantity."""

    starts: Indices
    quantity: Array
    price: Array
    is_incremental: Mask

    @classmethod
    def of(cls, breaks: Sequence[PriceBreak], items: int, suppliers: int) -> "Breaks":
        offers = np.array([each.item * suppliers + each.supplier for each in breaks], dtype=np.int64)
        arrays = (
            np.searchsorted(offers, np.arange(items * suppliers + 1)),
            np.array([each.quantity for each in breaks], dtype=float),
            np.array([each.price for each in breaks], dtype=float),
            np.array([each.kind == "incremental" for each in breaks], dtype=bool),
        )
        for array in arrays:  # every run on a model shares them
            array.flags.writeable = False
        return cls(*arrays)

    @property
    def offer(self) -> Indices:
        """The offer that each break belongs to."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


def read_breaks(
    given: Any, names: Mapping[str, Sequence[str]], price: Array | None, problems: list[str]
) -> tuple[PriceBreak, ...]:
    """The breaks of an instance file, sorted by item, supplier and quantity. What is wrong goes into `problems`."""
    if given is None:
        return ()
    if not is_list(given) or not all(isinstance(record, Mapping) for record in given):
        problems.append(f"price_breaks: expected a list of records, each with {', '.join(KEYS)}.")
        return ()
    places = {axis: {name_key(name): at for at, name in enumerate(names[f"{axis}s"])} for axis in KEYS[:2]}
    found = []
    for number, record in enumerate(given, 1):
        if faults := _faults(record, places, names):
            problems += [f"price_breaks, record {number}: {fault}" for fault in faults]
        else:
            i, j = (places[axis][name_key(str(record[axis]))] for axis in KEYS[:2])
            kind = record.get("kind") or KINDS[0]
            found.append(PriceBreak(i, j, float(record["from"]), float(record["price"]), kind))
    found.sort()
    for (i, j), mine in groupby(found, lambda each: each[:2]):
        if price is not None and (fault := _offer_fault(list(mine), price[i, j])):
            problems.append(f"price_breaks, item {names['items'][i]}, supplier {names['suppliers'][j]}: {fault}")
    return tuple(found)


def _faults(
    record: Mapping[str, Any], places: dict[str, dict[str, int]], names: Mapping[str, Sequence[str]]
) -> list[str]:
    """What is wrong with one record. `places` has the index of each item and supplier, by its `name_key`."""
    faults = [f"unknown key '{key}'. {suggest(str(key), KEYS)}" for key in record if key not in KEYS]
    for key in KEYS[:4]:
        if (value := record.get(key)) is None:
            faults.append(f"{key} is missing. Add it.")
        elif key in places:
            if name_key(str(value)) not in places[key]:
                faults.append(f"unknown {key} '{str(value)[:60]}'. {suggest(str(value), names[f'{key}s'])}")
        elif isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
            faults.append(f"{key}: {value!r:.40} is not a number. Give a number, without quotes.")
        elif fault := FIELDS["price"].fault(float(min(value, 1e308))):
            faults.append(f"{key}: {fault}")
        elif key == "from" and not value:
            faults.append("from is 0, which is where the field price holds. Give a quantity above 0.")
    if (record.get("kind") or KINDS[0]) not in KINDS:
        faults.append(f"unknown kind '{str(record['kind'])[:40]}'. {suggest(str(record['kind']), KINDS)}")
    return faults


def _offer_fault(breaks: list[PriceBreak], prices: Array) -> str | None:
    """What is wrong with the breaks of one offer, whose `prices` (T,) hold below them; None if nothing is."""
    if np.isnan(prices).all():
        return "it has no price, so it is not offered. Give it one, or remove its breaks."
    if len({each.kind for each in breaks}) > 1:
        return "its breaks are of two kinds. Choose one."
    quantity, price = 0.0, float(np.nanmin(prices))
    for each in breaks:
        if each.quantity == quantity:
            return f"two breaks are from {quantity:g}. Keep one."
        if each.price >= price:
            return (
                f"prices must fall, but {each.price:g} from {each.quantity:g} units is not below {price:g}. Lower it."
            )
        quantity, price = each.quantity, each.price
    return None


def order_values(price: Array, breaks: Sequence[PriceBreak], orders: Array) -> Array:
    """(I, J, T) what is paid for the units of each order, after discounts."""
    paid = np.nan_to_num(price)
    values = paid * orders
    for i, j, quantity, lower, kind in breaks:  # by rising quantity
        is_reached = orders[i, j] >= quantity - tolerance(quantity)
        values[i, j] -= is_reached * (paid[i, j] - lower) * (orders[i, j] - quantity * (kind == "incremental"))
        paid[i, j] = lower
    return values
