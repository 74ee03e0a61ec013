"""Instances of one to four orders, in which a threshold lies just under, at or just over what is needed.

Quantities run from 1 to 1e10. The thresholds are those of the purchasing fields, and of the term in
tests/data/edge_term.py, whose expressions are scaled by 1e-6 to 1e6.
"""

from typing import Any

import numpy as np

KINDS = (
    *("bonus", "fee", "small_fee", "above", "at_least", "at_most"),
    *("loads", "two_loads", "full_load", "excess", "shortfall"),
)
SUMS = ("orders", "last supplier", "spend", "closing stock")
_SHAPES = [(1, 1, 1)] * 3 + [(1, 2, 1), (1, 1, 2), (2, 1, 1)] * 2 + [(1, 3, 1), (1, 1, 3), (1, 2, 2), (2, 2, 1)]
_SCALES = (1e-6, 1e-6, 1e-3, 1 / 37, 1, 1, 12, 1e3, 1e6, 1e6)


def draw(seed: int) -> dict[str, Any]:
    """It may be infeasible. `source` says what it has."""
    rng = np.random.default_rng(seed)
    items, suppliers, periods = shape = _SHAPES[rng.integers(len(_SHAPES))]
    is_whole, size = rng.random() < 0.6, 10 ** rng.uniform(0, 10)
    demand = np.ceil(size * rng.uniform(0.3, 1, (items, periods)))
    if rng.random() < 0.25:  # screws beside engines, or a quiet period beside a peak
        demand = np.ceil(demand ** rng.uniform(0, 1, demand.shape) ** rng.integers(2, size=demand.shape))
    if rng.random() < 0.3:  # a round number, or a few units more
        demand = 10 ** np.floor(np.log10(demand)) + rng.integers(0, 6, demand.shape)
    cost = float(rng.choice([0.02, 1, 7.5]))
    price = cost * rng.choice([1, 1.25, 1.5], (items, suppliers, 1)) * np.ones(shape)
    defects = rng.choice([0.03, 0.04, 0.25, 0.0666667], (items, suppliers)) * (rng.random() < 0.4)
    packs = rng.choice([3, 12, 1000 if is_whole else 0.1], (items, suppliers)) * (rng.random() < 0.3)
    needs = demand.sum(axis=1) / (1 - defects[:, -1])

    def money() -> float:
        """A trifle, or enough to make a larger order worth it."""
        return float(f"{rng.choice([5, 100, 0.3 * cost * needs.sum(), 3 * cost * needs.sum()]):.3g}")

    def near(need: float) -> float:
        """Just under, at or just over it; or a good way off, where the same can happen between two thresholds."""
        centre = float(np.ceil(need * rng.choice([1, 1, 1, 1.04, 2, 0.5])))
        return max(1.0, centre + float(rng.choice([-1, 0, 0, 1, 5] if is_whole else [-1, -0.25, 0, 0, 0.25, 1])))

    data: dict[str, Any] = {
        "rules": f"classic:quantities={'integer' if is_whole else 'continuous'},holding=every_period",
        **{"demand": demand, "price": price, "order_cost": money(), "holding_cost": cost / 20},
        **{"defect_rate": defects, "pack_size": packs * 1.0},
    }
    need, offer = needs[-1], {"item": str(items), "supplier": str(suppliers)}
    discount = {**offer, "from": near(need), "price": 0.8 * cost, "kind": str(rng.choice(["all_units", "incremental"]))}
    groups: list[dict[str, Any]] = [
        {"line_cost": money()},
        {"capacity": near(needs.max())},
        {"min_order": near(need)},
        {"price_breaks": [discount]},
        {"truck_capacity": near(needs.sum()), "truck_cost": money()},
        {"supplier_capacity": near(needs.sum())},
        {"min_spend": near(needs.sum()) * price[-1, -1, 0]},
        {"budget": near(needs.sum()) * price.max()},
        {"pack_size": np.full((items, suppliers), near(need))},
        {"initial_stock": near(demand[-1, 0]), "min_stock": float(rng.integers(3))},
        {"backlog_cost": cost / 10},
        {"space": 1, "storage_limit": near(demand[:, -1].sum())},
    ]
    for at in rng.choice(len(groups), rng.choice([0, 1, 1, 2]), replace=False):
        data |= groups[at]
    if data.get("min_stock"):  # which rules a backlog out
        data.pop("backlog_cost", None)
    traits = [data["rules"], f"size {size:.0e}", *(name for name in list(data)[6:] if np.any(data[name]))]
    if rng.random() < 0.85:
        kind, of, scale = (
            rng.integers(len(KINDS)),
            rng.choice(len(SUMS), p=(0.55, 0.15, 0.15, 0.15)),
            rng.choice(_SCALES),
        )
        threshold = near(needs.sum()) * (price[-1, -1, 0] if SUMS[of] == "spend" else 1)
        data |= {"edge_kind": kind, "edge_of": of, "edge_at": threshold, "edge_scale": scale, "edge_amount": money()}
        if KINDS[kind] in ("two_loads", "full_load"):  # more may always help, so the product asks for a limit
            data.setdefault("capacity", float(np.ceil(3 * needs.sum() + 2000)))
        traits.append(f"{KINDS[kind]} on {SUMS[of]} x {scale:g}")
    return {**data, "source": ", ".join(traits)}
