"""Instances with any mix of the purchasing fields and the rules. Every field has all its axes."""

from typing import Any

import numpy as np


def draw(
    seed: int, most: tuple[int, int, int] = (4, 3, 6), size: int = 60, whole: bool | None = None
) -> dict[str, Any]:
    """`most` caps the items, suppliers and periods, and `size` a demand. It may be infeasible."""
    rng = np.random.default_rng(seed)
    items, suppliers, periods = shape = tuple(int(rng.integers(1, each + 1)) for each in most)
    whole = rng.random() < 0.5 if whole is None else whole
    rules = f"classic:quantities={'integer' if whole else 'continuous'}"
    rules += f",holding={rng.choice(['every_period'] * 3 + ['final_period'])}"
    rules += ",revenue=purchased,order_limit=horizon" * (rng.random() < 0.15)

    def some(top: float, *axes: int, blank: float = 0, share: float = 0.7) -> Any:
        return np.where(rng.random(axes) < share, rng.integers(1, max(2, int(top) + 1), axes), blank).astype(float)

    price = np.repeat(rng.integers(6, 12, (items, suppliers, 1)), periods, axis=2) + some(2, *shape, share=0.2)
    price[:, 1:][rng.random((items, suppliers - 1)) < 0.2] = np.nan
    spend = 9 * items * size
    groups: list[dict[str, Any]] = [
        {"lead_time": some(1, items, suppliers, share=0.4), "initial_stock": some(size, items) + size // 2},
        {"receipts": some(size, items, periods, share=0.3)},
        {"min_stock": some(size / 2, items, periods)},
        {"backlog_cost": some(3, items, blank=np.inf)},
        {"space": some(2, items) / 2, "storage_limit": some(items * size, periods, blank=np.inf) + size // 2},
        {"min_order": some(1.5 * size, items, suppliers)},
        {"pack_size": some(size / 2 + 1, items, suppliers) * (1 if whole else rng.choice([1, 0.1, 1.5]))},
        {"price_breaks": _breaks(rng, price, size)},
        {"line_cost": some(size, *shape)},
        {
            "supplier_capacity": some(items * size, suppliers, periods, blank=np.inf) + size,
            "capacity_use": some(2, items),
        },
        {
            "truck_capacity": some(size, suppliers, blank=np.inf),
            "truck_cost": some(size, suppliers),
            "volume": some(3, items) / 2,
        },
        {"budget": some(spend, periods, blank=np.inf) + spend // 2},
        {"min_spend": some(spend, suppliers)},
        {"max_suppliers": some(suppliers, periods, blank=np.inf)},
        {"capacity": some(2 * size, *shape, blank=np.inf) + size // 2},
        {"defect_rate": rng.choice([0, 0.1, 0.25], (items, suppliers)), "salvage_price": some(3, items)},
        {"sale_price": some(14, items)},
    ]
    data: dict[str, Any] = {"rules": rules, "demand": some(size, items, periods, share=0.85), "price": price}
    data |= {"order_cost": some(3 * size, suppliers, periods), "holding_cost": some(4, items) / 2}
    chance = rng.choice([0.1, 0.25, 0.5])
    for group in groups:
        data |= group if rng.random() < chance else {}
    if "backlog_cost" in data and "min_stock" in data:
        data["min_stock"][np.isfinite(data["backlog_cost"])] = 0
    return {**data, "source": ", ".join([rules, *list(data)[5:]])}


def with_terms(data: dict[str, Any], seed: int, least: int = 0) -> dict[str, Any]:
    """Half of the instances get one or two of the terms in tests/data/terms.py; all get at `least` so many."""
    rng, (items, suppliers, _) = np.random.default_rng(seed), data["price"].shape
    total = data["demand"].sum()
    by_supplier = rng.integers(1, total + 3, suppliers)
    groups: list[dict[str, Any]] = [
        {"emission": rng.integers(0, 4, (items, suppliers)), "carbon_cap": 2 * total},
        {"horizon_capacity": by_supplier + 2},
        {"regular_capacity": by_supplier // 2, "excess_cost": 3},
        {"max_sources": 1},
        {"max_defect_rate": 0.12},
        {"onboarding_cost": 9 * by_supplier},
        {"rebate": 20, "rebate_from": by_supplier, "capacity": np.minimum(data.get("capacity", np.inf), total + 4)},
        {"min_suppliers": min(suppliers, 2)},
        {"commitment": 6 * by_supplier, "closing_total": 2},
        {"change_cost": 9, "capacity": np.minimum(data.get("capacity", np.inf), total + 4)},
    ]
    for at in rng.choice(len(groups), max(least, rng.choice([0, 0, 1, 2]))):
        data = {**data, **groups[at], "source": f"{data.get('source', '')}, {next(iter(groups[at]))}"}
    return data


def with_scenarios(data: dict[str, Any], seed: int, most: int = 5) -> dict[str, Any]:
    """Up to so many scenarios of unequal chances, in which deliveries fail in part or whole; and their costs."""
    rng, (items, suppliers, periods), demand = np.random.default_rng([seed, 30]), data["price"].shape, data["demand"]
    records = [{"probability": each} for each in rng.dirichlet(np.ones(rng.integers(1, most + 1)))]
    varies, fails = rng.random(2) < [0.85, 0.6]
    for record in records:
        factors = rng.choice([0, 0.5, 1, 1, 1.5, 3], demand.shape)
        record |= {"demand": np.ceil((demand + (rng.random(demand.shape) < 0.1)) * factors)} if varies else {}
        record |= {"delivered": rng.choice([0, 0.25, 0.5, *[1] * 6], (suppliers, periods))} if fails else {}
    shortage_cost = np.where(rng.random(items) < 0.8, rng.integers(4, 30, items), np.inf)
    data = {**data, "scenarios": records, "shortage_cost": shortage_cost}
    groups: list[dict[str, Any]] = [
        {"end_value": rng.integers(0, 4, items)},
        {"risk_weight": rng.choice([0.3, 1]), "risk_level": rng.choice([0, 0.5, 0.77, 0.9])},
        {"measures": {"shortage": {"limit": rng.random() * demand.sum() / 3}}},
        {
            "measures": {"risk": {"limit": rng.random() * demand.sum() * 3}},
            "capacity": np.minimum(data.get("capacity", np.inf), 2 * demand.max() + 2),
        },
    ]
    for group, chance in zip(groups, (0.5, 0.4, 0.15, 0.15), strict=True):
        data |= group if rng.random() < chance else {}
    return {**data, "source": f"{data['source']}, {', '.join(list(data)[list(data).index('scenarios') :])}"}


def _breaks(rng: np.random.Generator, price: Any, size: int) -> list[dict[str, Any]]:
    records = []
    for i, j in np.argwhere(np.isfinite(price[:, :, 0]) & (rng.random(price.shape[:2]) < 0.7)).tolist():
        offer = {"item": str(i + 1), "supplier": str(j + 1), "kind": str(rng.choice(["all_units", "incremental"]))}
        for k, quantity in enumerate(np.unique(rng.integers(2, 2 * size + 2, rng.integers(1, 3))).tolist()):
            records.append({**offer, "from": quantity, "price": 5.5 - 1.5 * k})
    return records
