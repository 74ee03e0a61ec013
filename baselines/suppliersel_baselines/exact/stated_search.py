"""A proof for a model with purchasing fields or terms.

The solver works on the model with all its tolerance, so that its bound covers every plan. Plans come from the exact
model, with the solver's whole numbers fixed. Where the solver ends on numbers that are only nearly whole, and gains by
that, the search goes on in two parts.
"""

import math
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.lot_sizing import LotSizing
from suppliersel_baselines.exact.program import Array
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.solvers import find_solver
from suppliersel_baselines.exact.solvers.contract import Outcome, Settings, Solver, SolverFailure
from suppliersel_baselines.exact.solvers.driver import maximise
from suppliersel_baselines.exact.stated import Stated

_SHARES = (0.0, 0.5, 0.98)
"""Of the tolerance. A plan uses it only where it cannot do without."""


@dataclass(eq=False)
class _Part:
    bound: float
    limits: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The range of some columns."""


class StatedSearch:
    def __init__(self, proof: Proof, solver: Solver, settings: Settings, window: int) -> None:
        """`window` is that of the lot-sizing form; 0 takes the model as it is stated."""
        self._proof, self._solver = proof, solver
        # HiGHS's presolve cuts off optimal plans of some models with packs, and nothing afterwards would show it.
        self._settings = replace(settings, presolve=settings.presolve and solver.name != "highs")
        self._stated = cache(lambda share: Stated(proof.model, share))
        self._program = LotSizing(proof.model, 1.0, window) if window else self._stated(1.0)
        self._parts = [_Part(math.inf)]
        self.is_stuck = False

    def run(self, clock: Clock) -> None:
        proof = self._proof
        while clock.left and not proof.is_complete and not self.is_stuck:
            part = max(self._parts, key=lambda each: each.bound)
            outcome = self._solve(part, clock)
            if outcome.values is not None:
                self._settle(outcome.values, Clock(clock.left + 0.1))
            if outcome.bound == -math.inf and not part.limits and proof.plan is None:
                outcome = self._solve(part, clock, seed=1)  # "no plan exists" counts only when it is found twice
            self._lower(part, outcome.bound)
            if not outcome.finished:
                return
            if outcome.values is not None and not proof.is_reached(part.bound):
                self._split(part, outcome.values)

    def _solve(self, part: _Part, clock: Clock, seed: int = 0) -> Outcome:
        proof, program = self._proof, copy(self._program)
        program.lower, program.upper = program.lower.copy(), program.upper.copy()
        for column, limits in part.limits.items():
            program.lower[column], program.upper[column] = limits
        is_warm = proof.plan is not None and not part.limits
        return maximise(
            program,
            self._solver,
            replace(self._settings, gap=proof.slack / 10, seed=self._settings.seed + seed),
            clock,
            start=program.values(proof.plan) if is_warm and proof.plan is not None else None,
            cutoff=proof.profit if part.limits else -math.inf,
            on_values=lambda values: self._settle(values, Clock(clock.left + 0.1)),
            on_bound=lambda bound: self._lower(part, bound) if bound > -math.inf else None,
        )

    def _settle(self, values: Array, clock: Clock) -> None:
        """Offer the best plan that has these whole numbers, and work out what the tolerance could add to it."""
        proof, loose = self._proof, self._stated(1.0)
        values = values[: len(loose.gain)]
        if loose.whole[loose.form.columns["units"]].all():
            profit = proof.offer(loose.orders(values))
        else:
            found = (self._with_fixed(share, values, clock).values for share in _SHARES)
            offered = (proof.offer(loose.orders(each)) for each in found if each is not None)
            profit = next((each for each in offered if each is not None), None)
        if profit is not None and profit >= proof.profit - proof.model.tolerance_worth:
            outcome = self._with_fixed(1.0, values, clock)
            if outcome.finished and outcome.bound <= proof.profit + proof.model.tolerance_worth:
                proof.reach = max(proof.reach, outcome.bound)
                proof.limit(proof.bound)

    def _with_fixed(self, share: float, values: Array, clock: Clock) -> Outcome:
        """Large quantities are whole here. They count from the solver's values, so the numbers are small."""
        program = copy(self._stated(share))
        origin = np.where(program.form.whole, values.round(), values)
        program.lower, program.upper = (
            np.where(program.whole, origin, ends) for ends in (program.lower, program.upper)
        )
        program.whole, program.unit = program.form.whole, np.where(program.is_large, 1, program.unit)
        settings = Settings(1e-9, presolve=False, gap=self._proof.slack / 10)
        with suppress(SolverFailure):
            return maximise(program, find_solver("highs"), settings, clock.part(0.2), origin=origin * program.is_large)
        return Outcome(False, None, math.inf)

    def _split(self, part: _Part, values: Array) -> None:
        program = self._stated(1.0)
        values = values[: len(program.gain)]
        lower, upper = program.lower.copy(), program.upper.copy()
        for column, limits in part.limits.items():
            lower[column], upper[column] = limits
        gain = np.abs(values - values.round()) * program.sway * (program.form.whole & (lower < upper))
        column = int(gain.argmax())
        self.is_stuck = gain[column] < 1e-11
        if not self.is_stuck:
            edge = np.clip(math.floor(values[column]), lower[column], upper[column] - 1)
            self._parts.remove(part)
            halves = (lower[column], edge), (edge + 1, upper[column])
            self._parts += [_Part(part.bound, {**part.limits, column: half}) for half in halves]

    def _lower(self, part: _Part, bound: float) -> None:
        part.bound = min(part.bound, bound)
        self._proof.limit(max(each.bound for each in self._parts))
