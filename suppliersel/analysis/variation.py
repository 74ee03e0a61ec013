"""The results of a sensitivity analysis: the best plan of each variant, held against that of the base case."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from suppliersel.analysis.difference import Difference
from suppliersel.analysis.effects import main_effect
from suppliersel.analysis.indicators import COST, PROFIT
from suppliersel.errors import error_line
from suppliersel.harness.run import Run, closes
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.model import Model
from suppliersel.study.design.variation import Design, Factor, Level
from suppliersel.study.store.results import StoredStudy

_NOT_RUN = "not_run"


@dataclass(frozen=True)
class Variant:
    """One combination of levels, with the best plan that any run found for it."""

    changes: dict[str, Level]
    instance: Instance
    status: str
    plan: Evaluation | None = None
    bound: float | None = None
    reason: str | None = None
    """Why it has no plan, with a line for each cause."""
    difference: Difference | None = None
    """From the base case, where both have a plan."""
    is_unproved: bool = False
    """Whether the difference in profit is smaller than the open gaps of the two together."""

    @property
    def profit(self) -> float | None:
        return self.plan.profit if self.plan else None

    @property
    def open_gap(self) -> float | None:
        """By how much a better plan may beat this one. Infinite without a bound, and None without a plan."""
        if self.plan is None or self.status == "optimal":
            return 0.0 if self.plan else None
        return math.inf if self.bound is None else self.bound - self.plan.profit


class Effect(NamedTuple):
    """The main effect of one factor."""

    factor: Factor
    means: dict[Level, float]
    """The mean profit at each level; NaN where it has none."""
    span: float
    """From the lowest mean to the highest. NaN with fewer than two."""
    is_unproved: bool
    """Whether that is smaller than the mean open gaps at those two levels together."""


class Variation:
    """A study that `vary` made."""

    def __init__(self, results: StoredStudy, design: Design) -> None:
        self.results, self.design = results, design
        self.base = self._best({}, design.base)
        self.variants = [
            self._against_base(replace(self.base, changes=levels) if name == design.base else self._best(levels, name))
            for levels, name in design.variants
        ]
        self.goal = PROFIT if any(each.instance.sells for each in self.with_base) else COST

    @property
    def with_base(self) -> list[Variant]:
        """The base case, and then the variants that differ from it."""
        return [self.base, *(each for each in self.variants if each.instance is not self.base.instance)]

    @cached_property
    def effects(self) -> list[Effect]:
        """Those of the factors that have several levels."""
        found = []
        for factor in self.design.factors:
            means, gaps = self._means(factor, lambda v: v.profit), self._means(factor, lambda v: v.open_gap)
            means = {level: means[level] for level in factor.in_order(means)}
            ranked = sorted((level for level in means if not math.isnan(means[level])), key=means.__getitem__)
            span = means[ranked[-1]] - means[ranked[0]] if len(ranked) > 1 else math.nan
            is_unproved = len(ranked) > 1 and span < gaps[ranked[0]] + gaps[ranked[-1]]
            found += [Effect(factor, means, span, is_unproved)] if len(means) > 1 else []
        return found

    def _means(self, factor: Factor, value: Callable[[Variant], float | None]) -> dict[Level, float]:
        if self.design.one_at_a_time:
            its = [each for each in self.variants if each.changes.keys() <= {factor.name}]
            return main_effect({(each.changes.get(factor.name, factor.usual),): value(each) for each in its}, 0)
        factors = self.design.factors
        results = {tuple(each.changes[f.name] for f in factors): value(each) for each in self.variants}
        return main_effect(results, factors.index(factor))

    def _best(self, changes: dict[str, Level], name: str) -> Variant:
        instance, bound = self.results.instance(name), self.results.reference(name).value
        if not (run := max(self.results.runs(name), key=_merit, default=None)):
            return Variant(changes, instance, _NOT_RUN, reason="its runs are still to be made.")
        if run.orders is not None:
            plan = evaluate_plan(Model.compile(instance), run.orders)
            status = "optimal" if bound is not None and closes(bound, plan.profit) else "feasible"
            return Variant(changes, instance, status, plan, bound)
        reasons = {
            "infeasible": "\n".join(run.notes.get("infeasible", ["no plan meets every constraint."])),
            "no_solution": "no plan was found within the budget, although one may exist.",
        }
        reason = reasons.get(run.status) or error_line(run.error or "it hung.")
        return Variant(changes, instance, run.status, bound=bound, reason=reason)

    def _against_base(self, variant: Variant) -> Variant:
        if not (self.base.plan and variant.plan):
            return variant
        difference = Difference.of(variant.instance, self.base.plan, variant.plan)
        gaps = 0 if variant.plan is self.base.plan else (self.base.open_gap or 0) + (variant.open_gap or 0)
        return replace(variant, difference=difference, is_unproved=abs(difference.profit) < gaps)


def _merit(run: Run) -> tuple[float, bool, bool]:
    """A plan comes before a proof that there is none, and that before a search in vain. Failures come last."""
    return -math.inf if run.profit is None else run.profit, run.status == "infeasible", not run.failed
