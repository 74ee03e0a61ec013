"""What a plan gains by heeding the scenarios, and what it would gain by foreseeing them. `highs` works out both.

The first is the value of the stochastic solution: against the best plan for the mean scenario. The second is the
expected value of perfect information: against the best plan for each scenario by itself.
"""

from dataclasses import replace

import numpy as np

from suppliersel.compiling import stopwatch
from suppliersel.errors import InputError
from suppliersel.harness.budget import Budget, duration
from suppliersel.harness.run import Run
from suppliersel.harness.runner import run_algorithm
from suppliersel.plugin.registry import Registry
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.costing.fresh import out_of_sample
from suppliersel.problem.model.model import Model
from suppliersel.study.design.study import REFERENCE
from suppliersel.typing import Array

USUAL_SECONDS = 6.0
_LEAST_SECONDS, _SECONDS_FOR_AN_ORDER = 0.3, 1.5e-4
"""One scenario gets at least so long, and so much more for each order. Less would leave its gap too wide to tell."""
_FEW_ORDERS = 100
"""With so few, the plain MILP is the quickest."""


def appraised(model: Model, plan: Evaluation, seconds: float | None) -> Evaluation:
    """The evaluation, with all of its `outcomes` that can be had in about so many seconds; None is for no search."""
    if not (model.scenarios and plan.outcomes):
        return plan
    outcomes = replace(plan.outcomes, out_of_sample=out_of_sample(model, plan.orders))
    if seconds is not None and plan.feasible and len(outcomes.profits) > 1:
        solver = _Solver(model, duration("time limit", seconds))
        run = solver.best_for(model.demand, model.arrives, parts=4)
        if run and run.orders is not None:
            other = evaluate_plan(model, run.orders)
            gain = plan.profit - other.profit if other.feasible else None
            outcomes = replace(outcomes, for_mean_demand=other.outcomes, gain=gain)
        if not model.scenarios.caps:  # a limit on a mean ties the scenarios together
            foresight, foreseen = _foresight(model, outcomes.profits, solver)
            outcomes = replace(outcomes, foresight=foresight, foreseen=foreseen)
    return replace(plan, outcomes=outcomes)


def _foresight(model: Model, own: Array, solver: "_Solver") -> tuple[tuple[float, float] | None, int]:
    """The range of what foresight adds to a plan with these `own` outcomes, and how many scenarios that rests on."""
    assert model.scenarios
    scenarios, found = model.scenarios, dict[int, tuple[float, ...]]()
    in_turn = [s for s in np.random.default_rng(0).permutation(len(own)).tolist() if scenarios.probability[s]]
    for done, s in enumerate(in_turn):
        if found and solver.is_late:
            break
        run = solver.best_for(scenarios.demand[s], scenarios.delivered[s], parts=len(in_turn) - done)
        if not run or run.bound is None:
            return None, 0
        found[s] = own[s], max(own[s], -np.inf if run.profit is None else run.profit), max(own[s], run.bound)
    chances, outcomes = scenarios.probability[list(found)], np.array(list(found.values())).T
    some = replace(scenarios, names=tuple(map(str, found)), probability=chances / chances.sum())
    ours, least, most = (outcomes @ some.probability - some.risk_weight * some.risk(outcomes)).tolist()
    return (least - ours, most - ours), len(own) if len(found) == len(in_turn) else len(found)


class _Solver:
    """Solves the model for one certain scenario after another, within a time that compiling does not use up."""

    def __init__(self, model: Model, seconds: float) -> None:
        self._instance, self._registry, self._end = model.instance, Registry(), stopwatch().read() + seconds
        orders = np.count_nonzero(model.search_bound)
        self._least = _LEAST_SECONDS + _SECONDS_FOR_AN_ORDER * orders
        self._spec = self._registry.resolve(REFERENCE + (":formulation=plain" if orders <= _FEW_ORDERS else ""))

    @property
    def is_late(self) -> bool:
        return stopwatch().read() > self._end

    def best_for(self, demand: Array, delivered: Array, parts: int) -> Run | None:
        """It gets one of so many parts of the time that is left. None if profit has no bound in that scenario."""
        seconds = max((self._end - stopwatch().read()) / parts, self._least)
        try:
            model = Model.compile(self._instance._in_scenario(demand, delivered))
            for factor in (1, 4):
                run = run_algorithm(model, self._spec, Budget(None, factor * seconds), 0, self._registry)
                if run.status == "infeasible" or (run.feasible and run.bound is not None):
                    break
        except InputError:
            return None
        return run
