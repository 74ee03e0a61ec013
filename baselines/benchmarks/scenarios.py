"""Under scenarios: `highs` beside the plain MILP, the black-box algorithms beside both, and an evaluation's speed."""

import argparse
import resource
from dataclasses import replace
from functools import partial
from pathlib import Path
from timeit import repeat

import common
import numpy as np

import suppliersel
from suppliersel.problem.costing.choice import costing_of
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.typing import Array

CASES = common.ROOT / "baselines" / "benchmarks" / "cases" / "scenarios"
PLAIN = "highs:formulation=plain"


def searches(given: list[str], seconds: float, evaluations: int, runs: int) -> None:
    instances = [replace(suppliersel.load(each), name=Path(each).stem) for each in given]
    exact = common.side_by_side(instances, ["highs", PLAIN], time_limit=seconds).set_index(["instance", "algorithm"])
    gigabytes = common.peak_gigabytes(resource.RUSAGE_CHILDREN)
    boxes = common.side_by_side(instances, ["de", "lshade", "random"], evaluations=evaluations, runs=runs)
    common.header("instance", "`highs`", "its gap", "the plain MILP", "its gap", "`de`", "`lshade`", "`random`")
    for name, mine in boxes.groupby("instance", sort=False):
        cells, best = [], max(exact.profit[name].max(), mine.profit.max())
        for run in (exact.loc[name, "highs"], exact.loc[name, PLAIN]):
            gap = "no bound" if np.isnan(run.bound) else f"{(run.bound - run.profit) / abs(run.bound):.2%}"
            gap = f"proved in {run.seconds:.1f} s" if run.status == "optimal" else gap
            cells += ["no plan", "-"] if np.isnan(run.profit) else [f"{abs(run.profit):,.2f}", gap]
        means = mine.groupby("algorithm", sort=False).profit.mean()
        common.row(name, *cells, *(f"{(best - mean) / abs(best):z.2%}" for mean in means))
    print(f"\nThe exact runs took at most {gigabytes:.2f} GB.")


def in_numpy(model: suppliersel.Model, plan: Array) -> float:
    """The mean profit of one plan of the family `uncertain`, over all scenarios at once."""
    assert model.scenarios
    scenarios, stock, costs = model.scenarios, np.zeros(1), np.zeros(len(model.scenarios.names))
    inflow = np.einsum("sjt,ijt->sit", scenarios.delivered, plan, optimize=True) - scenarios.demand
    for t in range(model.shape[2]):
        level = stock + inflow[:, :, t]
        stock = np.maximum(level, 0)
        costs += stock @ model.holding_cost[:, t] + (stock - level) @ scenarios.shortage_cost
    costs += np.tensordot(scenarios.delivered, (plan * model.price).sum(axis=0))
    return float(-scenarios.probability @ costs - model.order_cost[plan.any(axis=0)].sum())


def speed() -> None:
    common.header("size", "an evaluation (us)", "for each scenario (ns)", "NumPy (us)", "ratio")
    for *shape, count in [(10, 6, 12, count) for count in (50, 200, 500, 2000)] + [
        (20, 10, 12, 100),
        (50, 15, 12, 200),
    ]:
        model = suppliersel.Model.compile(suppliersel.generate("uncertain", *shape, scenarios=count))
        problem = suppliersel.SupplierProblem(model, "lots")
        points = np.random.default_rng(0).uniform(problem.xl, problem.xu, (100, problem.n_var))
        plans = problem.orders(points)
        cost = partial(costing_of(model).of_orders, points, SparsePlans.of(plans.reshape(100, -1), model.price.size))
        assert np.allclose(-cost().cost, [in_numpy(model, plan) for plan in plans])
        ours = min(repeat(cost, number=1, repeat=15)) / len(plans)
        theirs = min(repeat(partial(in_numpy, model, plans[0]), number=5, repeat=15)) / 5
        times = (f"{each:,.1f}" for each in (1e6 * ours, 1e9 * ours / count, 1e6 * theirs, theirs / ours))
        common.row(" x ".join(map(str, (*shape, count))), *times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["searches", "speed"])
    parser.add_argument(
        "instances", nargs="*", default=sorted(CASES.glob("*.json"), key=lambda path: path.stat().st_size)
    )
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--evaluations", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=2)
    options = parser.parse_args()
    speed() if options.part == "speed" else searches(
        options.instances, options.seconds, options.evaluations, options.runs
    )
