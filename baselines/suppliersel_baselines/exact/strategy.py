"""How `highs` spends its time: a first plan, a bound that is cheap at any size, and then the MILP."""

import math
from contextlib import suppress

import numpy as np

import suppliersel
from suppliersel_baselines.exact.clock import Clock, OutOfTime
from suppliersel_baselines.exact.facility import Routes, facility_bound, facility_location
from suppliersel_baselines.exact.lagrangian import lagrangian_bound
from suppliersel_baselines.exact.milp import Milp, Solver, SolverFailure, plain, quiet_pyomo
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.tight import tight

_SMALL = 100
"""Up to so many orders, the MILP is always tried, and with whole quantities at once."""
_ORDERS_A_SECOND, _ROUTES_A_SECOND = 150, 4000
"""A MILP with more than this for each second that is left would not get past its root."""


class Strategy:
    def __init__(self, task: suppliersel.Task, solver: Solver, start: str | None) -> None:
        self._task, self._model, self._solver, self._start = task, task.model, solver, start
        self._clock = Clock(0.98 * (task.seconds_left or 0) - 0.02)
        self._proof = Proof(task)

    def run(self, formulation: str) -> None:
        with quiet_pyomo(), suppress(OutOfTime):
            if formulation == "plain":
                self._find_plan(0.2, at_most=True)
                self._solve(plain(self._model, self._clock))
            elif formulation == "auto" and self._model.is_uncapacitated and self._model.net_demand.any():
                self._uncapacitated()
            else:
                self._general()

    def _uncapacitated(self) -> None:
        model, clock, proof = self._model, self._clock, self._proof
        self._task.note(formulation="facility-location")
        self._find_plan(0.1, at_most=True)
        try:
            routes = Routes.of(model, clock.part(0.5))
        except OutOfTime:
            return self._general()
        fits = len(routes.pair) <= _ROUTES_A_SECOND * max(clock.left, 0.1)
        proof.limit(facility_bound(model, routes, proof.profit, clock.part(0.05 if fits else 0.5)))
        if (fits or not self._start) and not proof.is_complete:
            self._solve(facility_location(model, routes, clock))
        elif not proof.is_complete:
            self._find_plan(1.0)

    def _general(self) -> None:
        model, clock, proof = self._model, self._clock, self._proof
        self._task.note(formulation="tight")
        self._find_plan(0.2, at_most=True)
        orders = math.prod(model.shape)
        may_fit = orders <= max(_SMALL, 3 * _ORDERS_A_SECOND * clock.left)
        with_pair = lagrangian_bound(model, clock.part(0.3 if may_fit else 0.7), proof.limit, proof.profit)
        if proof.is_complete:
            return
        # A pair that no better plan can use is closed. The best plan so far still stands beside what is left.
        closed = with_pair < proof.profit
        fits = may_fit and (~closed).sum() * model.shape[0] <= max(_SMALL, _ORDERS_A_SECOND * clock.left)
        if not fits and self._start:  # without a start, the MILP is the only source of a plan
            return self._find_plan(1.0)

        # Whole quantities stall the solver far more than the binaries do, so the relaxation comes first.
        stages = [False] if not model.integer else [True] if orders <= _SMALL else [False, True]
        for integer in stages:
            milp = tight(model, clock, integer=integer)
            for j, t in np.argwhere(closed).tolist():
                milp.pyomo.Y[j, t].setub(0)
            self._solve(milp)
            if proof.is_complete:
                return

    def _solve(self, milp: Milp) -> None:
        try:
            self._proof.solve(milp, self._solver, self._clock)
        except SolverFailure as failure:
            if self._proof.plan is None:
                raise
            self._task.note(solver_failure=str(failure))  # the plan and the bound so far still hold

    def _find_plan(self, share: float, *, at_most: bool = False) -> None:
        if self._start and self._clock.left:
            plan = self._task.delegate(self._start, share * self._clock.left, at_most=at_most)
            if plan is not None:
                self._proof.offer(plan)
