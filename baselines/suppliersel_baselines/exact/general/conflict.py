"""Finding the limits that make a model infeasible, where arithmetic cannot tell.

The suspects are the terms' limits, the purchasing fields that restrict plans, storage and whole units. HiGHS looks for
a plan without each in turn. If no single removal helps, all are removed, and each is put back if a plan still exists
with it.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

import suppliersel
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.milp import GeneralMilp
from suppliersel_baselines.exact.solvers import find_solver
from suppliersel_baselines.exact.solvers.contract import Settings, SolverFailure
from suppliersel_baselines.exact.solvers.driver import maximise

_WHOLE_UNITS = "the rule quantities=integer"


def reasons(model: suppliersel.Model, clock: Clock) -> list[str]:
    """Messages that tell the user what to loosen, for a model that is proved infeasible."""
    limits = list(dict.fromkeys(name for name, _ in model.terms.limits))
    limits += list(model.scenarios.caps) if model.scenarios else []
    suspects = [*limits, *model.structure.limits]
    suspects += ["storage_limit"] if np.isfinite(model.storage_limit).any() else []
    suspects += [_WHOLE_UNITS] if model.integer else []

    if not suspects:
        return ["no orders within capacity meet the demand. Raise capacity, or give a shortage_cost."]

    def has_plan(without: Iterable[str]) -> bool:
        try:
            program = GeneralMilp(reduce(_without, without, model), 1.0)
            program.gain = 0 * program.gain
            outcome = maximise(program, find_solver("highs"), Settings(presolve=False), clock.part(0.3))
        except (suppliersel.InputError, SolverFailure):
            return False
        return outcome.values is not None

    model = replace(model, revenue=0 * model.revenue)  # else removing a limit could make profit unbounded
    if each_alone := [name for name in suspects if has_plan([name])]:
        verb = "is the cause" if len(each_alone) == 1 else "is in the conflict"
        return [f"{name} {verb}: without it a plan exists. Loosen it." for name in each_alone]
    if not has_plan(suspects):
        return [f"the solver could not single out the cause in time. Loosen one of: {', '.join(suspects)}."]
    for name in list(suspects):
        suspects = rest if has_plan(rest := [other for other in suspects if other != name]) else suspects
    return [f"{' and '.join(suspects)} are the cause: a plan exists only without all of them. Loosen each."]


def _without(model: suppliersel.Model, name: str) -> suppliersel.Model:
    if name == _WHOLE_UNITS:
        return replace(model, integer=False)
    return replace(model, storage_limit=np.inf) if name == "storage_limit" else model.without(name)
