"""From a solver's answers to a proof, for the general model.

The solver works on the model with all its tolerance, so that its bound covers every plan. But its values are only
nearly a plan: large quantities are continuous, a binary of 1e-8 allows a real order, and among billions it cannot see
the one unit that decides a threshold. While its bound is above the best plan for such a reason, the plans are split
into parts by branching and by no-good cuts. Each part has a bound of its own, and is split until it has no big-M left
and can be solved to the unit.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from suppliersel.typing import Array, Mask
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.facility import GeneralFacilityLocation
from suppliersel_baselines.exact.general.milp import GeneralMilp
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.solvers import find_solver
from suppliersel_baselines.exact.solvers.contract import LARGE, Outcome, Settings, Solver, SolverFailure
from suppliersel_baselines.exact.solvers.driver import maximise

_TOLERANCE_SHARES = (0.0, 0.5, 0.98)
"""The shares of the tolerance that are tried in turn, so that a plan uses it only where it cannot do without."""
_BIG_M = 2.0**10
"""The `leverage` above which an integer column, such as a count of large trucks, is as unsafe as a binary's big-M."""


@dataclass(eq=False)
class _Part:
    """The plans in which some columns have narrower `ranges`, less the `taken` settings of the binaries."""

    bound: float
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)
    taken: list[Mask] = field(default_factory=list)
    origin: Array | None = None
    """Once every big-M is fixed, the values around which the rest is solved."""
    is_finished: bool = False


class GeneralSearch:
    """A best-first branch and bound around one solver, under one choice of settings."""

    def __init__(self, proof: Proof, solver: Solver, settings: Settings, window: int, *, warm: bool = True) -> None:
        """`window` is that of the facility-location form, in periods; 0 leaves that form out.

        With `warm`, the solver starts from the best plan.
        """
        self._proof, self._solver, self._is_warm = proof, solver, warm
        # HiGHS's presolve cuts off optimal plans of some models with packs, and nothing afterwards would show it.
        self._settings = replace(settings, presolve=settings.presolve and solver.name != "highs")
        self._milp_at = cache(lambda share: GeneralMilp(proof.model, share))
        self._loose = self._milp_at(1.0)
        self._program = GeneralFacilityLocation(proof.model, 1.0, window) if window else self._loose
        self._parts = [_Part(math.inf)]
        self.is_stuck = False
        """The solver has finished, and more time will not close the gap."""

    def run(self, clock: Clock) -> None:
        proof = self._proof
        while clock.left and not proof.is_complete:
            waiting = [part for part in self._parts if not (part.is_finished or proof.is_reached(part.bound))]
            self.is_stuck = not waiting
            if self.is_stuck:
                return
            part = max(waiting, key=lambda each: each.bound)
            outcome = self._solve(part, clock) if part.origin is None else self._solve_closely(part, clock)
            if outcome.values is not None:
                self._settle(outcome.values, Clock(clock.left + 0.1), outcome.bound)
            self._tighten(part, outcome.bound)
            if not outcome.finished:
                return
            if outcome.values is None or part.origin is not None:
                part.is_finished = True
            elif not proof.is_reached(part.bound):
                self._split(part, outcome.values[: len(self._loose.gain)])

    def _solve(self, part: _Part, clock: Clock) -> Outcome:
        proof, program = self._proof, self._program.within(*_column_bounds(self._program, part))
        for is_on in part.taken:
            program.take_out(np.flatnonzero(self._loose.is_binary), is_on)
        is_everything = not (part.ranges or part.taken)
        plan = proof.plan if is_everything and self._is_warm else None
        return maximise(
            program,
            self._solver,
            replace(self._settings, gap=proof.solver_gap),
            clock,
            start=None if plan is None else self._program.values(plan),
            cutoff=-math.inf if is_everything else proof.profit,
            on_values=lambda values: self._settle(values, Clock(clock.left + 0.1)),
            on_bound=lambda bound: self._tighten(part, bound) if bound > -math.inf else None,
        )

    def _solve_closely(self, part: _Part, clock: Clock) -> Outcome:
        """Solve a part that has no big-M left: in whole units, and as differences from its origin."""
        program, proof = self._loose.zoomed(*_column_bounds(self._loose, part)), self._proof
        return maximise(program, self._solver, self._strict, clock, origin=part.origin, cutoff=proof.profit)

    def _split(self, part: _Part, values: Array) -> None:
        """Branch on a column that gains by being only nearly whole, or on an integer count that acts as a big-M.

        If there is none, this setting of the binaries becomes a part of its own, and a no-good cut removes it here.
        """
        loose, (lower, upper) = self._loose, _column_bounds(self._loose, part)
        nearest, leverage = values.round().clip(lower, upper), loose.leverage() * (loose.whole & (lower < upper))
        leak, of_counts = np.abs(values - nearest) * leverage, leverage * ~loose.is_binary
        if leak.max() > 1e-7 or of_counts.max() > _BIG_M:
            column = int((leak if leak.max() > 1e-7 else of_counts).argmax())
            at = nearest[column]
            ranges = [
                each for each in ((lower[column], at - 1), (at, at), (at + 1, upper[column])) if each[0] <= each[1]
            ]
            self._parts.remove(part)
            self._parts += [_Part(part.bound, {**part.ranges, column: each}, [*part.taken]) for each in ranges]
        else:
            fixed = {int(column): (nearest[column],) * 2 for column in np.flatnonzero(loose.is_binary)}
            self._parts.append(
                _Part(part.bound, part.ranges | fixed, origin=np.where(loose.form.whole, nearest, values))
            )
            part.taken.append(nearest[loose.is_binary] > 0)

    def _tighten(self, part: _Part, bound: float) -> None:
        """Lower a part's bound, and report the highest of all parts."""
        part.bound = min(part.bound, bound)
        self._proof.add_bound(max(each.bound for each in self._parts))

    def _settle(self, values: Array, clock: Clock, bound: float = -math.inf) -> None:
        """Submit the best plan that keeps the solver's integer columns.

        If the solver's `bound` is above that plan, find what the tolerance could add to it. Where that is too much to
        neglect, as under a steep cost, the plan has to use the tolerance.
        """
        proof = self._proof
        for whole in self._made_whole(values[: len(self._loose.gain)], clock):
            if (profit := self._submit(whole, clock)) is None:
                continue
            if not proof.is_reached(bound) and profit >= proof.profit - proof.model.tolerance_worth:
                outcome = self._with_fixed(1.0, whole, self._loose.form.whole, clock)
                if outcome.finished and outcome.bound > proof.profit + proof.model.tolerance_worth:
                    self._submit(whole, clock, _TOLERANCE_SHARES[-1:])
                if outcome.finished and outcome.bound <= proof.profit + proof.model.tolerance_worth:
                    proof.reach = max(proof.reach, outcome.bound)
                    proof.add_bound(proof.bound)
            return

    def _made_whole(self, values: Array, clock: Clock) -> Iterator[Array]:
        """Yield the values with their large quantities made whole too: using all the tolerance, then less and less."""
        if not self._loose.is_large.any():
            yield values
            return
        for share in (1.0, *reversed(_TOLERANCE_SHARES)):
            if (found := self._with_fixed(share, values, self._loose.whole, clock).values) is None:
                return
            yield found

    def _submit(self, values: Array, clock: Clock, shares: Sequence[float] = _TOLERANCE_SHARES) -> float | None:
        """Submit the plan that keeps all these integer columns, with its continuous quantities solved again.

        Returns its profit, or None if no feasible plan was found.
        """
        loose = self._loose
        if loose.form.whole[loose.form.columns["units"]].all():
            return self._proof.submit(loose.orders(values))
        for share in shares:
            found = self._with_fixed(share, values, loose.form.whole, clock).values
            if found is not None and (profit := self._proof.submit(self._milp_at(share).orders(found))) is not None:
                return profit
        return None

    def _with_fixed(self, share: float, values: Array, is_fixed: Mask, clock: Clock) -> Outcome:
        """`solve_the_rest`, with that `share` of the tolerance."""
        return solve_the_rest(self._milp_at(share), values, is_fixed, self._strict, clock.part(0.2))

    @property
    def _strict(self) -> Settings:
        return Settings(1e-9, presolve=False, gap=self._proof.slack / 10)


def solve_the_rest(milp: GeneralMilp, values: Array, is_fixed: Mask, settings: Settings, clock: Clock) -> Outcome:
    """Fix the columns `is_fixed` at their `values`, and have HiGHS solve for the others.

    Large whole numbers stay near their values. From a far bound, HiGHS derives cuts whose rounding error is above a
    strict tolerance, and which take the last unit off the best plan.
    """
    origin = np.where(milp.form.whole, values.round(), values)
    near = np.where(milp.is_large, LARGE, np.inf)
    lower, upper = np.maximum(milp.lower, origin - near), np.minimum(milp.upper, origin + near)
    program = milp.zoomed(np.where(is_fixed, origin, lower), np.where(is_fixed, origin, upper))
    with suppress(SolverFailure):
        return maximise(program, find_solver("highs"), settings, clock, origin=origin)
    return Outcome(False, None, math.inf)


def _column_bounds(program: GeneralMilp, part: _Part) -> tuple[Array, Array]:
    """The lower and the upper bound of each column in a part."""
    lower, upper = program.lower.copy(), program.upper.copy()
    for column, ends in part.ranges.items():
        lower[column], upper[column] = ends
    return lower, upper
