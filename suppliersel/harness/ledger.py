"""What the harness keeps of a run: its spending, its best plan, and its bounds."""

import math
import os
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from suppliersel.harness.budget import Budget, BudgetSpent
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.typing import Array

OTHER_PROCESS = (
    "the task cannot be used in another process, such as a pool's: evaluations there would not be counted, and their "
    "plans would be lost. Give task.fitness the whole population instead; a study already runs on every core"
)


class Ledger:
    def __init__(
        self,
        budget: Budget,
        *,
        diversity: bool = False,
        watch: Callable[[Array], None] | None = None,
        parent: "Ledger | None" = None,
    ) -> None:
        """`watch` sees every batch that is evaluated. A delegated run also books to its `parent`."""
        self.budget, self.records_diversity = budget, diversity
        self.evaluations = 0
        self.best: Array | None = None
        self.best_cost = math.inf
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
        """the fingerprint of each algorithm that was delegated to, and each encoding that was called on"""
        self.liberties: set[str] = set()
        """what it did that a black-box algorithm does not"""
        self.follows_a_plan = False
        """it asked how many evaluations to plan for, and got an estimate"""
        self.was_told_the_count = False
        """it asked, and got the limit on evaluations"""
        self.used_fitness = False
        """it had the harness rank some points"""
        self.refusals = 0
        self.fault: Exception | None = None
        self._watch, self._parent = watch, parent
        self._batch_diversity: list[tuple[int, float]] = []
        self._process, self._start = os.getpid(), perf_counter()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    @property
    def is_late(self) -> bool:
        return self.budget.seconds is not None and self.seconds >= self.budget.seconds

    @property
    def progress(self) -> float:
        """The share of the budget spent, from 0 to 1."""
        by_count = self.evaluations / self.budget.evaluations if self.budget.evaluations else 0.0
        by_time = self.seconds / self.budget.seconds if self.budget.seconds else 0.0
        return min(1.0, max(by_count, by_time))

    def allow(self, wanted: int) -> int:
        """How many of `wanted` evaluations the budget still covers; raises if it is spent."""
        if os.getpid() != self._process:
            raise RuntimeError(OTHER_PROCESS)
        left = math.inf if self.budget.evaluations is None else self.budget.evaluations - self.evaluations
        if left <= 0 or self.is_late:
            raise self.refuse()
        return int(min(wanted, left))

    def refuse(self) -> BudgetSpent:
        self.refusals += 1
        return BudgetSpent()

    def book(self, points: Array, cost: Array, violation: Array, plans: SparsePlans | None = None) -> None:
        """Count a batch, and keep the plan of each point that is feasible and better than all before it."""
        better = ((cost < self.best_cost) & (violation == 0)).nonzero()[0]
        if len(better):
            seconds, best_cost, best = self.seconds, self.best_cost, better[0]
            for index, value in zip(better.tolist(), cost[better].tolist(), strict=True):
                if value < best_cost:
                    best_cost, best = value, index
                    self.trace.append((self.evaluations + index + 1, seconds, value))
            self.best, self.best_cost = points[best].copy() if plans is None else plans[best], best_cost
        self.evaluations += len(cost)
        if self._watch:
            self._watch(points)
        if self._parent:
            self._parent.book(points, cost, violation, plans)

    def book_point(self, point: Array, cost: float, violation: float, plans: SparsePlans | None) -> None:
        """`book` for one point (1, D), without NumPy's overhead."""
        self.evaluations += 1
        if cost < self.best_cost and violation == 0:
            self.best, self.best_cost = point[0].copy() if plans is None else plans[0], cost
            self.trace.append((self.evaluations, self.seconds, cost))
        if self._watch:
            self._watch(point)
        if self._parent:
            self._parent.book_point(point, cost, violation, plans)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def observe(self, population: Array, *, declared: bool) -> None:
        """Record Eq. 21: the mean distance from the median, over individuals and coordinates."""
        if declared or not self.diversity:
            began = perf_counter()
            spread = float(np.abs(population - np.median(population, axis=0)).mean())
            (self.diversity if declared else self._batch_diversity).append((self.evaluations, spread))
            if self.budget.seconds is None:  # the measuring is ours, so it is left out of the run's time
                self._start += perf_counter() - began

    @property
    def diversity_trace(self) -> list[tuple[int, float]]:
        """Of the populations that the algorithm declared, else of the batches that it evaluated."""
        return self.diversity or self._batch_diversity
