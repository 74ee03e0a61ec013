"""Models with purchasing fields: replan against optima, and the gap that highs certifies beside the plain MILP's."""

import argparse
import csv
import resource
from pathlib import Path
from typing import Any, ClassVar

import common
import numpy as np

import suppliersel

LARGER = ("10x6x12", "20x10x12", "50x15x12", "100x20x12")
SEEDS = 3


class Carbon:
    fields: ClassVar = {"emission": suppliersel.Field("items", "suppliers"), "carbon_cap": suppliersel.Field()}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("carbon_cap", (data.emission[:, :, None] * plan.orders).sum() <= data.carbon_cap)


def optima_in(folder: Path) -> dict[Path, float]:
    with (folder / "optima.csv").open() as file:
        return {folder / f"{row['instance']}.json": float(row["cost"]) for row in csv.DictReader(file)}


def proved(folder: Path) -> None:
    optima = optima_in(folder)
    runs = common.side_by_side(list(optima), ["replan"], runs=SEEDS, time_limit=5)
    common.header("instance", "optimum", "replan in 5 s, worst gap")
    for (name, mine), cost in zip(runs.groupby("instance", sort=False), optima.values(), strict=True):
        common.row(name, f"{cost:,.2f}", f"{-mine.profit.min(skipna=False) / cost - 1:z.3%}")


def with_carbon(folder: Path) -> None:
    """The cap lies halfway between what the optimal plan emits and what the cleanest does."""
    cases = []
    for path in (path for path in optima_in(folder) if path.name.startswith("purchasing")):
        free = suppliersel.load(path)
        emission = np.random.default_rng(0).uniform(1, 4, free.shape[:2]).round(2)
        clean: dict[str, Any] = {**free.to_dict(), "screening_cost": 0, "budget": None, "price_breaks": []}
        clean["price"] = 1e3 * emission[:, :, None] + 0 * free.price
        ends = (
            suppliersel.solve(each, "replan", time_limit=1) for each in (free, suppliersel.Instance.from_dict(clean))
        )
        cap = np.mean([(emission[:, :, None] * np.asarray(run.orders)).sum() for run in ends]).round()
        data = {**free.to_dict(), "emission": emission, "carbon_cap": cap}
        cases.append(suppliersel.Instance.from_dict(data, plugins=[Carbon]))
    exact = common.side_by_side(cases, ["highs"], time_limit=60)
    worst = common.side_by_side(cases, ["replan"], runs=SEEDS, time_limit=5).groupby("instance").profit.min()
    common.header("with a carbon cap", "highs", "its cost", "its bound", "replan in 5 s, worst gap to that")
    for run in exact.itertuples():
        gap = worst[run.instance] / run.bound - 1
        common.row(run.instance, run.status, f"{-run.profit:,.2f}", f"{-run.bound:,.2f}", f"{gap:z.3%}")


def larger(folder: Path) -> None:
    files = [folder / f"purchasing-{size}-1.json" for size in LARGER]
    searched = common.side_by_side(files, ["replan"], runs=SEEDS, time_limit=20).groupby("instance").profit.min()
    exact = common.side_by_side(files, ["highs", "highs:formulation=plain"], time_limit=60)
    peak = common.peak_gigabytes(resource.RUSAGE_CHILDREN)
    common.header(
        "instance", "first plan, s", "replan in 20 s, worst", "highs", "its bound", "gap", "plain MILP", "gap"
    )
    for path, (name, runs) in zip(files, exact.groupby("instance", sort=False), strict=True):
        first = suppliersel.solve(path, "replan", time_limit=2).trace[0, 1]
        ours, plain = runs.itertuples()
        gaps = [f"{1 - run.bound / run.profit:.2%}" if run.profit == run.profit else "" for run in (ours, plain)]
        costs = [f"{-each:,.0f}" if each == each else "no plan" for each in (searched[name], ours.profit, ours.bound)]
        common.row(name, f"{first:.2f}", *costs, gaps[0], f"{-plain.profit:,.0f}" if gaps[1] else "no plan", gaps[1])
    print(f"\nNo run took more than {peak:.2f} GB.")


if __name__ == "__main__":
    parts = {"proved": proved, "carbon": with_carbon, "larger": larger}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--cases", type=Path, default=Path(__file__).with_name("cases"), help="with an optima.csv")
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options.cases)
