"""The family `uncertain`: seasonal demand in scenarios, and suppliers that are the cheaper the more often they fail."""

from typing import Any

import numpy as np

from suppliersel.problem.data.draws import Draws, cents

_SEASON = np.array([0, 15, 26, 30, 26, 15, 0, -15, -26, -30, -26, -15]) / 100
"""A sine of twelve periods, with an amplitude of 30%."""


def uncertain(draw: Draws, items: int, suppliers: int, periods: int, count: int) -> dict[str, Any]:
    """Its fields, with `count` scenarios. Each demand has noise of its own, and shares some with its scenario."""
    phase = np.floor(draw("phase", 0, len(_SEASON), items, 1)).astype(int) + np.arange(periods)
    mean, base_price = draw("mean demand", 20, 300, items, 1), draw("base price", 5, 60, items)
    demand, failure_rate = np.rint(mean * (1 + _SEASON[phase % len(_SEASON)])), draw("failure rate", 0, 0.1, suppliers)
    noise = draw.lognormal("noise", 0.25, count, items, periods) * draw.lognormal("scenario noise", 0.1, count, 1, 1)
    delivered = (draw("failure", 0, 1, count, suppliers, periods) >= failure_rate[:, None]) * 1.0
    price = base_price[:, None] * (1.07 - 1.4 * failure_rate) * draw("price", 0.95, 1.05, items, suppliers)
    return {
        "rules": "classic",
        "demand": demand,
        "price": cents(price),
        "order_cost": np.rint(draw("order cost", 150, 400, suppliers) * items),
        "holding_cost": cents(base_price * draw("holding", 0.015, 0.03, items)),
        "shortage_cost": cents(base_price * draw("shortage", 1.5, 2.5, items)),
        "end_value": cents(base_price / 2),
        "scenarios": [{"demand": np.rint(demand * f), "delivered": d} for f, d in zip(noise, delivered, strict=True)],
    }
