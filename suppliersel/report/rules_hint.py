"""Pointing to the rules `classic`, where the paper's rules change the answer."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from suppliersel.errors import InputError
from suppliersel.harness.budget import Budget
from suppliersel.harness.run import Run
from suppliersel.harness.runner import run_algorithm
from suppliersel.plugin.registry import Registry
from suppliersel.problem.evaluation import Evaluation, evaluate_plan, order_limit_binds
from suppliersel.problem.instance import Instance
from suppliersel.problem.model import Model
from suppliersel.report.doubts import ResultWarning
from suppliersel.report.table import money, quantity
from suppliersel.study.results import StoredStudy
from suppliersel.study.study import REFERENCE

_SECONDS, _MOST_INSTANCES = 2.0, 5


def order_limit_note(model: Model, run: Run) -> str | None:
    """For rules that were chosen."""
    if model.instance.has_default_rules or run.orders is None or not order_limit_binds(model, run.orders):
        return None
    if _other_answer(model, run) is None:
        return None
    return (
        f"The order limit (Eq. 6, order_limit={model.instance.rules.order_limit}) binds in this plan. "
        "For textbook lot sizing, which has no such limit, use --rules classic."
    )


def warn_of_default_rules(instance: Instance, run: Run) -> None:
    """For rules that nobody chose: say what they did."""
    if not instance.has_default_rules or not (run.feasible or run.status == "infeasible"):
        return
    model = Model.compile(instance)
    if (classic := _other_answer(model, run)) is not None:
        warnings.warn(
            f"{instance.name} names no rules, and the paper's (`printed`) change the answer: "
            f"{'; '.join(_effects(model, run, classic))}. For ordinary purchasing, set its rules to classic, or add "
            "--rules classic",
            ResultWarning,
            stacklevel=3,
        )


def warn_of_default_rules_in(results: StoredStudy, instances: Iterable[Instance]) -> None:
    unnamed = [each for each in instances if each.has_default_rules and each.name in results.instances]
    for instance in unnamed[:_MOST_INSTANCES]:
        if runs := [run for run in results.runs(instance.name) if run.feasible or run.status == "infeasible"]:
            warn_of_default_rules(instance, max(runs, key=lambda run: -np.inf if run.profit is None else run.profit))


def _other_answer(model: Model, run: Run) -> Evaluation | None:
    """A plan under `classic`, if it and the run's plan each win under their own rules."""
    classic, registry = Model.compile(model.instance.with_rules("classic")), Registry()
    with suppress(InputError):
        rival = run_algorithm(classic, registry.resolve(REFERENCE), Budget(None, _SECONDS), 0, registry)
        if rival.orders is None:
            return None
        theirs = evaluate_plan(classic, rival.orders)
        if run.orders is None:
            return theirs
        ours = evaluate_plan(model, run.orders)
        if _beats(theirs, evaluate_plan(classic, run.orders)) and _beats(ours, evaluate_plan(model, rival.orders)):
            return theirs
    return None


def _beats(plan: Evaluation, other: Evaluation) -> bool:
    return not other.feasible or plan.profit > other.profit + 1e-6 * abs(other.profit)


def _effects(model: Model, run: Run, classic: Evaluation) -> Iterator[str]:
    instance = model.instance
    broken = {violation.constraint for violation in evaluate_plan(model, classic.orders).violations}
    causes = {"order_limit": "no order may exceed the demand so far (Eq. 6)", "integer": "orders are whole units"}
    yield from (cause for name, cause in causes.items() if name in broken)
    if run.orders is None or run.profit is None:
        yield "so no plan exists, although one does under classic"
    elif instance.sells and run.orders.sum() > 1.05 * classic.orders.sum():
        bought, demand = quantity(run.orders.sum()), quantity(instance.demand.sum())
        yield f"every good unit earns its sale price, demanded or not, so {bought} are bought for a demand of {demand}"
    else:
        sign, what = (1, "profit") if instance.sells else (-1, "cost")
        ours, theirs = (money(sign * profit, None) for profit in (run.profit, classic.profit))
        yield f"the {what} is {ours}, against {theirs} under classic"
