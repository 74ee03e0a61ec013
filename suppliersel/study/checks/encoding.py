"""`plugin check` for an encoding: whether the points of its box stand for plans, and always for the same ones."""

import warnings
from contextlib import closing

import numpy as np

from suppliersel.harness.budget import Budget
from suppliersel.harness.run import Run
from suppliersel.harness.task import Task
from suppliersel.instances.catalog import load
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.sources import Classes
from suppliersel.problem.data.instance import Instance
from suppliersel.study.checks.algorithm import RUNS, without_an_offer
from suppliersel.study.design.job import Job
from suppliersel.study.running.process import Worker

DECODES = "decodes corners and random points, on several instances"
REPEATS = "gives the same plan for the same point"
VARIES = "gives other plans for other points"

_PROBE = "plugin-check"


class _Probe:
    """An algorithm that evaluates two corners of the box and 40 random points, and then again in reverse order."""

    def solve(self, task: Task) -> None:
        points = np.vstack([task.lower, task.upper, task.rng.uniform(task.lower, task.upper, (40, task.lower.size))])
        first, again = (np.column_stack(task.evaluate(each)) for each in (points, points[::-1]))
        task.note(first=first, again=again[::-1])


def check_encoding(text: str, registry: Registry) -> dict[str, str | None]:
    """Each check that was made, with what went wrong or None. A failure ends the list."""
    registry.encoding(text)
    registry = Registry((*registry.extra, Classes.pack({_PROBE: _Probe})))
    spec = registry.resolve(f"{_PROBE}:encoding={text}")

    def run(worker: Worker, instance: Instance) -> Run | str:
        job = Job(instance, instance.name, spec.text, spec.fingerprints, Budget(100), 1, stall_limit=30)
        outcome = worker.run(job)
        return outcome if isinstance(outcome, Run) and not outcome.failed else f"on {instance.name}: {outcome.error}"

    instances = [load("paper-1-1-1"), load("classic-5x5x12-s1"), without_an_offer(load("quality-3x3x6-s1"))]
    with closing(Worker(registry.extra)) as worker, closing(Worker(registry.extra)) as fresh:
        outcomes = [*(run(worker, each) for each in instances), run(fresh, instances[0])]
    runs = [each for each in outcomes if isinstance(each, Run)]
    if fault := next((each for each in outcomes if isinstance(each, str)), None):
        return {RUNS: None, DECODES: fault} if runs or "BadPoints" in fault else {RUNS: fault}

    if barren := [each.instance for each in runs[:-1] if not each.feasible]:
        warnings.warn(
            f"no point gave a feasible plan on {', '.join(barren)}. With repair = True the harness mends them.",
            stacklevel=4,
        )
    first = [each.notes["first"] for each in runs]
    repeats = first[0] == first[-1] and all(each.notes["first"] == each.notes["again"] for each in runs)
    varies = any(len(np.unique(each, axis=0)) > 1 for each in first)
    return {
        RUNS: None,
        DECODES: None,
        REPEATS: None if repeats else "it did not. Draw no random numbers, and keep no state between points",
        VARIES: None if varies else "it did not. Let the plan depend on the point, within lower and upper",
    }
