"""Tiny instances with several objectives, and their fronts by trying every plan. The oracle is plain NumPy."""

import itertools
from types import SimpleNamespace

import numpy as np

import suppliersel
from suppliersel import Field

TOP = 13
"""Every order up to this size is tried, which is far beyond any demand here, and any stock that is allowed to pay."""
SHAPES = [(1, 2, 2), (2, 2, 1), (1, 1, 4), (1, 4, 1), (2, 1, 2)]


def total(x):
    return x.sum(axis=(-3, -2, -1))


# Each takes one symbolic plan, or the oracle's stack of plans.
OF_TERMS = {
    "peak": ("lower", lambda p: p.orders.sum(axis=(-3, -2)).max(axis=-1)),
    "loads": ("lower", lambda p: total(np.ceil(p.orders / 3))),
    "late": ("lower", lambda p: np.maximum(1 - p.stock, 0).sum(axis=(-2, -1))),
    "lines": ("higher", lambda p: total(1 * (p.orders > 1))),
    "local": ("higher", lambda p: np.minimum(p.spend[..., 0, :].sum(axis=(-2, -1)), 12)),
    "cover": ("higher", lambda p: np.minimum(p.stock, 2).sum(axis=(-2, -1))),
}


class Measures:
    fields = {"stated": Field()}

    def define(self, plan, data):
        for name, (better, amount) in OF_TERMS.items():
            plan.measure(name, amount(plan), better)


def drawn(seed):
    """The data of an instance, with a random choice of fields, measures, units and senses."""
    rng = np.random.default_rng(seed)
    items, suppliers, periods = shape = SHAPES[seed % len(SHAPES)]
    data = {
        "rules": "classic:quantities=integer",
        "demand": rng.integers(0, 2 + 3 // periods, (items, periods)) + (np.arange(periods) == periods - 1),
        "price": rng.integers(3, 9, shape) + rng.choice([0, 0.25]),
        "order_cost": rng.integers(0, 9, (suppliers, periods)),
        "holding_cost": rng.integers(0, 3, items),
    }
    optional = {
        "defect_rate": rng.choice([0, 0.1, 0.25], (items, suppliers)),
        "capacity": rng.integers(3, 8, shape),
        "initial_stock": rng.integers(0, 3, items),
        "min_order": rng.integers(0, 4, (items, suppliers)),
        "pack_size": rng.integers(1, 3, (items, suppliers)),
        "line_cost": rng.integers(0, 5, shape),
        "max_end_stock": rng.integers(1, 4, items),
        "supplier_capacity": rng.integers(3, 8, (suppliers, periods)),
        "price_breaks": [{"item": "1", "supplier": "1", "from": 4, "price": 2, "kind": "all_units"}],
        **[{"backlog_cost": rng.integers(1, 4, items)}, {"min_stock": rng.integers(0, 2, (items, periods))}][seed % 2],
    }
    data |= {name: value for name, value in optional.items() if rng.random() < 0.25}
    data |= {"space": np.ones(items), "storage_limit": 3} if rng.random() < 0.2 else {}

    measures = {}
    for name in "abcd":
        unit = rng.choice([1, 0.01, 1e-6, 1e6, np.pi])
        axes = {"unit": shape, "delivery": (suppliers, periods), "stock": (items, periods)}
        keys = [key for key in axes if rng.random() < 0.6] or ["unit"]
        measures[name] = {key: unit * rng.integers(0, 9, axes[key]) for key in keys}
        if unit == np.pi:
            measures[name] = {key: rate * rng.uniform(0.5, 1, rate.shape) for key, rate in measures[name].items()}
        if rng.random() < 0.3:
            measures[name]["better"] = "higher"
    pool = [*"aabbccdd", "defects", "suppliers", *(OF_TERMS if seed % 3 == 0 else ())]
    objectives = [*dict.fromkeys(rng.choice(pool, rng.choice([1, 1, 1, 2, 2, 3, 4])).tolist())]
    limited = str(rng.choice([*"abcd"])) if rng.random() < 0.25 else ""
    may_reward_surplus = any(measures.get(n, {}).get("better") or n in OF_TERMS for n in (*objectives, limited))
    if may_reward_surplus and "capacity" not in data:
        data["max_end_stock"] = optional["max_end_stock"]
    data |= {"measures": measures, "objectives": objectives} | ({"stated": 1} if seed % 3 == 0 else {})
    if limited and len(totals := every_plan(data).totals[limited]):
        measures[limited]["limit"] = float(rng.choice(totals[: len(totals) // 4 + 1]))
    return data


def loaded(data):
    return suppliersel.Instance.from_dict(data, plugins=[{"measures": Measures}])


def every_plan(data):
    """The feasible plans, with the totals of profit and of each measure."""
    (items, periods), suppliers = data["demand"].shape, len(data["order_cost"])
    shape = items, suppliers, periods
    orders = np.array([*itertools.product(range(TOP + 1), repeat=4)], dtype=float).reshape(-1, *shape)

    def field(name, default, *axes):
        return np.broadcast_to(data.get(name, default), axes)

    bad = field("defect_rate", 0, items, suppliers)[:, :, None]
    stock = field("initial_stock", 0, items)[:, None] + ((orders * (1 - bad)).sum(axis=2) - data["demand"]).cumsum(
        axis=2
    )
    stock = stock.round(9)
    held, is_open, spend = stock.clip(0), orders.any(axis=1), orders * data["price"]
    if "price_breaks" in data:
        spend[:, 0, 0] = np.where(orders[:, 0, 0] >= 4, 2 * orders[:, 0, 0], spend[:, 0, 0])
    cost = total(spend + data.get("line_cost", 0) * (orders > 0)) + (is_open * data["order_cost"]).sum(axis=(1, 2))
    cost += held.sum(axis=2) @ data["holding_cost"] + (held - stock).sum(axis=2) @ field("backlog_cost", 0, items)

    totals = {"profit": -cost, "defects": total(orders * bad), "suppliers": is_open.any(axis=2).sum(axis=1)}
    for name, rates in data["measures"].items():
        by_period = (rates.get("delivery", 0) * is_open).sum(axis=1) + (rates.get("stock", 0) * held).sum(axis=1)
        totals[name] = total(rates.get("unit", 0) * orders) + by_period.sum(axis=1)
    plans = SimpleNamespace(orders=orders, spend=spend, stock=stock)
    totals |= {name: amount(plans) for name, (_, amount) in OF_TERMS.items()}

    is_allowed = (orders >= field("min_order", 0, items, suppliers)[:, :, None]) | (orders == 0)
    is_allowed &= (orders % field("pack_size", 1, items, suppliers)[:, :, None] == 0) & (
        orders <= data.get("capacity", TOP)
    )
    checks = [
        is_allowed,
        (stock[:, :, -1:] if "backlog_cost" in data else stock) >= data.get("min_stock", 0),
        stock[:, :, -1] <= data.get("max_end_stock", np.inf),
        orders.sum(axis=1) <= data.get("supplier_capacity", np.inf),
        held.sum(axis=1) <= data.get("storage_limit", np.inf),
        *(
            sense_of(data, name) * (totals[name] - rates["limit"]) <= 1e-12 * abs(rates["limit"])
            for name, rates in data["measures"].items()
            if "limit" in rates
        ),
    ]
    is_feasible = np.all([check.reshape(len(orders), -1).all(axis=1) for check in checks], axis=0)
    return SimpleNamespace(
        orders=orders[is_feasible], totals={name: each[is_feasible] for name, each in totals.items()}
    )


def sense_of(data, name):
    better = OF_TERMS[name][0] if name in OF_TERMS else data["measures"].get(name, {}).get("better")
    return -1 if better == "higher" or name == "profit" else 1


def minimised(data, points):
    """(n, K) from totals by name, rounded to ten digits of each objective's size."""
    names = ["profit", *data["objectives"]]
    vectors = np.array([sense_of(data, name) * np.array(points[name], dtype=float) for name in names]).T
    return np.array([[float(f"{value:.10e}") for value in row] for row in vectors]).reshape(-1, len(names)) + 0.0


def true_front(data):
    left, front = np.unique(minimised(data, every_plan(data).totals), axis=0), []
    while len(left):
        front.append(left[0])
        left = left[(left < left[0]).any(axis=1)]
    return np.array(front).reshape(-1, 1 + len(data["objectives"]))


def by_name(points):
    return {name: [point[name] for point in points] for name in points[0]}
