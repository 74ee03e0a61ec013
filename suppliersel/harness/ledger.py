"""What the harness keeps of a run: its spending, its best plan or its front, and its bounds."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from suppliersel.compiling import stopwatch
from suppliersel.harness.archive import Archive
from suppliersel.harness.budget import Budget, BudgetSpent
from suppliersel.problem.costing.contract import Measured
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.typing import Array

OTHER_PROCESS = (
    "the task cannot be used in another process, such as a pool's: evaluations there would not be counted, and their "
    "plans would be lost. Give task.fitness the whole population instead; a study already runs on every core"
)


class Ledger:
    """The account of a run in progress: evaluations, time, the best feasible plan, bounds, notes and warnings.

    Making one starts the run's clock. Costs are minus profit, and bounds are upper bounds on profit.
    """

    def __init__(
        self,
        budget: Budget,
        *,
        diversity: bool = False,
        watch: Callable[[Array], None] | None = None,
        relay: Callable[[Measured], None] | None = None,
    ) -> None:
        """`watch` sees every batch that is evaluated. A delegated run passes each on to `relay`, with its costs."""
        self.budget, self.records_diversity = budget, diversity
        self.evaluations = 0
        self.best: Array | None = None
        self.best_cost = math.inf
        self.archive: Archive | None = None
        """with several objectives, the front"""
        self.trace: list[tuple[int, float, float]] = []
        """(evaluations, seconds, cost) of each improvement"""
        self.bounds: list[tuple[float, float]] = []
        """(seconds, bound) of each improvement"""
        self.proved_infeasible = False
        self.diversity: list[tuple[int, float]] = []
        """(evaluations, Div) of each population that was observed"""
        self.notes: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.delegates: dict[str, str] = {}
        """the fingerprint of each algorithm that the run delegated to, and of the encoding behind `decode_pairs`"""
        self.beyond_black_box: set[str] = set()
        """what the algorithm did that a black-box one may not, such as reading `task.model`"""
        self.was_told_an_estimate = False
        """the algorithm read `task.planned_evaluations`, and got an estimate"""
        self.was_told_the_count = False
        """the algorithm read `task.planned_evaluations`, and got what the limit on evaluations leaves"""
        self.used_fitness = False
        """the algorithm called `task.fitness` or `task.objective`, which apply the run's constraint handling"""
        self.refusals = 0
        """how often an evaluation was refused because the budget was spent"""
        self.fault: Exception | None = None
        """the latest error for bad points, plans or bounds, kept in case the algorithm catches it"""
        self._watch, self._relay = watch, relay
        self._batch_diversity: list[tuple[int, float]] = []
        self._spent_before = 0, 0.0
        """the evaluations and seconds at which the current `part` began"""
        self._now = stopwatch().read
        self._process, self._start = os.getpid(), self._now()

    @property
    def seconds(self) -> float:
        return self._now() - self._start

    @property
    def is_late(self) -> bool:
        return self.budget.seconds is not None and self.seconds >= self.budget.seconds

    @property
    def progress(self) -> float:
        """The share of the budget spent, from 0 to 1."""
        (count, seconds), budget = self._spent_before, self.budget
        by_count = (self.evaluations - count) / (budget.evaluations - count) if budget.evaluations else 0.0
        by_time = (self.seconds - seconds) / (budget.seconds - seconds) if budget.seconds else 0.0
        return min(1.0, max(by_count, by_time))

    @contextmanager
    def part(self, until: float) -> Iterator[bool]:
        """In this block the budget ends at the share `until` of the whole, and progress starts from 0 again.

        It gives whether anything is left of that budget.
        """
        whole, refusals = self.budget, self.refusals
        count, seconds = (
            whole.evaluations and math.ceil(whole.evaluations * until),
            whole.seconds and whole.seconds * until,
        )
        self.budget = replace(whole, evaluations=count, seconds=seconds)
        self._spent_before, self.refusals = (self.evaluations, self.seconds), 0
        try:
            yield self.evaluations != count and not self.is_late
        finally:
            self.budget, self._spent_before, self.refusals = whole, (0, 0.0), max(refusals, self.refusals)

    def allow(self, wanted: int) -> int:
        """How many of `wanted` evaluations the budget still covers; raises if it is spent."""
        if os.getpid() != self._process:
            raise RuntimeError(OTHER_PROCESS)
        left = math.inf if self.budget.evaluations is None else self.budget.evaluations - self.evaluations
        if left <= 0 or self.is_late:
            raise self.refuse()
        return int(min(wanted, left))

    def refuse(self) -> BudgetSpent:
        """Count a refused evaluation, and return the exception for the caller to raise."""
        self.refusals += 1
        return BudgetSpent()

    def book(self, measured: Measured) -> None:
        """Count a batch, trace each feasible point that beats all before it, and keep the best plan and the front."""
        points, cost, violation, plans, _ = measured
        better = ((cost < self.best_cost) & (violation == 0)).nonzero()[0]
        if len(better):
            seconds, best_cost, best = self.seconds, self.best_cost, better[0]
            for index, value in zip(better.tolist(), cost[better].tolist(), strict=True):
                if value < best_cost:
                    best_cost, best = value, index
                    self.trace.append((self.evaluations + index + 1, seconds, value))
            self.best, self.best_cost = points[best].copy() if plans is None else plans[best], best_cost
        if self.archive:
            self.archive.add(measured, self.evaluations, self.seconds)
        self.evaluations += len(cost)
        if self._watch:
            self._watch(points)
        if self._relay:
            self._relay(measured)

    def book_point(self, point: Array, cost: float, violation: float, plans: SparsePlans | None) -> None:
        """`book` for one point (1, D) and one objective, without NumPy's overhead."""
        self.evaluations += 1
        if cost < self.best_cost and violation == 0:
            self.best, self.best_cost = point[0].copy() if plans is None else plans[0], cost
            self.trace.append((self.evaluations, self.seconds, cost))
        if self._watch:
            self._watch(point)
        if self._relay:
            self._relay(Measured(point, np.array([cost]), np.array([violation]), plans))

    def withdraw(self) -> None:
        """Forget every bound, and the claim that no plan exists."""
        self.bounds, self.proved_infeasible = [], False
        if self.archive:
            self.archive.bound = None

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def observe(self, population: Array, *, declared: bool) -> None:
        """Record the diversity (Eq. 21) of a population (n, D): its mean absolute distance from the median.

        A `declared` population comes from `task.observe`. Any other is an evaluated batch, which counts only if the
        algorithm declares none.
        """
        if declared or not self.diversity:
            began = self._now()
            spread = float(np.abs(population - np.median(population, axis=0)).mean())
            (self.diversity if declared else self._batch_diversity).append((self.evaluations, spread))
            if self.budget.seconds is None:  # measuring is the harness's work, so it is left out of the run's time
                self._start += self._now() - began

    @property
    def diversity_trace(self) -> list[tuple[int, float]]:
        """The diversity of the populations that the algorithm declared, or else of the batches that it evaluated."""
        return self.diversity or self._batch_diversity
