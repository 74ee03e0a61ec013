"""Hints that name the encoding that fits a model, where a simpler one has done badly.

Badly means that a run found no feasible plan, or ended more than 100% below the profit of a known plan.
"""

import numpy as np

from suppliersel.analysis.summary import Summary
from suppliersel.harness.run import Run
from suppliersel.harness.suitability import fitting_encoding
from suppliersel.instances.suites import shipped_for
from suppliersel.plugin.encoding import LOTS, ORDERS, PAIRS
from suppliersel.problem.costing.evaluation import evaluate_plan
from suppliersel.problem.model.model import Model
from suppliersel.report.table import counted
from suppliersel.settings import join_settings, split_settings
from suppliersel.study.store.reference import Reference
from suppliersel.study.store.results import StoredStudy

_MOST_ORDERS = 1_000_000
_SEARCHES = "an algorithm searches which supplier delivers when"
_CURES = {
    PAIRS: f"With encoding={PAIRS} {_SEARCHES}, and a decoder chooses the quantities",
    LOTS: f"With encoding={LOTS} {_SEARCHES}, how needs are split and what is bought ahead",
}


def hint_for_run(model: Model, run: Run) -> str | None:
    if run.encoding not in (ORDERS, PAIRS) or run.status not in ("no_solution", "feasible"):
        return None
    if (fitting := fitting_encoding(model)) == run.encoding:
        return None
    name, settings = split_settings(run.algorithm)
    cure = f"{_CURES[fitting]}: -a {join_settings(name, {**settings, 'encoding': fitting})}"
    if run.profit is None:
        return cure
    return f"This plan is over 100% off a known one. {cure}" if _is_far(run.profit, _known(model)) else None


def hint_for_study(results: StoredStudy, summaries: dict[str, list[Summary]]) -> str | None:
    lost = [label for label, found in summaries.items() if _needs_a_decoder(results, label, found)]
    if not lost:
        return None
    where = lost[0] if len(lost) == 1 else counted(len(lost), "instance")
    finding = f"On {where}, some black-box runs ended infeasible or over 100% off a known plan."
    fitting = fitting_encoding(Model.compile(results.instance(lost[0])))
    return f"{finding} {_CURES[fitting]}: add --set encoding={fitting}."


def _needs_a_decoder(results: StoredStudy, label: str, summaries: list[Summary]) -> bool:
    """Whether the encoding `orders` did badly on the instance, and the study has tried no bundled decoder on it."""
    by_orders = [s for s in summaries if s.encoding == ORDERS]
    reference = results.reference(label)
    if (
        not by_orders
        or reference.kind == "infeasible"
        or any(str(s.encoding).startswith((PAIRS, LOTS)) for s in summaries)
    ):
        return False
    if any(s.statuses["no_solution"] for s in by_orders):
        return True
    if not (profits := [profit for s in by_orders for profit in s.profits]):
        return False
    if reference.kind == "optimum":
        return _is_far(min(profits), reference.value)
    known = [_known(Model.compile(results.instance(label))), *(profit for s in summaries for profit in s.profits)]
    return _is_far(min(profits), max(profit for profit in known if profit is not None))


def _is_far(profit: float, known: float | None) -> bool:
    """Whether the gap from the known profit is over 100%."""
    return bool(known) and (Reference("optimum", known).gap(profit) or 0) > 1


def _known(model: Model) -> float | None:
    """The profit of a plan that is at hand, with no search or repair to compile: the shipped one, or a greedy one.

    The greedy rule buys each period's need from the suppliers with the best margin, in the smallest lots that are
    allowed. None if its plan is infeasible, or the model is too large.
    """
    if shipped := shipped_for(model):
        return shipped.profit
    if model.price.size > _MOST_ORDERS:
        return None
    good, least = model.good_share[:, :, None], np.maximum(model.least_stock, 0)
    need = np.diff(np.maximum.accumulate(least - model.idle_stock, axis=1), prepend=0)[:, None, :]
    best_first = np.argsort(-model.margin / good, axis=1)
    supply = np.take_along_axis(np.minimum(model.largest_order * good, need), best_first, axis=1)
    taken = np.zeros(model.shape)
    np.put_along_axis(taken, best_first, np.diff(np.minimum(supply.cumsum(axis=1), need), axis=1, prepend=0), axis=1)
    plan = evaluate_plan(model, np.minimum(model.allowed_above(taken / good), model.largest_order))
    return plan.profit if plan.feasible else None
