"""The benchmark suites, and the best plans and bounds that are shipped with them."""

import json
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from suppliersel.instances.generate import FAMILIES, generate
from suppliersel.instances.terms_family import with_terms
from suppliersel.problem.costing.front import Front, Points
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array

_SIZES = {
    "small": ("quality-3x3x6", "quality-4x4x4", "quality-5x5x8", "classic-5x5x12", "classic-10x10x12"),
    "medium": ("quality-10x10x12", "quality-20x20x12", "quality-30x30x8", "classic-10x10x50", "classic-15x15x100"),
    "large": ("quality-50x50x8", "quality-100x100x8", "quality-200x200x8", "classic-20x20x100", "classic-50x50x50"),
    "purchasing": tuple(
        f"purchasing-{size}"
        for size in ("3x3x6", "4x4x6", "6x4x8", "10x6x12", "20x10x12", "10x6x26", "50x15x12", "100x20x12")
    ),
    "terms": (
        *("spendshare-3x3x6", "surge-3x4x6", "smoothing-4x3x8", "outage-4x4x6", "trucks-5x3x6", "kit-6x4x8"),
        *("rebate-8x5x10", "itemshare-10x4x12", "carbon-10x6x12", "overtime-15x8x12", "mixed-20x10x12"),
    ),
    "green": (
        *("green-3x3x6", "green-classic-10x10x12", "green-10x10x12", "green-purchasing-10x6x12"),
        *("green-purchasing-20x10x12", "green-50x15x12", "green3-classic-5x5x12", "green3-purchasing-8x8x6"),
    ),
    "uncertain": tuple(
        f"uncertain-{size}"
        for size in ("3x3x4x10", "4x3x6x20", "5x4x8x30", "10x6x12x50", "10x6x26x50", "20x10x12x100", "50x15x12x200")
    ),
}
SUITES = {suite: tuple(f"{size}-s1" for size in sizes) for suite, sizes in _SIZES.items()}


@dataclass(frozen=True, eq=False)
class BestKnown:
    """The best plan and bound that are shipped for an instance of a suite."""

    profit: float
    """The profit of `orders`."""
    bound: float
    """No plan earns more. It equals `profit` where that is proved optimal."""
    orders: Array
    """(items, suppliers, periods)"""
    command: str
    """The command that found the plan and the bound."""
    front: Front | None = None
    """With several objectives, the best known front, as in `Run.front`."""
    front_bound: Points | None = None
    """The bound on the true front, as in `Run.front_bound`."""


def member(name: str) -> Instance:
    """Generate the instance of a suite from its name, such as `quality-3x3x6-s1`. `green3` has three objectives."""
    if name.startswith("green3"):
        return replace(member(name.replace("green3", "green")), name=name).with_objectives(["co2", "late"])
    family, size, seed = name.rsplit("-", 2)
    items, suppliers, periods, *scenarios = map(int, size.split("x"))
    if family not in FAMILIES:
        return with_terms(family, items, suppliers, periods, int(seed[1:]))
    return generate(
        family, items, suppliers, periods, seed=int(seed[1:]), scenarios=scenarios[0] if scenarios else None
    )


def shipped_for(model: Model) -> BestKnown | None:
    """The shipped plan and bound, found by the model's digest; None if there are none."""
    if (entry := _shipped().get(model.digest)) is None:
        return None
    orders = np.zeros(model.shape)
    orders.flat[entry["cells"]] = entry["units"]
    return BestKnown(entry["profit"], entry["bound"], orders, entry["command"], *_front_of(model, entry["name"]))


def _front_of(model: Model, name: str) -> tuple[Front | None, Points | None]:
    if not model.objectives:
        return None, None
    with (files(__package__) / "best_fronts" / f"{name}.npz").open("rb") as file, np.load(file) as arrays:
        vectors, bound, flat = (arrays[key] for key in ("front", "bound", "plans"))
    plans, senses = SparsePlans.from_flat(flat, len(vectors), model.price.size), np.r_[-1, model.terms.objective_senses]
    front = Front(("profit", *model.objectives), senses, vectors, plans, model.shape)
    return front, replace(front, minimised=bound).points


@cache
def _shipped() -> dict[str, Any]:
    data = json.loads((files(__package__) / "best_known.json").read_text(encoding="utf-8"))
    return {entry["digest"]: entry for entry in data["instances"]}
