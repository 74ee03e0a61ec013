"""Solve some of the built-in suites, and write their best plans and bounds into the package."""

import argparse
import json
import tempfile

import common

import suppliersel

SECONDS = 30
TARGET = common.ROOT / "suppliersel" / "instances" / "best_known.json"

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+")
    suites = parser.parse_args().suites
    names = [name for suite in suites for name in suppliersel.instance_names(suite)]
    entries = [each for each in json.loads(TARGET.read_text("utf-8"))["instances"] if each["name"] not in names]
    with tempfile.TemporaryDirectory() as folder:
        results = suppliersel.compare(suites, "highs", time_limit=SECONDS, out=folder, report=False)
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
                    "command": f"suppliersel solve {run.instance} --time-limit {SECONDS} --seed {run.seed}",
                    "cells": cells.tolist(),
                    "units": [int(units) if units % 1 == 0 else units for units in run.orders.ravel()[cells].tolist()],
                }
            )
            gap = "optimal" if run.status == "optimal" else f"{(run.bound - run.profit) / abs(run.bound):.2%}"
            common.row(run.instance, f"{run.profit:,.0f}", f"{run.bound:,.0f}", gap)
    lines = ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in entries)
    TARGET.write_text(f'{{"format": 1, "instances": [\n{lines}\n]}}\n', encoding="utf-8")
