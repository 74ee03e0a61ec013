"""What a draft holds, and the decorators of the Numba kernels that work on it.

Each array of records keeps together what one change has to look at. The terms' matrix is stored by column, as links
from a variable to the rows that hold it. A `first_...` and a `last_...` are the ends of a slice, so the last is
excluded. `Draft` describes the public fields, and the docstrings here the others.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from suppliersel.typing import Array

# Counting references to a dozen arrays would cost more than the work, and these kernels allocate nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
callable_kernel = njit(cache=True, **_OPTIONS)
callable_inlined = njit(cache=True, forceinline=True, **_OPTIONS)
# The wrapper that takes a draft from Python is slow to compile, so only the `callable_` ones above have it.
kernel = njit(no_cpython_wrapper=True, **_OPTIONS)
inlined = njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)

Records = Any


def _record(whole: str, real: str) -> np.dtype:
    """A record type with these integer and float fields, each given as names between spaces."""
    return np.dtype([*((name, "f8") for name in real.split()), *((name, "i8") for name in whole.split())], align=True)


OFFER = _record(
    "item pair period first_break last_break first_link last_link",
    "least most step good price unit_cost spend_cost line_cost cheapest",
)
"""One for each cell.

`unit_cost` is what a unit costs apart from its price, with holding to the end and less its revenue. `spend_cost`
multiplies what is paid: it is 1 plus what the terms charge on spend. `line_cost` is for placing the order at all.
"""
BREAK = _record("", "quantity reached_at undiscounted price dearer_before")
"""A price break. `reached_at` is its quantity less the tolerance.

`undiscounted` units keep their earlier price: `quantity` under an incremental break, else 0. `dearer_before` adds up
the fall in price times the quantity, over an offer's incremental breaks from the second to this one.
"""
LINK = _record("row", "by_unit by_order by_spend by_pair")
"""The coefficients in one row of an order's units, of its being placed, of its spend, and of its pair's Y."""
PAIR = _record("orders", "cost key")
STOCK = _record(
    "first_link last_link", "level idle wanted required tolerance weight backlog_cost carry cheapest missing"
)
"""One for each item and period.

`weight` is the penalty for each unit short. `backlog_cost` includes the holding cost, to cancel what `carry` credits to
negative stock. `cheapest` is the least among the item's cells up to this period. `cover` fills in `missing`.
"""
ROW = _record(
    "kind first_link last_link first_operand last_operand is_stale", "value made constant cost tolerance weight usual"
)
"""A step or a limit.

A step's auxiliary variable has the value `made`, and costs `cost` for each unit. A limit's penalty is `weight` for each
unit of excess. `usual` is how far a usual order moves the row. A step `is_stale` once what it reads has changed.
"""
ONWARD = _record("row", "by_value by_held")
"""The coefficients in one row of a stock level or a step's variable, and of the stock above 0, which takes space."""
CHANGE = _record("place", "amount")
"""In `journal`, a cell and its earlier units. In `pending`, a row and what is still to be added to it."""
TOTALS = _record("broken changes first_mean last_mean", "cost penalty sharpness idle_cost")
"""All steps of the kind `LARGEST_MEAN` lie between the rows `first_mean` and `last_mean`."""

LIMIT, PRICED_COUNT = -1, -2
"""Kinds of rows beside the `Step`s. The second is a count, such as of trucks, on which only a cost depends."""


class DraftArrays(NamedTuple):
    """The arrays of a draft, without its methods. `Draft` describes those that are public."""

    units: Array
    offers: Records
    pairs: Records
    stocks: Records
    totals: Records
    breaks: Records
    rows: Records
    links: Records
    """From orders to rows."""
    onward: Records
    """From stocks and steps to rows."""
    journal: Records
    pending: Records
