"""The calls on one run or one plan: `solve`, `evaluate` and `save_plan`."""

import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from numpy.typing import ArrayLike

from suppliersel.analysis.difference import Difference
from suppliersel.compiling import NOTICE, stopwatch
from suppliersel.errors import InputError
from suppliersel.files import PathLike
from suppliersel.harness.budget import Budget, whole_number
from suppliersel.harness.run import Run
from suppliersel.harness.runner import run_algorithm
from suppliersel.instances.catalog import Names, Source, load
from suppliersel.instances.convert import refuse_input_as_target
from suppliersel.instances.plans import as_orders, check_plan_target, read_plan, write_plan
from suppliersel.plugin import sources
from suppliersel.plugin.registry import Given, Registry
from suppliersel.plugin.sources import Plugin
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.model.model import Model
from suppliersel.report.advice.appraisal import appraised
from suppliersel.report.advice.dominance import with_dominance
from suppliersel.report.advice.doubts import warn_of_plan, warn_of_run
from suppliersel.report.advice.rules_hint import warn_of_default_rules
from suppliersel.study.design.study import REFERENCE


def solve(
    instance: Source,
    algorithm: Given = REFERENCE,
    *,
    rules: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    plugins: Iterable[Plugin] = (),
    objectives: Names = None,
) -> Run:
    """One run, in this process, where a debugger can follow it.

    Ctrl-C raises a `KeyboardInterrupt` whose `run` holds the best plan so far.
    """
    registry, (text,) = Registry.with_given([algorithm], sources.given(plugins))
    spec = registry.resolve(text)
    budget = Budget(evaluations, time_limit).for_kind(spec.kind)
    model = Model.compile(load(instance, rules, plugins=registry, objectives=objectives))
    with stopwatch().heard_by(lambda event: event == "compiling" and _tell_a_person_to_wait()):
        run = run_algorithm(model, spec, budget, whole_number("seed", seed, 0), registry)
    warn_of_run(run)
    warn_of_default_rules(model.instance, run)
    return run


@cache
def _tell_a_person_to_wait() -> None:
    """Once in a process, and only at a terminal or in a notebook: a script's output stays as it is."""
    if "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
        print(NOTICE, file=sys.stderr)


def evaluate(
    instance: Source,
    plan: PathLike | ArrayLike,
    other: PathLike | ArrayLike | None = None,
    *,
    rules: str | None = None,
    plugins: Iterable[Plugin] = (),
    objectives: Names = None,
    time_limit: float | None = None,
) -> Evaluation:
    """Cost a plan, given as a file or as orders by item, supplier and period; and how an `other` differs from it.

    With a `time_limit`, `highs` looks for so long for a plan that dominates it, under several objectives; and under
    scenarios, for the `gain` and `foresight` in the `outcomes` of a single plan.
    """
    model = Model.compile(load(instance, rules, plugins=plugins, objectives=objectives))
    return evaluate_on(model, plan, other, time_limit)


def evaluate_on(
    model: Model, plan: PathLike | ArrayLike, other: PathLike | ArrayLike | None, time_limit: float | None
) -> Evaluation:
    def costed(given: PathLike | ArrayLike) -> Evaluation:
        if isinstance(given, str | os.PathLike):
            return evaluate_plan(model, read_plan(Path(given), model.instance))
        return evaluate_plan(model, as_orders(given, model.instance))

    plans = [costed(plan)] if other is None else [costed(plan), costed(other)]
    for each in plans:
        warn_of_plan(model, each)
    if time_limit is not None:
        plans = [with_dominance(model, each, time_limit) for each in plans]
    if other is None:
        return appraised(model, plans[0], time_limit)
    first, second = (appraised(model, each, None) for each in plans)
    return replace(first, other=second, difference=Difference.of(model.instance, first, second)._asdict())


def save_plan(
    instance: Source, run: Run, target: PathLike, *, plugins: Iterable[Plugin] = (), force: bool = False
) -> None:
    """Write the plan of a run as .json, .csv or .xlsx, with the instance's names, its stock and its costs.

    A run's front is written too, with all its plans. It may replace a plan; any other file only with `force`.
    """
    if run.orders is None:
        raise InputError(f"the run ended as {run.status} and has no plan. Check run.feasible first.")
    refuse_input_as_target(instance, Path(target))
    check_plan_target(Path(target), force=force)
    loaded = load(instance, run.rules, plugins=plugins, objectives=run.front.names[1:] if run.front else ())
    about = {"algorithm": run.algorithm, "status": run.status, "bound": run.bound, "seed": run.seed}
    write_plan(
        loaded, evaluate_plan(Model.compile(loaded), run.orders), about, Path(target), run.front, run.front_bound
    )
