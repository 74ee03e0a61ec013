"""The family `purchasing`: discounts, packs, minimum orders, lead times, trucks, capacities and a budget."""

import math
from typing import Any

import numpy as np

from suppliersel.problem.data.draws import Draws, cents
from suppliersel.typing import Array

_PACKS = np.array([1, 1, 5, 12])
_DISCOUNTS = ((2, 0.97), (4, 0.94))
"""The price breaks, as (quantity in periods of mean demand, share of the base price paid from there on)."""


def purchasing(draw: Draws, items: int, suppliers: int, periods: int) -> dict[str, Any]:
    """Draw the fields of an instance. Its limits may leave no feasible plan until `raise_limits` is applied."""
    mean, base_price = draw("mean demand", 20, 300, items), draw("base price", 5, 60, items)
    demand = mean[:, None] * _season(draw, items, periods) * draw("noise", 0.7, 1.3, items, periods)
    demand = np.rint(demand) * (draw("empty", 0, 1, items, periods) >= 0.15)
    rank = draw("offered", 0, 1, items, suppliers).argsort(axis=1, kind="stable").argsort(axis=1)
    price = cents(base_price[:, None] * draw("price", 0.93, 1.07, items, suppliers))
    price[rank >= math.ceil(suppliers / 2)] = np.nan
    lead_time = np.floor(draw("lead time", 0, min(3, periods), suppliers))
    min_stock, volume = np.rint(mean / 10), cents(draw("volume", 0.01, 0.1, items))
    return {
        "rules": "classic:quantities=integer",
        "demand": demand,
        "price": price,
        "order_cost": np.rint(draw("order cost", 40, 120, suppliers) * items),
        "holding_cost": cents(base_price * draw("holding", 0.015, 0.03, items)),
        "initial_stock": demand[:, : int(lead_time.max())].sum(axis=1) + min_stock,
        "min_stock": min_stock,
        "lead_time": np.tile(lead_time, (items, 1)),
        "line_cost": np.rint(draw("line cost", 10, 60, items, suppliers)),
        "min_order": np.rint(mean[:, None] * draw("min order", 0, 1.5, items, suppliers)),
        "pack_size": _PACKS[draw("pack", 0, len(_PACKS), items).astype(int)],
        "price_breaks": _breaks(draw, mean, price),
        "volume": volume,
        "truck_capacity": np.ceil(10 * math.fsum(volume * mean) * draw("truck", 0.3, 0.6, suppliers)) / 10,
        "truck_cost": np.rint(draw("truck cost", 20, 50, suppliers) * items),
        "supplier_capacity": np.rint(math.fsum(mean) * draw("supplier capacity", 0.7, 1.4, suppliers)),
        "budget": round(1.7 * math.fsum(base_price * mean)),
    }


def raise_limits(data: dict[str, Any]) -> None:
    """Raise the budget, capacities and storage limit in `data`, in place, until a lot-for-lot plan is feasible.

    That plan buys each period's net requirement in that period, rounded up to the minimum order and whole packs. It
    takes the supplier that can deliver by then and charges the least for that order, before discounts.
    """
    demand, pack, (items, suppliers) = data["demand"], data["pack_size"][:, None], data["price"].shape
    stock, everything = data["initial_stock"].copy(), np.arange(items)
    for t in range(demand.shape[1]):
        need = (data["min_stock"] + demand[:, t] - stock)[:, None]
        sizes = np.ceil(np.maximum(need, data["min_order"]) / pack) * pack * (need > 0)
        amounts = np.where(data["lead_time"] <= t, np.nan_to_num(sizes * data["price"], nan=np.inf), np.inf)
        chosen = amounts.argmin(axis=1)
        units = sizes[everything, chosen]
        stock += units - demand[:, t]

        data["budget"] = max(data["budget"], math.ceil(math.fsum(amounts[everything, chosen][units > 0])))
        data["supplier_capacity"] = np.maximum(data["supplier_capacity"], np.bincount(chosen, units, suppliers))
        if "capacity" in data:
            data["capacity"][everything, chosen] = np.maximum(data["capacity"][everything, chosen], units)
        if "storage_limit" in data:
            data["storage_limit"] = max(data["storage_limit"], math.ceil(math.fsum(data["space"] * stock)))


def _season(draw: Draws, items: int, periods: int) -> Array:
    """(I, T) seasonal factors from 0.7 to 1.3: one wave over the horizon, with a random phase for each item.

    The wave is made of parabolas, since a sine may differ from one machine to another.
    """
    x = 2 * ((draw("phase", 0, 1, items, 1) + np.arange(periods) / periods) % 1) - 1
    return 1 + 0.3 * 4 * x * (1 - np.abs(x))


def _breaks(draw: Draws, mean: Array, price: Array) -> list[dict[str, Any]]:
    """The records of `price_breaks`. About 60% of the offers get the `_DISCOUNTS`."""
    has_breaks = (draw("breaks", 0, 1, *price.shape) < 0.6) & ~np.isnan(price)
    return [
        {
            "item": str(i + 1),
            "supplier": str(j + 1),
            "from": round(periods * mean[i]),
            "price": float(cents(share * price[i, j])),
            "kind": "incremental" if j % 3 == 2 else "all_units",
        }
        for i, j in np.argwhere(has_breaks).tolist()
        for periods, share in _DISCOUNTS
    ]
