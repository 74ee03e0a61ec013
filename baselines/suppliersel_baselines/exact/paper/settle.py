"""Settling a set of open pairs: fixing Y, and solving for the best quantities.

A MILP solver's own values are only nearly feasible, and a plan made of them would be short by the tolerance wherever it
can be. So plans come from this second solve, which has no big-M. Whole quantities are solved as differences from the
LP's plan, so that the solver sees no large numbers.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

import suppliersel
from suppliersel.typing import Array, Mask
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.paper.milp import Milp, Plain, Scope
from suppliersel_baselines.exact.paper.tight import Tight
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.solvers import find_solver
from suppliersel_baselines.exact.solvers.contract import Outcome, Settings, Solver
from suppliersel_baselines.exact.solvers.driver import maximise

_NEARLY_ALL = 0.98
"""A share of the tolerance. At its very edge, rounding error decides whether the evaluator accepts a plan."""
_ZOOM = 2.0**10


class Settler:
    """Finds the best plan for a set of open pairs, and remembers the bound of each set that it has finished."""

    def __init__(self, proof: Proof, solver: Solver, settings: Settings) -> None:
        self._proof, self._solver = proof, solver
        self._settings, self._strict = settings, replace(settings, tolerance=1e-9)
        self._known: dict[bytes, Outcome] = {}

    def settle(self, pairs: Mask, clock: Clock, *, roughly: bool = False, presolve: bool = True) -> Outcome:
        """Submit the best plan for these `pairs` (J, T). The outcome's bound covers all plans that pay for them.

        With `roughly`, whole quantities are solved only to a gap of 1%.
        """
        if (known := self._known.get(pairs.tobytes())) is None:
            is_whole = self._proof.model.integer
            known = self._whole(pairs, clock, roughly, presolve) if is_whole else self._continuous(pairs, clock)
            if known.finished and not roughly:
                self._known[pairs.tobytes()] = known._replace(values=None)
        return known

    def submit(self, milp: Milp, values: Array) -> float | None:
        """Submit a solver's values as a plan, cleared of rounding error. Returns its profit; None if infeasible."""
        model, orders = self._proof.model, milp.orders(values)
        if model.integer:
            orders = np.round(orders)
        else:
            orders[orders < 1e-3 * model.stock_tolerance[:, None, :1]] = 0
        return self._proof.submit(orders.clip(0, milp.scope.sizes))

    def _continuous(self, pairs: Mask, clock: Clock) -> Outcome:
        """Solve the LP for a plan, and where that plan may be the best, again with all the tolerance for a bound.

        A plan that the evaluator rejects is first corrected, by solving for a small change to it in finer units.
        """
        proof = self._proof
        for share in (0, 0.5, _NEARLY_ALL):  # the tolerance is used only where no plan can do without
            milp, outcome = self._lp(proof.model.loosened(share) if share else proof.model, pairs, clock)
            if outcome.values is None:
                continue
            if self.submit(milp, outcome.values) is None:
                unit = _ZOOM * 2.0 ** np.round(np.log2(proof.model.stock_tolerance[:, -1]))
                milp = Plain(_zoomed(milp.scope, np.minimum(unit, milp.scope.item_unit)))
                outcome = maximise(milp, find_solver("highs"), self._strict, clock, origin=outcome.values)
                if outcome.values is None or self.submit(milp, outcome.values) is None:
                    continue
            if not outcome.finished:
                break
            if outcome.bound + proof.model.tolerance_worth < proof.profit:
                return outcome._replace(bound=outcome.bound + proof.model.tolerance_worth)
            if (outcome := self._lp(proof.loose, pairs, clock)[1]).finished:
                proof.reach = max(proof.reach, outcome.bound)
                proof.add_bound(proof.bound)
            return outcome
        return self._lp(proof.loose, pairs, clock)[1]

    def _whole(self, pairs: Mask, clock: Clock, roughly: bool, presolve: bool) -> Outcome:
        """Solve the LP, and then the MILP in differences from the LP's rounded plan.

        While the evaluator rejects the result, the solver gets a stricter tolerance, and then the model gets less of
        the evaluator's. Only a model with all of that tolerance gives a bound.
        """
        proof = self._proof
        lp, relaxed = self._lp(proof.loose, pairs, clock)
        if relaxed.values is None or proof.is_reached(relaxed.bound):
            return relaxed
        near, bound = np.round(lp.orders(relaxed.values)), relaxed.bound
        gap = 1e-2 * abs(bound) if roughly else proof.solver_gap
        for share, settings in ((1, self._settings), *((share, self._strict) for share in (1, _NEARLY_ALL, 0.1, 0))):
            scope = Scope.of(proof.loose if share == 1 else proof.model.loosened(share), pairs, whole=True)
            milp = Tight(_zoomed(scope._replace(is_fixed=True), scope.item_unit))
            outcome = maximise(
                milp,
                self._solver,
                replace(settings, presolve=settings.presolve and presolve, gap=gap),
                clock,
                origin=milp.values(near),
                cutoff=proof.profit,
                on_values=partial(self.submit, milp),
            )
            bound = min(bound, outcome.bound) if share == 1 else bound
            if outcome.values is None or self.submit(milp, outcome.values) is not None:
                break
        return outcome._replace(bound=bound)

    def _lp(self, model: suppliersel.Model, pairs: Mask, clock: Clock) -> tuple[Milp, Outcome]:
        milp = Plain(Scope.of(model, pairs)._replace(is_fixed=True))
        return milp, maximise(milp, find_solver("highs"), self._strict, clock)


def _zoomed(scope: Scope, item_unit: Array) -> Scope:
    """The scope rescaled for a small change to a plan: quantities in `item_unit`, and money in a unit to match."""
    model = scope.model
    worth = np.maximum(np.abs(model.margin * (scope.sizes > 0)).max(axis=(1, 2)), model.holding_cost.max(axis=1))
    money = 2.0 ** math.frexp((worth * item_unit).max())[1] / _ZOOM
    return scope._replace(item_unit=item_unit, money=min(money, scope.money))
