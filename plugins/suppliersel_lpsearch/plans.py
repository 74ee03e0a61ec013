"""Turning the best sets of open pairs into plans, and submitting them.

With continuous quantities, a set's LP solution is its plan. Whole units earn less, and the shortfall against the LP
value is the set's loss. Losses differ between sets, so a shortlist of the best is kept, and each is rounded and then
improved by the annealing of `whole.py`.
"""

from collections.abc import Callable, Iterator

import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_lpsearch.lp import Allocator
from suppliersel_lpsearch.offers import as_plan, by_pair
from suppliersel_lpsearch.whole import WholePlan

_SHORTLIST = 12
_SECONDS_A_STEP = 7e-8
_STEPS_A_SLICE = 50_000
_QUICK_STEPS_AN_ORDER = 150
_LOSS_TO_REORDER = 0.1
"""`reorder` runs if whole units lose more than this share of the median order cost, for each period."""
_HOT, _COLD = 1.0, 0.05
"""The first and last temperature for whole units, as shares of the loss for each item and period."""


class Plans:
    """The shortlist of sets, and the best plan that has been submitted."""

    def __init__(
        self, task: suppliersel.Task, strict: suppliersel.Model, model: suppliersel.Model, allocator: Allocator
    ) -> None:
        """`strict` has the true limits. `model` is the one that the LP solves: the same, or a loosened copy."""
        self._task, self._strict, self._model, self._allocator = task, strict, model, allocator
        self._best: Array | None = None
        self._shortlist: dict[bytes, tuple[float, Indices]] = {}
        self._losses: dict[bytes, float] = {}
        """For each set that has been tried, its least loss so far; infinite if it has none."""
        self.profit, self.work = -np.inf, 0.0
        self.least_loss = 0.0
        """What whole units cost the best set, against its LP."""

    def consider(self, found: list[tuple[float, Indices]]) -> None:
        """Keep the sets with the highest LP values, as long as they could beat the best plan."""
        self._shortlist.update({pairs.tobytes(): (value, pairs) for value, pairs in found})
        ranked = sorted(self._shortlist.items(), key=lambda entry: -entry[1][0])[:_SHORTLIST]
        self._shortlist = {key: entry for key, entry in ranked if entry[0] > self.profit + 1e-10 * abs(entry[0])}
        found.clear()

    def floor(self, best_value: float) -> float:
        """The LP value that a set needs to be worth a look. Rounding can favour one that is not the best."""
        if not self._model.integer:
            return np.inf
        last = min(value for value, _ in self._shortlist.values()) if len(self._shortlist) >= _SHORTLIST else -np.inf
        return max(last, best_value - self.least_loss)

    def submit_best(self) -> None:
        """Make a quick plan of the best set on the shortlist, unless that set has been tried already."""
        for key, (_, pairs) in list(self._shortlist.items())[:1]:
            if key not in self._losses:
                self.realise(pairs)

    def refine(self, seconds: float, is_over: Callable[[], bool]) -> None:
        """Spend about `seconds` of work on whole units: half on all the shortlist, half on its best."""
        if not self._model.integer:
            return self.submit_best()
        for value, pairs in (listed := list(self._shortlist.values())):
            if value > self.profit and not is_over():
                self.realise(pairs, 0.5 * seconds / len(listed), is_over)
        self.consider([])
        if self._shortlist and not is_over():
            # Most of a set's loss cannot be avoided, so the one that is ahead now is the one to work on.
            best = max(self._shortlist, key=lambda key: self._shortlist[key][0] - self._losses.get(key, np.inf))
            self.realise(self._shortlist[best][1], 0.5 * seconds, is_over)

    def realise(self, pairs: Indices, seconds: float = 0.0, is_over: Callable[[], bool] = bool) -> None:
        """Make a plan of a set of open `pairs`, and submit it if it could be the best.

        Whole units come from rounding the LP solution, a quick descent, and `seconds` of work on annealing. With no
        `seconds`, any feasible plan is submitted.
        """
        model, key = self._model, pairs.tobytes()
        value, bought, _ = self._allocator.solve(pairs)
        self._losses.setdefault(key, np.inf)
        if value == -np.inf:
            return
        units = np.where(bought > 1e-9, bought, 0) / model.good_share.T[pairs % model.shape[1]]
        if not model.integer:
            return self._submit(np.minimum(as_plan(model, pairs, units), model.search_bound))

        whole = WholePlan(self._strict, units, pairs, self._task.rng)
        for steps, _ in _slices(_QUICK_STEPS_AN_ORDER * whole.size + 1000):
            self._walk(whole, steps, 0.0)
            if self._task.seconds_left == 0:
                break
        loss = min(whole.loss, self._losses[key])
        typical = loss / model.demand.size if loss < np.inf else float(np.abs(model.net_margin).mean())
        for steps, progress in _slices(int(seconds / _SECONDS_A_STEP) if loss > 1e-9 * abs(value) else 0):
            self._walk(whole, steps, typical * _HOT * (_COLD / _HOT) ** progress)
            if is_over():
                break
        self._losses[key] = min(whole.loss, self._losses[key])
        if value >= max((entry[0] for entry in self._shortlist.values()), default=value) - 1e-9 * abs(value):
            self.least_loss = self._losses[key]
        # A pair that rounding leaves unused saves its order cost, so only the evaluator knows the profit.
        if whole.loss < np.inf and (value - whole.loss > self.profit or seconds == 0):
            self._submit(whole.plan())

    def reorder(self, best_value: float, seconds: float, is_over: Callable[[], bool]) -> None:
        """Anneal the best plan's whole units over all pairs, order costs included.

        It is for instances on which rounding costs about as much as opening a pair. LP values then rank sets wrongly.
        """
        model, fees = self._strict, self._model.order_cost
        loss = best_value - self.profit
        if self._best is None or not model.integer or loss <= _LOSS_TO_REORDER * np.median(fees) * model.shape[2]:
            return
        whole = WholePlan(model, by_pair(self._best), np.arange(fees.size), self._task.rng, pays_fees=True)
        for steps, progress in _slices(int(seconds / _SECONDS_A_STEP)):
            if is_over():
                break
            self._walk(whole, steps, loss / model.demand.size * _HOT * (_COLD / _HOT) ** progress)
        if whole.loss < 0:
            self._submit(whole.plan())

    def _walk(self, whole: WholePlan, steps: int, temperature: float) -> None:
        whole.walk(steps, temperature)
        self.work += 5e-5 + steps * _SECONDS_A_STEP

    def _submit(self, plan: Array) -> None:
        profit = self._task.submit(plan)
        self.work += 1e-4 + 2e-8 * plan.size
        if profit is not None and profit > self.profit:
            self._best, self.profit = plan, profit


def _slices(steps: int) -> Iterator[tuple[int, float]]:
    """Split about `steps` proposals into short slices. Yields each one's length, and its progress from 0 to 1."""
    count = max(8, steps // _STEPS_A_SLICE) if steps else 0
    for at in range(count):
        yield steps // count + 1, at / (count - 1)
