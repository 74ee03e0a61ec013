"""How time and memory grow, at one and ten times the size: with the periods, the price breaks and a sparse catalogue.

Each run has a process of its own. It exits 1 if one has no plan, overruns its time limit by half, or takes over 2 GB.
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import common
import numpy as np

import suppliersel


def daily(periods: int, **more: Any) -> dict[str, Any]:
    """Three items and three suppliers, with a backlog."""
    rng = np.random.default_rng(0)
    case = {"demand": rng.integers(20, 100, (3, periods)), "price": rng.integers(8, 14, (3, 3)), "order_cost": 150}
    return {"rules": "classic", **case, "holding_cost": 0.05, "backlog_cost": 0.2, **more}


def discounted(breaks: int) -> dict[str, Any]:
    rng, names = np.random.default_rng(0), [str(at + 1) for at in range(5)]
    tiers = [{"from": 20 + 600 * k / breaks, "price": 7.9 - 2 * k / breaks} for k in range(breaks)]
    case = {"demand": rng.integers(20, 100, (5, 12)), "price": rng.integers(8, 14, (5, 5)), "order_cost": 150}
    records = [{"item": item, "supplier": supplier, **tier} for item in names for supplier in names for tier in tiers]
    return {"rules": "classic", **case, "holding_cost": 0.3, "price_breaks": records}


def catalogue(items: int, *fields: str, suppliers: int = 300) -> dict[str, Any]:
    """Three suppliers offer each item, over 12 periods."""
    rng, price = np.random.default_rng(0), np.full((items, suppliers), np.nan)
    for row in price:
        row[rng.choice(suppliers, 3, replace=False)] = (rng.uniform(5, 50) * rng.uniform(0.9, 1.1, 3)).round(2)
    demand = rng.integers(10, 200, (items, 12))
    optional: dict[str, dict[str, Any]] = {
        "min_order": {"min_order": np.where(np.isnan(price), 0, rng.choice([50, 100, 250], price.shape))},
        "budget": {"budget": 2 * float(np.nanmean(price, axis=1) @ demand.mean(axis=1))},
        "storage": {"space": 1, "storage_limit": 0.3 * float(demand.mean(axis=1).sum())},
    }
    case = {"rules": "classic", "demand": demand, "price": price, "order_cost": 200, "holding_cost": 0.3}
    return case | {name: value for field in fields for name, value in optional[field].items()}


_PAIRS = "de:encoding=pairs"
_CASES: list[tuple[str, Callable[[int], Any], int, tuple[str, ...], float]] = [
    ("periods, with a backlog", daily, 73, ("replan", "highs", _PAIRS), 2),
    ("periods, with a backlog and a store", partial(daily, space=1, storage_limit=300), 73, ("replan", _PAIRS), 2),
    ("price breaks of each offer", discounted, 20, (_PAIRS,), 2),
    ("items of a catalogue", catalogue, 200, ("lp-search",), 10),
    ("items, with a store", lambda items: catalogue(items, "storage"), 200, ("lp-search",), 10),
    ("items, with min_order and budget", lambda items: catalogue(items, "min_order", "budget"), 200, ("replan",), 10),
]


def measure(at: int, size: int, spec: str) -> tuple[float | None, float, int, float, float]:
    """Seconds to the first plan and of the run, its evaluations, seconds from the data to the end, and peak GB."""
    _, make, _, _, limit = _CASES[at]
    with warnings.catch_warnings(action="ignore"):
        suppliersel.solve(make(2), spec, time_limit=0.05)  # compiles
        began = time.perf_counter()
        run = suppliersel.solve(make(size), spec, time_limit=limit)
    first = float(run.trace[0, 1]) if run.feasible else None
    return first, run.seconds, run.evaluations, time.perf_counter() - began, common.peak_gigabytes(resource.RUSAGE_SELF)


if __name__ == "__main__":
    common.header("size", "", "algorithm", "limit, s", "first plan, s", "run, s", "evaluations", "in all, s", "GB")
    has_failed = False
    for at, (name, _, small, specs, limit) in enumerate(_CASES):
        for spec, size in ((spec, size) for spec in specs for size in (small, 10 * small)):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                first, seconds, evaluations, total, peak = pool.submit(measure, at, size, spec).result()
            shown = "none" if first is None else f"{first:.3f}", f"{seconds:.1f}", f"{evaluations:,}", f"{total:.1f}"
            common.row(f"{size:,}", name, spec, limit, *shown, f"{peak:.2f}")
            has_failed |= first is None or seconds > 1.5 * limit or peak > 2
    sys.exit(has_failed)
