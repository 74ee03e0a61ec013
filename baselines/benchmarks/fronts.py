"""Fronts by `highs`: against published ones and a plain epsilon-constraint loop, and the gap that it certifies.

A file NAME.csv beside an instance holds its published front, with cost first.
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import common
import highspy
import numpy as np

import suppliersel
from suppliersel.problem.costing.front import certified_gap, hypervolume
from suppliersel.typing import Array


def plain_loop(data: dict[str, Any]) -> Array:
    """The front of a classic instance with whole units, whole costs and one measure, by the augmented method.

    It is the loop of Mavrotas (2009) with a step of 1, on the textbook MILP and HiGHS's own settings.
    """
    demand, (measure,) = np.array(data["demand"]), data["measures"].values()
    (items, periods), suppliers = demand.shape, len(data["order_cost"])

    def full(value: Any, *shape: int) -> Array:
        array = np.array(value, dtype=float)
        return np.broadcast_to(array.reshape(array.shape + (1,) * (len(shape) - array.ndim)), shape)

    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    orders, is_open = highs.addIntegrals(items, suppliers, periods), highs.addBinaries(suppliers, periods)
    stock, to_come = highs.addVariables(items, periods), demand[:, ::-1].cumsum(axis=1)[:, None, ::-1]
    most = np.minimum(full(data.get("capacity", np.inf), *orders.shape), to_come)
    for i, t in np.ndindex(items, periods):
        highs.addConstr(stock[i, t] == (stock[i, t - 1] if t else 0) + orders[i, :, t].sum() - demand[i, t])
        highs.addConstrs(orders[i, j, t] <= most[i, j, t] * is_open[j, t] for j in range(suppliers))

    def total(*rates: Any) -> Any:
        blocks = zip(rates, (orders, is_open, stock), strict=True)
        return highs.qsum((block * full(rate, *block.shape)).sum() for rate, block in blocks)

    cost = total(data["price"], data["order_cost"], data["holding_cost"])
    other = total(*(measure.get(key, 0) for key in ("unit", "delivery", "stock")))
    highs.minimize(other)
    least = round(highs.val(other))
    highs.minimize(cost)
    nadir, points = round(highs.val(other)), list[tuple[int, int]]()
    cap = highs.addConstr(other <= nadir)
    while not points or points[-1][1] > least:
        highs.minimize(cost + other / (2 * (nadir - least + 1)))
        points.append((round(highs.val(cost)), round(highs.val(other))))
        highs.changeRowBounds(cap.index, -np.inf, points[-1][1] - 1)
    highs.resetGlobalScheduler(True)
    return np.array(points, dtype=float)


def against_published(path: Path, run: suppliersel.Run) -> list[str]:
    """Whether the front is the published one, and the plain loop's seconds and its ratio, where that applies."""
    assert run.front is not None
    published, ours = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1), run.front.minimised
    published, data = published[np.lexsort(published.T[::-1])], json.loads(path.read_text("utf-8"))
    if published.shape != ours.shape or not np.allclose(published, ours, rtol=1e-9):
        return [f"{hypervolume(ours, published) / hypervolume(published, published):.2%} of its hypervolume", "", ""]
    if ours.shape[1] > 2:
        return ["the same", "", ""]
    began = time.perf_counter()
    assert np.array_equal(plain_loop(data), published)
    seconds = time.perf_counter() - began
    return ["the same", f"{seconds:.1f}", f"{seconds / run.seconds:.1f}x"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=suppliersel.instance_names("green"))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--rival", help="a heuristic, whose hypervolume is given as a share of that of highs")
    options = parser.parse_args()
    header = "instance", "status", "plans", "s", "certified gap", "published front", "plain loop, s", "ratio"
    common.header(*header, *filter(None, [options.rival]))
    for name in options.instances:
        run = suppliersel.solve(name, time_limit=options.time_limit)
        assert run.front and run.front_bound, run
        cells = [run.instance, run.status, len(run.front), f"{run.seconds:.1f}"]
        cells += [f"{certified_gap(run.front, run.front_bound):.2%}"]
        cells += against_published(Path(name), run) if Path(name).with_suffix(".csv").exists() else [""] * 3
        if options.rival and (theirs := suppliersel.solve(name, options.rival, time_limit=options.time_limit).front):
            ours = run.front.minimised
            cells += [f"{hypervolume(theirs.minimised, ours) / hypervolume(ours, ours):.2%}"]
        common.row(*cells)
