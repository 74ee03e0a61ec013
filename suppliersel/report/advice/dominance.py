"""Whether a user's plan is dominated, and by what: one run of `highs` for each objective."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from suppliersel.harness.budget import Budget, duration
from suppliersel.harness.runner import run_algorithm
from suppliersel.plugin.registry import Registry
from suppliersel.problem.costing.evaluation import Batch, Evaluation, evaluate_plan
from suppliersel.problem.model.model import Model
from suppliersel.study.design.study import REFERENCE

_CLEARLY = 3
"""A total that has no grain must be better by so many times its resolution."""


def with_dominance(model: Model, plan: Evaluation, seconds: float) -> Evaluation:
    """The evaluation with `dominated` and `dominated_by`, as far as they can be settled in that time.

    First it seeks more profit with no measure worse; then, for each measure, as much profit with that one better.
    """
    end = perf_counter() + duration("time limit", seconds)
    if not (model.objectives and plan.feasible):
        return plan
    scale, registry, is_settled = model.scale, Registry(), True
    vector = Batch(model, plan.orders[None]).objectives[0]
    resolution = scale.resolution(vector)
    steps = np.diag(np.where(resolution <= scale.grain / 2, scale.grain, _CLEARLY * resolution))
    for at, step in enumerate(steps):
        limits = dict(zip(model.objectives, ((vector - step) * scale.senses)[1:], strict=True))
        wanted = plan.profit + (step[0] if at == 0 else -1e-12 * abs(plan.profit))
        budget = Budget(None, max(end - perf_counter(), 0.01) * (1 if at == len(steps) - 1 else 0.7))
        run = run_algorithm(model.derived({"profit": 1}, limits), registry.resolve(REFERENCE), budget, 0, registry)
        if run.orders is not None and (better := evaluate_plan(model, run.orders)).profit >= wanted:
            return replace(plan, dominated=True, dominated_by=better)
        # On a segment, the tolerance alone keeps the bound a trace above the plan's profit.
        is_settled &= run.status == "infeasible" or (
            run.bound is not None and run.bound < plan.profit + 3 * steps[0, 0]
        )
    return replace(plan, dominated=False) if is_settled else plan
