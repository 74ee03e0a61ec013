"""What a run can claim: its best plan, and the best bound that no plan refutes."""

import math
from functools import cached_property

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.solvers.contract import SolverFailure


class Proof:
    """The best plan and the lowest upper bound of a run, which are passed on to its task as they improve.

    The proof is complete when the two meet. Without a plan, a bound of minus infinity proves infeasibility.
    """

    def __init__(self, task: suppliersel.Task, enough: float = 0.0) -> None:
        """With `enough`, it counts as complete while the bound is still that far above the plan."""
        self._enough = enough
        self._task, self.warn, self.is_paper = task, task.warn, task.model.structure.can_be_netted
        self._set_model(task.model)
        self.plan: Array | None = None
        self.profit, self.bound = -math.inf, math.inf
        self.reach = -math.inf
        """What the best plan's pairs could earn by using up the tolerance. A bound need come no lower."""
        self._own_bound = math.inf

    def _set_model(self, model: suppliersel.Model) -> None:
        self.model = model.netted() if self.is_paper else model
        vars(self).pop("loose", None)

    @cached_property
    def loose(self) -> suppliersel.Model:
        """The model widened by the tolerance. A bound on it covers every plan that the evaluator accepts."""
        return self.model.loosened()

    def widen(self) -> None:
        """From now on, work in a box that is much wider than the search bound."""
        self._set_model(self._task.model.widened())

    @property
    def is_complete(self) -> bool:
        return self.bound <= self.profit + self._enough

    @property
    def solver_gap(self) -> float:
        """The gap at which a solver may stop."""
        return max(self.slack / 10, 0.9 * self._enough)

    @property
    def slack(self) -> float:
        """How far rounding error may leave a bound above the best plan's profit."""
        return 1e-7 * self.model.units.money + (0 if self.plan is None else 1e-9 * abs(self.profit))

    @property
    def margin(self) -> float:
        """How far a plan may beat a true bound, through rounding error and the tolerance."""
        return self.slack + 1e-3 * self.model.units.money + (0 if self.is_paper else self.model.tolerance_worth)

    def is_reached(self, bound: float) -> bool:
        """Whether the best plan meets this bound, but for rounding error and what the tolerance could add."""
        return bound <= max(self.profit, self.reach) + self.slack

    def submit(self, orders: Array) -> float | None:
        """Have the evaluator cost a plan, and keep it if it is the best. Returns its profit; None if infeasible."""
        if self.plan is not None and np.array_equal(orders, self.plan):
            return self.profit
        profit = self._task.submit(orders)
        if profit is not None and profit > self.profit:
            self.plan, self.profit = orders, profit
            self.add_bound(self.bound)
        return profit

    def add_bound(self, bound: float, *, is_own: bool = False) -> None:
        """Record an upper bound on profit. Raises `SolverFailure` if the best plan refutes it.

        `is_own` marks a Lagrangian bound, which rests on no solver and so outlasts `withdraw`.
        """
        if self.refutes(bound):
            self._task.note(discarded_bound=bound)
            claim = "no plan exists" if bound == -math.inf else f"no plan earns more than {bound:,.10g}"
            raise SolverFailure(f"a plan worth {self.profit:,.10g} refuted the claim that {claim}")
        if is_own:
            self._own_bound = min(self._own_bound, bound)
        if self.bound < self.profit:  # only by rounding error, but the task would count the bound as refuted
            self._task.withdraw()
        self.bound = self.profit if self.is_reached(min(self.bound, bound)) else min(self.bound, bound)
        if self.bound == -math.inf:
            self._task.prove_infeasible()
        elif self.bound < math.inf:
            self._task.prove(self.bound)

    def withdraw(self, *, reopen: bool = False) -> None:
        """Take back all that a solver claimed. With `reopen`, also the Lagrangian bound if that alone is a proof."""
        self._task.withdraw()
        if self.refutes(self._own_bound) or (reopen and self.is_reached(self._own_bound)):
            self._own_bound = math.inf
        self.bound = math.inf
        self.add_bound(self._own_bound)

    def refutes(self, bound: float) -> bool:
        """Whether the best plan earns more than a bound, beyond what the tolerance can explain."""
        return bound < self.profit and bound < self.profit - self.margin
