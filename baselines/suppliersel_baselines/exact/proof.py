"""From what a solver reports to what can be claimed: plans that are feasible, and bounds that hold."""

import math

import numpy as np

import suppliersel
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.milp import Array, Milp, Point, Solver

_DUST = 1e-9


class Proof:
    """The best plan and the best bound of a run."""

    def __init__(self, task: suppliersel.Task) -> None:
        self._task, self.model = task, task.model
        self.plan: Array | None = None
        self.profit, self.bound = -math.inf, math.inf

    @property
    def is_complete(self) -> bool:
        return self.bound <= self.profit

    def offer(self, orders: Array) -> float | None:
        """Have the evaluator cost a plan."""
        profit = self._task.submit(orders)
        if profit is not None and profit > self.profit:
            self.plan, self.profit = orders, profit
            if self._is_reached(self.bound):
                self.limit(self.bound)
        return profit

    def limit(self, bound: float) -> None:
        """State a bound. One that differs from the best plan only by rounding error is that plan's profit."""
        if bound < self.profit - self._slack - self.model.tolerance_worth:
            self._task.note(discarded_bound=bound)  # the solver is wrong, as the plan shows
            return
        if bound == -math.inf:
            self._task.prove_infeasible()
        elif math.isfinite(bound):
            bound = self.profit if self._is_reached(bound) else bound
            self._task.prove(bound)
        self.bound = min(self.bound, bound)

    def solve(self, milp: Milp, solver: Solver, clock: Clock) -> None:
        """Solve a MILP, from the best plan so far. No plan of the model may be better than its optimum."""
        self.limit(self._search(milp, solver, clock, is_root=True))

    def _search(self, milp: Milp, solver: Solver, clock: Clock, *, is_root: bool) -> float:
        """A bound on the MILP as it stands.

        A solver takes a Y of 1e-10 for 0, and through a large enough big-M that pays for a real order.
        The evaluator then disagrees with it, so the two values of that Y are searched apart.
        """
        if is_root and self.plan is not None:
            milp.assign(self.plan)
        outcome = solver(
            milp,
            clock,
            warm=is_root and self.plan is not None,
            on_point=lambda point: self._offer_point(milp, point),
            on_bound=lambda bound: self.limit(bound) if is_root else None,
        )
        if outcome.point is None:
            return outcome.bound
        self._offer_point(milp, outcome.point)
        ordered = milp.orders(outcome.point.flows, self.model.shape).max(axis=0).ravel()
        leaks = np.where(outcome.point.opened < 0.5, ordered, 0)
        if not outcome.finished or self._is_reached(outcome.bound) or leaks.max() <= _DUST:
            return outcome.bound

        if is_root:
            self.limit(outcome.bound)
        pair = int(leaks.argmax())
        binary = list(milp.pyomo.Y.values())[pair]
        through = [milp.flows[at] for at in np.flatnonzero(milp.cells % leaks.size == pair)]
        bounds = []
        for value, variables in ((1, [binary]), (0, [binary, *through])):
            before = [variable.bounds for variable in variables]
            for variable in variables:
                variable.bounds = value, value
            bounds.append(self._search(milp, solver, clock, is_root=False))
            for variable, limits in zip(variables, before, strict=True):
                variable.bounds = limits
        return min(outcome.bound, max(bounds))

    def _offer_point(self, milp: Milp, point: Point) -> None:
        orders = milp.orders(point.flows, self.model.shape)
        if self.model.integer and np.abs(orders - np.round(orders)).max() > 1e-3:
            return  # of a relaxation
        orders = np.round(orders) if self.model.integer else np.where(orders > _DUST, orders, 0)
        orders = orders.clip(0, self.model.largest_order)
        paid_for = orders * (point.opened.reshape(self.model.shape[1:]) > 0.5)
        if self.plan is not None and np.array_equal(paid_for, self.plan):
            return
        if self.offer(paid_for) is None and not np.array_equal(paid_for, orders):
            self.offer(orders)

    @property
    def _slack(self) -> float:
        return 1e-7 + 1e-9 * abs(self.profit)

    def _is_reached(self, bound: float) -> bool:
        return self.plan is not None and bound <= self.profit + self._slack
