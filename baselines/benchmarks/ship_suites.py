"""Solve some of the built-in suites, and write their best plans, fronts and bounds into the package."""

import argparse
import json
import tempfile
from typing import Any

import common
import numpy as np

import suppliersel
from suppliersel.problem.costing.front import certified_gap, spread_evenly

SECONDS, SECONDS_FOR_A_FRONT = 30, 90
MOST_PLANS = {2: 400, 3: 1000}
"""By the number of objectives, how many plans of a front are shipped."""
TARGET = common.ROOT / "suppliersel" / "instances" / "best_known.json"


def ship_front(run: suppliersel.Run) -> None:
    assert run.front and run.front_bound
    front = run.front._only(spread_evenly(run.front.minimised, MOST_PLANS[len(run.front.names)]))
    assert front._plans
    arrays: Any = {"front": front.minimised, "bound": front._of_points(run.front_bound), "plans": front._plans.flat()}
    np.savez_compressed(TARGET.with_name("best_fronts") / f"{run.instance}.npz", **arrays)
    common.row(run.instance, len(front), len(run.front_bound), f"{certified_gap(front, run.front_bound):.2%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+")
    suites = parser.parse_args().suites
    names = [name for suite in suites for name in suppliersel.instance_names(suite)]
    entries = [each for each in json.loads(TARGET.read_text("utf-8"))["instances"] if each["name"] not in names]
    seconds = SECONDS_FOR_A_FRONT if "green" in suites else SECONDS
    with tempfile.TemporaryDirectory() as folder:
        results = suppliersel.compare(suites, "highs", time_limit=seconds, out=folder, report=False)
        common.header("instance", "best known", "bound", "gap")
        for run in results.runs():
            assert run.orders is not None and run.profit is not None and run.bound is not None, run
            model, cells = suppliersel.Model.compile(results.instance(run.instance)), run.orders.ravel().nonzero()[0]
            entries.append(
                {
                    "name": run.instance,
                    "rules": run.rules,
                    "digest": model.digest,
                    "profit": run.profit,
                    "bound": run.bound,
                    "command": f"suppliersel solve {run.instance} --time-limit {seconds} --seed {run.seed}",
                    "cells": cells.tolist(),
                    "units": [int(units) if units % 1 == 0 else units for units in run.orders.ravel()[cells].tolist()],
                }
            )
            if run.front:
                ship_front(run)
                continue
            gap = "optimal" if run.status == "optimal" else f"{(run.bound - run.profit) / abs(run.bound):.2%}"
            common.row(run.instance, f"{run.profit:,.0f}", f"{run.bound:,.0f}", gap)
    lines = ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in entries)
    TARGET.write_text(f'{{"format": 1, "instances": [\n{lines}\n]}}\n', encoding="utf-8")
