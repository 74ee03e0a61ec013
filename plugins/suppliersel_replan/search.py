"""replan as a whole: a large neighbourhood search, on any model.

Once the orders of all other items are fixed, one item is an ordinary lot-sizing problem. So the search starts from a
greedy plan, takes a few items out, plans them anew, and accepts the result as simulated annealing does. The rounds of
annealing double in length. Each is followed by fix-and-optimize on the MILP (`windows.py`), which finds what the moves
cannot reach.
"""

from collections.abc import Callable
from functools import cache, cached_property
from time import perf_counter

import numpy as np

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array
from suppliersel_replan.anneal import anneal, seed
from suppliersel_replan.windows import Windows
from suppliersel_replan.work import Work

_PAIR_HEAT, _ORDER_HEAT = 0.007, 0.004
"""The first temperatures of a round, as shares of what the plan pays for each open pair and for each order."""
_COOLING = 0.05
"""The last temperature of a round, as a share of its first."""
_SOFT_UNTIL, _SHARP_FROM = 0.45, 0.75
"""The shares of a round until which counts such as trucks are paid as fractions, and from which they are paid whole.

Without the fractions, no change of pairs could compete with loads that are tuned to just fill their trucks.
"""
_ROUND_UP = 3
"""The kind of step that `np.ceil` and `np.floor` make."""
_IDLE_ROUNDS, _LEAST_IDLE_SECONDS = 3, 0.1
"""By default the search stops after so many rounds in a row without gain, each of at least so many seconds."""


class Search:
    """One run of replan."""

    def __init__(self, task: suppliersel.Task) -> None:
        self._task, self._model = task, task.model
        self._draft, self._work = Draft.of(self._model), Work.of(self._model)
        self._plan: Array | None = None
        self._profit, self._submitted, self._next_submit = -np.inf, np.inf, 0.0
        self._full_slice, self._step_seconds = max(300, self._model.shape[0]), 1e-7 * self._model.shape[2] ** 2
        terms, self._scenarios = self._model.terms, len(self._model.scenarios.names) if self._model.scenarios else 1
        self._counts = self._model.variables.size + np.flatnonzero(terms.step_of_row == _ROUND_UP)
        held = terms.matrix[terms.limit_rows][:, self._counts].tocoo()
        self._limits_on_counts = terms.limit_rows.start + np.unique(held.row)
        seed(int(task.rng.integers(2**31)))

    def run(self, steps: int | None) -> None:
        """With `steps`, anneal once for that long. Otherwise alternate annealing and fix-and-optimize."""
        self._construct()
        self._forgo_tolerance()
        if steps is None:
            return self._alternate()
        by_time = 0 if self._task.budget_is_default else 1
        self._anneal(lambda taken: max(taken / steps, by_time * self._task.progress), by_clock=False)

    def _construct(self) -> None:
        """Find a first plan greedily.

        Until one is feasible, it tries long lots with order costs ignored, then lots for one period, then long lots
        with order costs.
        """
        draft = self._draft
        for key, reach in ((1, 3), (1, 0), (0, 3)):
            draft.pairs["key"] = key
            draft.clear()
            draft.mend(reach)
            self._submit(draft.units)
            if self._plan is not None:
                break
        draft.pairs["key"] = 0

    def _forgo_tolerance(self) -> None:
        """Cut the draft's feasibility tolerances to a thousandth where orders are continuous.

        Otherwise annealing would learn to cut those orders short by the tolerance, and seem to beat the optimum.
        """
        draft, offers, model = self._draft, self._draft.offers, self._model
        is_continuous = ((offers["step"] == 0) & (offers["most"] > 0)).reshape(len(draft.stocks), -1).any(axis=1)
        stock_tolerance, row_tolerance = draft.stocks["tolerance"], draft.rows["tolerance"]
        stated = model.terms.cost_rows.start  # the draft's rows are those of the terms up to here, then storage
        # A large sum keeps its tolerance, which is there for rounding errors. A term's rows may be in any unit, so
        # their size decides which are large.
        is_small = np.append(
            (model.term_tolerance > 1.1e-13 * model.term_sizes)[:stated], row_tolerance[stated:] <= 1e-6
        )
        stock_tolerance[is_continuous[:, None] & (stock_tolerance <= 1e-6)] *= 1e-3
        row_tolerance[(draft.rows["kind"] == -1) & is_continuous.any() & is_small] *= 1e-3

    def _alternate(self) -> None:
        """Rounds of annealing, each followed by fix-and-optimize for `share` times as long.

        The solver gets more of the time while it gains faster than annealing does, and half while neither gains.
        """
        self._work.dials["resizes"] = 0.2 * self._model.structure.has_own_terms
        task, seconds, share, idle = self._task, 3e-4 * self._model.demand.size * self._scenarios**0.5, 0.3, 0
        while self._left > 0 and not (task.budget_is_default and idle >= _IDLE_ROUNDS):
            first, began = self._profit, perf_counter()
            if 4 * seconds * (1 + share) > self._left:  # two more rounds would not fit, so take all that is left
                seconds = self._left / (1 + share)
            self._anneal(lambda _: (perf_counter() - began) / seconds)  # noqa: B023
            second = self._profit
            if self._solve_windows(share * seconds if self._plan is not None else 3 * seconds):
                return
            if self._profit - second > (second - first) * share:
                share = min(2 * share, 4)
            else:
                share = max(share / 2, 0.1) if second > first else min(2 * share, 1)
            has_gained = self._plan is None or self._profit > first + 1e-6 * abs(self._profit)
            idle = 0 if has_gained or seconds < _LEAST_IDLE_SECONDS else idle + 1
            seconds *= 2

    def _anneal(self, progress: Callable[[int], float], *, by_clock: bool = True) -> None:
        """One round, from the best plan so far. `progress` gives the share of it that is done, from the steps taken.

        Plans are submitted at intervals of time; or without `by_clock`, of steps, so that one seed gives the same ones.
        """
        draft, work, taken, due = self._draft, self._work, 0, 0.0
        plan = np.empty_like(draft.units)
        if self._plan is not None:
            draft.load(self._plan)
        while (done := progress(taken)) < 1 and self._left > 0:
            np.copyto(plan, draft.units)
            is_sharp = by_clock and not len(self._counts)  # only then is a plan recorded, even in a brief round
            draft.totals["sharpness"] = is_sharp or np.interp(done, (_SOFT_UNTIL, _SHARP_FROM), (0, 1))
            if by_clock:
                self._relax_counts(done < _SOFT_UNTIL)
            draft.load(plan)
            in_use = draft.pairs["orders"] > 0
            paid = (plan @ self._model.price.ravel() + draft.pairs["cost"][in_use].sum()) * _COOLING**done
            work.dials["pair_heat"] = _PAIR_HEAT * paid / max(1, in_use.sum())
            work.dials["order_heat"] = _ORDER_HEAT * paid / max(1, np.count_nonzero(plan))
            is_timed = by_clock or not self._task.budget_is_default
            taken += self._anneal_a_slice(0.6 if done < _SHARP_FROM else 0.4, is_timed)
            if (perf_counter() > self._next_submit) if by_clock else (taken > due):
                self._submit_best()
                due = 1.05 * taken
        self._submit_best()

    def _relax_counts(self, is_relaxed: bool) -> None:
        """Lift the limits on counts, such as a least load of a truck, or bring them back at a low penalty."""
        constants, limits = self._draft.rows["constant"], self._limits_on_counts
        if not is_relaxed and np.isinf(constants[limits]).any():
            self._work.dials["penalty_weight"] = 0
        constants[limits] = -np.inf if is_relaxed else self._model.terms.constant[limits]

    def _anneal_a_slice(self, pair_share: float, is_timed: bool) -> int:
        """Anneal until the next look at the clock, and return the steps taken.

        Over a long horizon each step is slow, so a timed slice has fewer of them.
        """
        steps, began = self._full_slice, perf_counter()
        if is_timed:
            steps = max(1, int(min(steps, min(self._left / 4, 1) / self._step_seconds)))
        taken = anneal(self._draft, self._work, steps, pair_share)
        self._step_seconds = (perf_counter() - began) / taken + 1e-9
        return taken

    def _solve_windows(self, seconds: float) -> bool:
        """Fix-and-optimize for about `seconds`. Returns whether the whole model was solved, so that nothing is left."""
        end = perf_counter() + min(seconds, self._left)
        if seconds < 2e-5 * self._model.price.size * self._scenarios:  # it takes about that long to state the MILP
            return False
        windows = self._windows
        if self._plan is not None and self._model.structure.has_own_terms and seconds > 1e-4 * self._plan.size:
            self._submit(windows.polished(self._plan))
        while (left := min(end - perf_counter(), self._left)) > 0.005:
            found, is_final = windows.solve(self._plan, left, self._task.rng)
            if found is not None and self._submit(found) is None:  # the solver's tolerance is not the evaluator's
                self._draft.load(found)
                self._draft.mend(0)
                self._submit(self._draft.units)
            elif is_final:
                return True
        return False

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self._model)

    def _submit_best(self) -> None:
        """Submit the annealing's best plan, if it is new. The next is due after 20 times as long as this took."""
        if self._work.dials["best_cost"][0] < self._submitted:
            began = perf_counter()
            self._submit(self._work.best)
            self._submitted, self._next_submit = self._work.dials["best_cost"][0], 21 * perf_counter() - 20 * began

    def _submit(self, orders: Array) -> float | None:
        """Have a flat plan costed, and keep it if it is the best. Returns its profit; None if it is infeasible."""
        profit = self._task.submit(orders)
        if profit is not None and profit > self._profit:
            self._plan, self._profit = orders.copy(), profit
            self._work.dials["best_cost"] = self._submitted = -profit
        return profit

    @property
    def _left(self) -> float:
        """The seconds that are left, less a little for submitting the last plan."""
        left = self._task.seconds_left
        return np.inf if left is None else left - 0.01 - 1e-7 * self._model.price.size


@cache
def compile_kernels() -> None:
    """Call each kernel once on a toy model, which compiles it or loads it from Numba's cache."""
    toy = {"demand": [[2.5, 3]], "price": 1, "order_cost": 1, "holding_cost": 1, "rules": "classic"}
    model = suppliersel.Model.compile(suppliersel.Instance.from_dict(toy))
    draft = Draft.of(model)
    draft.mend(0)
    draft.load(draft.units.copy())
    seed(0)
    anneal(draft, Work.of(model), 1, 0.5)
