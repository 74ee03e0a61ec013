"""lp-search as a whole: simulated annealing over the set of open pairs, the paper's Y.

A set is worth the profit of its best continuous orders, which is the value of an LP. The annealing runs in rounds that
double in length, and each restarts from the best set so far. After each round, the best sets are turned into plans, in
whole units where the rules ask for them. Rounds are measured in work: seconds as estimated from operation counts, so
that a run that the clock does not end repeats exactly.
"""

from collections.abc import Callable

import numpy as np

import suppliersel
from suppliersel_lpsearch.lp import Allocator
from suppliersel_lpsearch.offers import PeriodMajorOffers, covering_pairs
from suppliersel_lpsearch.plans import Plans
from suppliersel_lpsearch.priced import PricedWalk
from suppliersel_lpsearch.uncapacitated import UncapacitatedWalk

_COOLING = 0.08
"""The last temperature of a round, as a share of its first."""
_FIRST_ROUND = 0.005
"""The least length of the first round, in seconds of work."""
_IDLE_ROUNDS = 3
"""Without a limit from the user, the search stops after so many rounds in a row without a better plan."""
_SHARE_FOR_WHOLE_UNITS = 0.08


class Search:
    """One run of lp-search."""

    def __init__(self, task: suppliersel.Task, step_limit: int | None) -> None:
        self._task, self._step_limit, self._steps = task, step_limit, 0
        # Continuous orders use the feasibility tolerance only if there is no plan without it. On a loosened model, the
        # LP would cut them all short by that tolerance.
        strict = task.model.netted()
        for share in (1,) if strict.integer else (0, 0.85):
            model = strict.loosened(share) if share else strict
            self._offers = offers = PeriodMajorOffers.of(model)
            self._allocator = Allocator(model, offers, lambda: task.seconds_left)
            start = covering_pairs(model, offers)
            if self._allocator.solve(start)[0] > -np.inf:
                break
        self._plans = Plans(task, strict, model, self._allocator)
        self._walk: PricedWalk | UncapacitatedWalk
        if model.is_uncapacitated:
            self._walk = UncapacitatedWalk(offers, start, task.rng)
        else:
            self._walk = PricedWalk(offers, start, task.rng, self._allocator)
        # The proposals between two looks at the clock: a millisecond of the compiled walk at most, or little more.
        self._slice = max(
            1, min(2000, 200_000 // (len(offers.space) * (1 if strict.is_uncapacitated else 3 * len(offers.room))))
        )

    def run(self) -> None:
        task, plans = self._task, self._plans
        self._report()
        stops_when_idle = task.budget_is_default and self._step_limit is None
        seconds = max(_FIRST_ROUND, 2e-8 * self._offers.size.size * 50)
        idle, cost_of_round = 0, 0.0
        while self._spent < 1 and not self._is_over() and not (stops_when_idle and idle >= _IDLE_ROUNDS):
            before, value, spent, work = plans.profit, self._walk.best_value, self._spent, self._work
            if is_last := spent + 5 * cost_of_round > 1:  # two more doublings would not fit, so take all that is left
                kept = _SHARE_FOR_WHOLE_UNITS if task.model.integer and self._step_limit is None else 0.0
                self._anneal(lambda: (self._spent - spent) / ((1 - spent) * (1 - kept)))  # noqa: B023
            else:
                self._anneal(lambda: (self._work - work) / seconds)  # noqa: B023
            # Once rounds stop finding better sets, whole units are all that is left to gain.
            effort = (self._work - work) * (_SHARE_FOR_WHOLE_UNITS if self._walk.best_value > value else 0.3)
            if self._step_limit is None:
                effort = min(effort, 0.6 * (task.seconds_left or 0))
            plans.refine(effort, self._is_over)
            if plans.profit == -np.inf:  # whole units may need more suppliers than the LP does
                plans.realise(np.arange(len(self._offers.fee)), effort, self._is_over)
            plans.reorder(self._walk.best_value, self._work - work, self._is_over)
            idle = 0 if plans.profit > before + 1e-6 * abs(plans.profit) else idle + 1
            seconds, cost_of_round = 2 * seconds, 1.0 if is_last else self._spent - spent

    def _anneal(self, progress: Callable[[], float]) -> None:
        """One round, from the best set so far. It cools as `progress` goes from 0 to 1."""
        walk, fees = self._walk, self._offers.fee
        walk.restart(walk.best)
        scale = float(np.median(fees[fees > 0])) if fees.any() else 0.0
        while (done := progress()) < 1 and self._spent < 1 and not self._is_over():
            steps = min(self._slice, self._step_limit - self._steps) if self._step_limit else self._slice
            self._steps += walk.walk(steps, scale * walk.heat * _COOLING**done)
            if walk.found:
                self._plans.consider(walk.found)
                walk.wanted_above = self._plans.floor(walk.best_value)
            if self._work > self._next_report:
                self._report()
        self._report()

    def _report(self) -> None:
        """Submit the best set as a plan. The next report is due after ten times the work that this one took."""
        before = self._work
        self._plans.consider(self._walk.found)
        self._plans.submit_best()
        self._walk.wanted_above = self._plans.floor(self._walk.best_value)
        self._next_report = self._work + 10 * (self._work - before) + 1e-3

    @property
    def _work(self) -> float:
        return self._walk.work + self._allocator.work + self._plans.work

    @property
    def _spent(self) -> float:
        """The share of the budget that is spent. A step limit is the whole budget unless the user gave a time too."""
        by_steps = self._steps / self._step_limit if self._step_limit else 0.0
        return by_steps if self._step_limit and self._task.budget_is_default else max(by_steps, self._task.progress)

    def _is_over(self) -> bool:
        return self._task.progress > 0.995 or self._task.evaluations_left == 0
