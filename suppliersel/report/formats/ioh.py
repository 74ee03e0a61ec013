"""The study in IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from suppliersel.harness.run import Run
from suppliersel.report.document import slug
from suppliersel.study.store.results import StoredStudy

_LARGEST_ID = 2**16 - 1  # readers hold ids and the dimension in 16 bits


def export(results: StoredStudy, folder: Path) -> None:
    """A folder for each algorithm, with one JSON file and one data file for each instance."""
    for function_id, label in enumerate(results.instances, 1):
        dimension = min(results.instance(label).price.size, _LARGEST_ID)
        # Every run needs a row for evaluation 1. Until it has a plan, it gets a value below any plan's.
        best = results._best_front(label)
        no_plan, about = (0.0, "share of hypervolume; ") if best else (_below_every_plan(results, label), "")
        for number, algorithm in enumerate(results.algorithms, 1):
            home, stem = folder / f"{number}-{slug(algorithm)}", f"f{function_id}_{slug(label)}"
            data = f"data_{stem}/IOHprofiler_f{function_id}_DIM{dimension}.dat"
            entries, lines = [], []
            for run in results.runs(label, algorithm, plans=dimension < _LARGEST_ID and not best):
                entry, rows = _run(replace(run, trace=best.trace(run)) if best else run, no_plan)
                entries.append(entry)
                lines += ["evaluations raw_y\n", *(f"{evaluations} {y!r}\n" for evaluations, y in rows)]
            if not entries:
                continue
            (home / data).parent.mkdir(parents=True)
            (home / data).write_text("".join(lines), encoding="utf-8")
            info = {
                "version": "0.3.3",
                "suite": "suppliersel",
                "function_id": function_id,
                "function_name": label,
                "maximization": True,
                "algorithm": {
                    "name": algorithm,
                    "info": f"rules {results.rules(label)}; {about}no plan yet is {no_plan!r}",
                },
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [{"dimension": dimension, "path": data, "runs": entries}],
            }
            (home / f"IOHprofiler_{stem}.json").write_text(json.dumps(info), encoding="utf-8")


def _below_every_plan(results: StoredStudy, label: str) -> float:
    worst = min((float(run.trace[0, 2]) for run in results.runs(label, plans=False) if run.feasible), default=0.0)
    return worst - abs(worst) - 1


def _run(run: Run, no_plan: float) -> tuple[dict[str, Any], list[tuple[int, float]]]:
    """A run's entry in the JSON file, and its (evaluations, profit) rows in the data file."""
    rows = [(int(evaluations), profit) for evaluations, _, profit in run.trace.tolist()]
    if not rows or rows[0][0] > 1:
        rows.insert(0, (1, no_plan))
    best = {"evals": rows[-1][0], "y": rows[-1][1], "x": [] if run.orders is None else run.orders.ravel().tolist()}
    if run.evaluations > rows[-1][0]:
        rows.append((run.evaluations, rows[-1][1]))
    return {"instance": 1, "evals": rows[-1][0], "best": best}, rows
