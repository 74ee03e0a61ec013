"""The 27 scenarios of Alejo-Reyes et al. (2020), from its Tables 3-7 and 10."""

from itertools import product

import numpy as np

from suppliersel.problem.data.instance import Instance

NAMES = tuple(f"paper-{d}-{w}-{c}" for d, w, c in product("123", repeat=3))

_DEMAND = [[170, 155, 160, 140], [85, 90, 80, 105], [280, 255, 290, 300]]
_DEMAND_FACTOR = {"1": 1.0, "2": 0.75, "3": 1.25}
_STORAGE_LIMIT = {"1": 200, "2": 400, "3": 600}
_CAPACITY = {
    "1": 1000,
    "2": [[600, 600, 600], [580, 580, 580], [620, 500, 480]],
    "3": [[450, 450, 450], [435, 435, 435], [465, 375, 360]],
}


def scenario(name: str) -> Instance:
    """The instance `paper-D-W-C`, where D, W and C number the cases of demand, storage and capacity."""
    _, demand, storage, capacity = name.split("-")
    return Instance.from_dict(
        {
            "name": name,
            "source": "Alejo-Reyes et al. (2020), Tables 3-7 and 10, after Rezaei and Davoodi (2008)",
            "demand": np.array(_DEMAND) * _DEMAND_FACTOR[demand],
            "price": [[25, 27, 24], [30, 32, 33], [54, 50, 49]],
            "defect_rate": [[0.03, 0.02, 0.03], [0.02, 0.03, 0.05], [0.04, 0.04, 0.01]],
            "order_cost": [3000, 2700, 3500],
            "sale_price": [50, 34, 60],
            "salvage_price": [20, 25, 40],
            "holding_cost": [5, 3.5, 8],
            "screening_cost": [2, 1.5, 1.8],
            "space": [0.2, 0.18, 0.5],
            "storage_limit": _STORAGE_LIMIT[storage],
            "capacity": _CAPACITY[capacity],
        }
    )
