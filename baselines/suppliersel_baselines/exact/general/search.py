"""A proof for a model with purchasing fields or terms.

The solver works on the model with all its tolerance, so that its bound covers every plan. But its values are only
nearly a plan: large quantities are continuous, a switch of 1e-8 allows a real order, and among billions it cannot see
the one unit that decides a threshold. While its bound is above the best plan for such a reason, the plans are split
into parts, each with a bound of its own, until a part has no big-M left and can be solved to the unit.
"""

import math
from collections.abc import Iterator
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
from suppliersel_baselines.exact.solvers.contract import Outcome, Settings, Solver, SolverFailure
from suppliersel_baselines.exact.solvers.driver import maximise

_SHARES = (0.0, 0.5, 0.98)
"""Of the tolerance. A plan uses it only where it cannot do without."""
_BIG_M = 2.0**10
"""The leverage from which a whole column, such as a count of large trucks, is as unsafe as a switch."""


@dataclass(eq=False)
class _Part:
    """The plans in which some columns have narrower `ranges`, but for the settings of all binaries that are `taken`."""

    bound: float
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)
    taken: list[Mask] = field(default_factory=list)
    origin: Array | None = None
    """Once every big-M is fixed, the values around which the rest is solved."""
    is_finished: bool = False


class GeneralSearch:
    def __init__(self, proof: Proof, solver: Solver, settings: Settings, window: int) -> None:
        """`window` is that of the lot-sizing form; 0 takes the model as it is stated."""
        self._proof, self._solver = proof, solver
        # HiGHS's presolve cuts off optimal plans of some models with packs, and nothing afterwards would show it.
        self._settings = replace(settings, presolve=settings.presolve and solver.name != "highs")
        self._stated = cache(lambda share: GeneralMilp(proof.model, share))
        self._loose = self._stated(1.0)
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
                self._settle(outcome.values, Clock(clock.left + 0.1))
            self._lower(part, outcome.bound)
            if not outcome.finished:
                return
            if outcome.values is None or part.origin is not None:
                part.is_finished = True
            elif not proof.is_reached(part.bound):
                self._split(part, outcome.values[: len(self._loose.gain)])

    def _solve(self, part: _Part, clock: Clock) -> Outcome:
        proof, program = self._proof, self._program.within(*_ends(self._program, part))
        for is_on in part.taken:
            program.take_out(np.flatnonzero(self._loose.is_binary), is_on)
        is_everything = not (part.ranges or part.taken)
        return maximise(
            program,
            self._solver,
            replace(self._settings, gap=proof.slack / 10),
            clock,
            start=self._program.values(proof.plan) if is_everything and proof.plan is not None else None,
            cutoff=-math.inf if is_everything else proof.profit,
            on_values=lambda values: self._settle(values, Clock(clock.left + 0.1)),
            on_bound=lambda bound: self._lower(part, bound) if bound > -math.inf else None,
        )

    def _solve_closely(self, part: _Part, clock: Clock) -> Outcome:
        program, proof = self._loose.zoomed(*_ends(self._loose, part)), self._proof
        return maximise(program, self._solver, self._strict, clock, origin=part.origin, cutoff=proof.profit)

    def _split(self, part: _Part, values: Array) -> None:
        """Branch on a column that gains by being only nearly whole, or has a big-M; else set these binaries apart."""
        loose, (lower, upper) = self._loose, _ends(self._loose, part)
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

    def _lower(self, part: _Part, bound: float) -> None:
        part.bound = min(part.bound, bound)
        self._proof.limit(max(each.bound for each in self._parts))

    def _settle(self, values: Array, clock: Clock) -> None:
        """Offer the best plan that has these whole numbers, and work out what the tolerance could add to it."""
        proof = self._proof
        for whole in self._made_whole(values[: len(self._loose.gain)], clock):
            if (profit := self._offer(whole, clock)) is None:
                continue
            if profit >= proof.profit - proof.model.tolerance_worth:
                outcome = self._with_fixed(1.0, whole, self._loose.form.whole, clock)
                if outcome.finished and outcome.bound <= proof.profit + proof.model.tolerance_worth:
                    proof.reach = max(proof.reach, outcome.bound)
                    proof.limit(proof.bound)
            return

    def _made_whole(self, values: Array, clock: Clock) -> Iterator[Array]:
        """With whole numbers for the large quantities too: the best first, and then with less of the tolerance."""
        if not self._loose.is_large.any():
            yield values
            return
        for share in (1.0, *reversed(_SHARES)):
            if (found := self._with_fixed(share, values, self._loose.whole, clock).values) is None:
                return
            yield found

    def _offer(self, values: Array, clock: Clock) -> float | None:
        """The plan with all these whole numbers, and with continuous quantities that are solved again."""
        loose = self._loose
        if loose.form.whole[loose.form.columns["units"]].all():
            return self._proof.offer(loose.orders(values))
        for share in _SHARES:
            found = self._with_fixed(share, values, loose.form.whole, clock).values
            if found is not None and (profit := self._proof.offer(self._stated(share).orders(found))) is not None:
                return profit
        return None

    def _with_fixed(self, share: float, values: Array, is_fixed: Mask, clock: Clock) -> Outcome:
        stated = self._stated(share)
        origin = np.where(stated.form.whole, values.round(), values)
        program = stated.zoomed(*(np.where(is_fixed, origin, ends) for ends in (stated.lower, stated.upper)))
        with suppress(SolverFailure):
            return maximise(program, find_solver("highs"), self._strict, clock.part(0.2), origin=origin)
        return Outcome(False, None, math.inf)

    @property
    def _strict(self) -> Settings:
        return Settings(1e-9, presolve=False, gap=self._proof.slack / 10)


def _ends(program: GeneralMilp, part: _Part) -> tuple[Array, Array]:
    """The lower and the upper end of each column in a part."""
    lower, upper = program.lower.copy(), program.upper.copy()
    for column, ends in part.ranges.items():
        lower[column], upper[column] = ends
    return lower, upper
