"""What a draft holds. Each array of records keeps together what one change has to look at."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

import suppliersel.numba_cache  # noqa: F401
from suppliersel.typing import Array

# Counting references to a dozen arrays would cost more than the work, and these kernels allocate nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
callable_kernel = njit(cache=True, **_OPTIONS)
callable_inlined = njit(cache=True, forceinline=True, **_OPTIONS)
# The code that takes a draft from Python is slow to compile, so the inner functions do without.
kernel = njit(no_cpython_wrapper=True, **_OPTIONS)
inlined = njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)

Records = Any


def _record(whole: str, real: str) -> np.dtype:
    return np.dtype([*((name, "f8") for name in real.split()), *((name, "i8") for name in whole.split())], align=True)


OFFER = _record(
    "item pair period first_break last_break first_link last_link",
    "least most step good price unit_cost spend_cost line_cost cheapest",
)
BREAK = _record("", "quantity reached_at undiscounted price dearer_before")
"""`dearer_before` is what the units of incremental tiers before this one, from the first break on, cost above it."""
LINK = _record("row", "by_unit by_order by_spend by_pair")
PAIR = _record("orders", "cost key")
STOCK = _record(
    "first_link last_link", "level idle wanted required tolerance weight backlog_cost carry cheapest missing"
)
ROW = _record("kind first_link last_link", "value made constant cost tolerance weight usual")
ONWARD = _record("row", "by_value by_held")
CHANGE = _record("place", "amount")
TOTALS = _record("broken changes", "cost penalty sharpness idle_cost")

LIMIT, PRICED_COUNT = -1, -2
"""Kinds of rows beside the `Step`s. The second is a count, such as of trucks, on which only a cost depends."""


class DraftArrays(NamedTuple):
    """`Draft` describes those that are public."""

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
