"""Instances as users bring them, which the product's generators do not make. Each is a dict in the instance format."""

from typing import Any

import numpy as np

SHAPES = {
    "small": ((1, 4), (1, 4), (2, 8)),
    "usual": ((3, 8), (2, 6), (6, 12)),
    "catalogue": ((30, 120), (8, 30), (6, 12)),
    "many small suppliers": ((1, 3), (20, 50), (1, 4)),
    "weekly": ((1, 4), (1, 4), (52, 52)),
    "daily": ((1, 3), (1, 3), (365, 365)),
}
"""The least and the most items, suppliers and periods."""
_SHARES = (0.44, 0.26, 0.08, 0.08, 0.1, 0.04)
_MAGNITUDES = {"ordinary": (1, 3.5), "millions at cents": (6, 9), "a few units at millions": (0, 0.7), "mixed": (0, 8)}
"""Of an item's demand, as powers of ten."""


def draw(seed: int, shape: str | None = None) -> dict[str, Any]:
    """`source` lists the traits that it got."""
    rng = np.random.default_rng(seed)
    shape = shape or str(rng.choice(list(SHAPES), p=_SHARES))
    magnitude = str(rng.choice(list(_MAGNITUDES), p=(0.55, 0.15, 0.15, 0.15)))
    items, suppliers, periods = (int(rng.integers(least, most + 1)) for least, most in SHAPES[shape])
    traits = [shape, magnitude]

    def has(trait: str, chance: float) -> bool:
        traits.extend([trait] * (rng.random() < chance))
        return traits[-1] == trait

    level = 10 ** rng.uniform(*_MAGNITUDES[magnitude], items)
    demand = level[:, None] * rng.uniform(0.6, 1.4, (items, periods))
    if has("seasonal", 0.3):
        demand *= 1 + 0.9 * np.sin(2 * np.pi * (np.arange(periods) / min(periods, 52) + rng.random((items, 1))))
    if has("lumpy", 0.25):
        demand *= (rng.random(demand.shape) < 0.4) * rng.exponential(2.5, demand.shape)
    if has("an item without demand", 0.1):
        demand[rng.integers(items)] = 0
    demand = demand.round(2 if has("fractional demand", 0.15) else 0)

    spend = {"ordinary": 4, "millions at cents": 6.5, "a few units at millions": 7.5, "mixed": 6}[magnitude]
    worth = 10 ** (spend + rng.uniform(-0.7, 0.7, items)) / level
    price = worth[:, None, None] * rng.uniform(0.88, 1.12, (items, suppliers, 1)) * np.ones(periods)
    if has("moving prices", 0.3):
        price *= np.exp(rng.normal(0, 0.03, price.shape).cumsum(axis=2))
    offered = np.ones(price.shape, dtype=bool)
    if has("sparse offers", 1 if shape == "catalogue" else 0.25):
        offered &= rng.random((items, suppliers, 1)) < (1.5 / suppliers if shape == "catalogue" else 0.5)
        offered[np.arange(items), rng.integers(suppliers, size=items)] = True
    if has("shutdowns", 0.15):
        offered[:, :, 1:] &= rng.random((suppliers, periods - 1)) > 0.2
    sources = offered.any(axis=2).sum(axis=1)

    turnover = worth @ level / max(1, suppliers / sources.mean()) / (10 if shape == "many small suppliers" else 1)
    rate = rng.uniform(0.005, 0.05, items) / (10 if shape == "daily" else 1)
    case: dict[str, Any] = {
        "demand": demand,
        "price": np.where(offered, price, np.nan),
        "order_cost": turnover * 10 ** rng.uniform(-2, -0.5) * rng.uniform(0.6, 1.4, suppliers),
        "holding_cost": worth * rate * (not has("free holding", 0.1)),
    }
    if has("free ordering", 0.1):
        case["order_cost"] *= rng.random(suppliers) < 0.4
    if has("defects", 0.5):
        rates = rng.uniform(0, 0.6 if has("high defects", 0.2) else 0.08, (items, suppliers))
        case["defect_rate"] = (rates * 30).round() / 30 if has("rates of seven digits", 0.2) else rates.round(2)
        case["defect_rate"] = case["defect_rate"].round(7)
        case["salvage_price"], case["screening_cost"] = worth * rng.uniform(0, 0.5, items), worth * 0.01
    if has("initial stock", 0.3):
        case["initial_stock"] = (
            level * rng.uniform(0, periods if has("large initial stock", 0.4) else 2, items)
        ).round()
    peak = np.maximum(demand.max(axis=1), 1)[:, None] / (1 - case.get("defect_rate", np.zeros((items, suppliers))))
    if shape == "many small suppliers":
        case["capacity"] = np.ceil(
            peak * rng.uniform(0.5, 1.5, peak.shape) / (sources[:, None] * rng.uniform(0.4, 0.7))
        )
    elif has("tight capacity", 0.25):
        case["capacity"] = np.ceil(peak * rng.uniform(0.9, 1.5, peak.shape) / sources[:, None])
    elif has("capacity", 0.3):
        case["capacity"] = np.ceil(peak * rng.uniform(1, 4, peak.shape))
    if has("storage", 0.5):
        space = 10 ** rng.uniform(1, 3, items) / level
        held = 0 if has("no storage", 0.15) else space @ (level * rng.uniform(0.3, 3) + case.get("initial_stock", 0))
        case["space"], case["storage_limit"] = space, held

    rules: dict[str, object] = {"quantities": "integer" if has("whole units", 0.4) else "continuous"}
    if has("other rules", 0.4):
        rules["holding"] = rng.choice(["every_period", "final_period"], p=(0.7, 0.3))
        rules["order_limit"] = rng.choice(["period", "cumulative", "remaining", "horizon", "none"])
        is_limited = rules["order_limit"] != "none" or "capacity" in case
        rules["revenue"] = rng.choice(["purchased", "demand"]) if is_limited else "demand"
        case["sale_price"] = worth * rng.uniform(0.9, 1.6, items)
        if has("max_order", 0.2):
            rules["max_order"] = int(1.5 * peak.max())
    exact = ("demand", "defect_rate", "capacity", "initial_stock")
    return {
        "name": f"user-{seed}",
        "source": ", ".join(traits),
        "rules": "classic:" + ",".join(f"{rule}={value}" for rule, value in rules.items()),
        **{name: _typed(values, 17 if name in exact else 4) for name, values in case.items()},
    }


def _typed(values: Any, digits: int) -> Any:
    """As nested lists, with the few digits that people type, and None for no offer."""
    if np.ndim(values):
        return [_typed(each, digits) for each in values]
    return None if np.isnan(values) else float(f"{values:.{digits}g}")
