"""The families of random instances. One seed gives one instance, in every release."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from suppliersel.errors import InputError, suggest
from suppliersel.instances.green_family import emissions, lateness
from suppliersel.instances.purchasing_family import purchasing, raise_limits
from suppliersel.instances.uncertain_family import uncertain
from suppliersel.problem.data.draws import Draws, cents
from suppliersel.problem.data.fields import size_fault
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.scenarios import refuse_too_many
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.problem.model.model import Model

_BASES = ("quality", "classic", "purchasing")
FAMILIES = (*_BASES, "green", *(f"green-{base}" for base in _BASES), "uncertain")


def generate(
    family: str,
    items: int,
    suppliers: int,
    periods: int,
    *,
    seed: int = 0,
    capacity: float | None = None,
    storage: float | None = None,
    scenarios: int | None = None,
) -> Instance:
    """A random instance that has a feasible plan.

    An order's capacity is `capacity` times 0.5-2.5 mean demands of the item, and the store holds
    `storage` periods of mean demand. Smaller is tighter. Both default to 1 for `quality`; the others
    have neither limit unless it is given. A limit that would leave no plan is raised.

    `green-classic` is `classic` with the objective `co2` and the measure `late`, and so on; `green` is `green-quality`.
    `uncertain` lists 50 `scenarios` by default, and its capacities are of 1.5-4 mean demands.
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family '{family}'. {suggest(family, FAMILIES)}")
    if fault := size_fault(items, suppliers, periods):
        raise InputError(fault)
    if scenarios is not None and (family != "uncertain" or scenarios < 1):
        raise InputError(f"{family} cannot have {scenarios} scenarios. The family uncertain has 1 or more.")
    given = {key: value for key, value in (("capacity", capacity), ("storage", storage)) if value is not None}
    for option, value in given.items():
        if not 0 < value < 1e6:
            raise InputError(f"{option} cannot be {value:g}. Give a factor between 0 and a million, such as 2.")

    shape = int(items), int(suppliers), int(periods)  # NumPy's integers print otherwise, and would draw other numbers
    draw = Draws(f"{family} {shape} {seed}")
    base = "quality" if family == "green" else family.removeprefix("green-")
    sizes = (*shape, int(scenarios or 50)) if base == "uncertain" else shape
    refuse_too_many("uncertain", sizes[-1] if base == "uncertain" else 1, math.prod(shape))
    size, data = "x".join(map(str, sizes)), _MAKERS[base](draw, *sizes)
    if base != family:
        measures = {"co2": emissions(draw, data["demand"], data["price"]), "late": lateness(draw, *shape[:2])}
        data |= {"measures": measures, "objectives": ["co2"]}
    data["name"] = f"{family}-{size}-s{seed}" + "".join(f"-{key}{value:g}" for key, value in given.items())
    options = "".join(f" --{key} {float(value)!r}".removesuffix(".0") for key, value in given.items())
    data["source"] = f"suppliersel generate {family} {size} --seed {seed}{options}"

    mean_demand = data["demand"].sum(axis=1) / periods
    if base in ("quality", "uncertain") or capacity is not None:
        factor = draw("capacity", *((1.5, 4) if base == "uncertain" else (0.5, 2.5)), items, suppliers) * (
            capacity or 1
        )
        data["capacity"] = np.ceil(mean_demand[:, None] * factor)
    if base == "quality" or storage is not None:
        data["space"] = cents(draw("space", 0.15, 0.5, items))
        data["storage_limit"] = math.ceil(math.fsum(data["space"] * mean_demand) * (storage or 1))
    if base in ("quality", "classic"):
        return _made_feasible(data)
    if base == "purchasing":
        raise_limits(data)
    return Instance.from_dict(data)


def _quality(draw: Draws, items: int, suppliers: int, periods: int) -> dict[str, Any]:
    """The fields of the family `quality`: the paper's model, with defects, screening and sales."""
    base_price = draw("base price", 24, 54, items)
    return {
        "rules": "printed",
        "demand": np.rint(draw("mean demand", 80, 300, items, 1) * draw("demand", 0.85, 1.15, items, periods)),
        "price": cents(base_price[:, None] * draw("price", 0.92, 1.08, items, suppliers)),
        "defect_rate": cents(draw("defect rate", 0.01, 0.05, items, suppliers)),
        "order_cost": np.rint(draw("order cost", 2700, 3500, suppliers) * items / 3),  # the paper has 3 items
        "sale_price": cents(base_price * draw("sale price", 1.1, 1.6, items)),
        "salvage_price": cents(base_price * draw("salvage price", 0.7, 0.85, items)),
        "holding_cost": np.rint(draw("holding", 35, 80, items)) / 10,
        "screening_cost": np.rint(draw("screening", 15, 20, items)) / 10,
    }


def _classic(draw: Draws, items: int, suppliers: int, periods: int) -> dict[str, Any]:
    """The fields of the family `classic`: textbook lot sizing with supplier selection, in which nothing is sold."""
    return {
        "rules": "classic",
        "demand": np.floor(draw("demand", 1, 201, items, periods)),
        "price": np.floor(draw("price", 20, 51, items, suppliers)),
        "order_cost": np.floor(draw("order cost", 1000, 2001, suppliers)),
        "holding_cost": np.floor(draw("holding", 1, 6, items)),
    }


_MAKERS: dict[str, Callable[..., dict[str, Any]]] = {
    "quality": _quality,
    "classic": _classic,
    "purchasing": purchasing,
    "uncertain": uncertain,
}


def _made_feasible(data: dict[str, Any]) -> Instance:
    """Build the instance, with initial stock, capacities and storage raised where they would leave no feasible plan.

    The rules for that are simple ones, so a limit may end a little higher than it has to be.
    """
    demand, good = data["demand"], 1 - data.get("defect_rate", np.zeros(data["price"].shape))
    if good.shape[1] == 1 and "defect_rate" in data:
        # Eq. 6 caps a first order's good units at the first demand. With one supplier and defects, no whole number
        # of units meets that demand exactly.
        data["initial_stock"] = np.ones(len(demand))
    if "capacity" in data:
        means_so_far = demand.cumsum(axis=1) / np.arange(1, demand.shape[1] + 1)
        # First cover the highest running mean of demand. If Eq. 6 forbids buying early enough, cover the peak.
        for rates in (means_so_far, demand):
            # `cumsum` adds in one order on every machine. The 2 spare units allow for rounding to whole ones.
            supply = (data["capacity"] * good).cumsum(axis=1)[:, -1]
            data["capacity"] = np.ceil(data["capacity"] * np.maximum(1, (rates.max(axis=1) + 2) / supply)[:, None])
            if not why_infeasible(Model.compile(Instance.from_dict({**data, "storage_limit": None}))):
                break
    if "storage_limit" in data:
        model = Model.compile(Instance.from_dict(data))
        # Whole units overshoot the least stock by less than one unit of each item.
        least = np.ceil(np.round(model.least_stock, 6)) + (1 if model.integer else 0)
        fullest = max(math.fsum(data["space"] * stock) for stock in least.T)
        data["storage_limit"] = max(data["storage_limit"], math.ceil(fullest))
    return Instance.from_dict(data)
