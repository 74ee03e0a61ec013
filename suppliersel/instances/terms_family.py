"""The instances of the suite `terms`: textbook lot sizing, each kind with one or two of the example terms."""

import math
from typing import Any

import numpy as np

from suppliersel.problem.data.draws import Draws, cents
from suppliersel.problem.data.instance import Instance


def with_terms(kind: str, items: int, suppliers: int, periods: int, seed: int) -> Instance:
    draw = Draws(name := f"{kind}-{items}x{suppliers}x{periods}-s{seed}")
    mean, base_price = draw("mean demand", 40, 200, items), draw("base price", 4, 10, items)
    dearer = draw("price", -1, 1, items, suppliers)
    demand, flow = np.rint(mean[:, None] * draw("demand", 0.6, 1.4, items, periods)), math.fsum(mean)
    # Cheap offers emit more and have more defects. A cap lies a third of the way from the best offers to the mean.
    emission = cents(draw("emission", 1, 5, items, 1) * (1 - 0.3 * dearer + draw("noise", -0.2, 0.2, items, suppliers)))
    defect_rate = np.rint(40 - 25 * dearer + draw("defects", -15, 15, items, suppliers)) / 1000

    def cap(rates: Any) -> float:
        return math.fsum(((2 * rates.min(axis=1, keepdims=True) + rates) * demand.sum(axis=1)[:, None]).flat) / (
            3 * suppliers
        )

    carbon = {"emission": emission, "carbon_cap": round(cap(emission))}
    spend = math.fsum(base_price * mean) * periods
    examples: dict[str, dict[str, Any]] = {
        "spendshare": {"spend_share": 0.6},
        "surge": {"surge": 0.5, "shortage_cost": cents(0.3 * base_price)},
        "smoothing": {"change_cost": cents(0.2 * base_price)},
        "outage": {"outage_cover": 0.7},
        "trucks": {"truck_load": round(0.8 * flow)},
        "kit": {"kit_items": 2, "defect_cap": round(cap(defect_rate) / demand.sum(), 4)},
        "rebate": {
            "rebate_rate": cents(draw("rebate", 0.04, 0.1, suppliers)),
            "rebate_above": np.rint(spend * draw("threshold", 0.25, 0.55, suppliers)),
            "onboarding_cost": np.rint(spend * draw("onboarding", 0.005, 0.02, suppliers)),
        },
        "itemshare": {"item_share": 0.6},
        "carbon": carbon,
        "overtime": {
            "regular_capacity": np.rint(flow * draw("regular", 0.4, 0.9, suppliers)),
            "excess_cost": cents(draw("excess", 0.5, 1.5, suppliers)),
            "horizon_capacity": np.rint(flow * periods * draw("horizon", 1.3, 2.6, suppliers) / suppliers),
            "max_sources": 1,
        },
        "mixed": {**carbon, "item_share": 0.7},
    }
    capacity = np.rint(mean[:, None] * draw("capacity", 2.5, 5, items, suppliers))
    others: dict[str, dict[str, Any]] = {
        "rebate": {"capacity": None},
        "kit": {"defect_rate": defect_rate, "min_order": np.rint(capacity / 8), "rules": "classic:quantities=integer"},
    }
    data = {
        "name": name,
        "source": "the suite terms of suppliersel",
        "rules": "classic",
        "demand": demand,
        "price": cents(base_price[:, None] * (1 + 0.15 * dearer)),
        "order_cost": np.rint(draw("order cost", 40, 120, suppliers) * items),
        "holding_cost": cents(base_price * draw("holding", 0.03, 0.06, items)),
        "capacity": capacity,
    }
    return Instance.from_dict(data | others.get(kind, {}) | {f"example_{k}": v for k, v in examples[kind].items()})
