"""From a solver's answers to a proof, for the paper's model.

A solver ends on values that are only nearly a plan: a Y of 1e-9 pays for a real order, or large quantities were left
continuous. Its bound is then above every real plan. So the plans are split into parts, each with a bound of its own,
and the part with the highest is worked on until the best plan reaches it. A pair that has an order although its Y is
nearly 0 is branched on. Otherwise the solver's set of open pairs is removed by a no-good cut, and solved apart by
`Settler`.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from suppliersel.typing import Array, Mask
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.paper.milp import Milp
from suppliersel_baselines.exact.paper.settle import Settler
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.solvers.contract import Outcome, Settings, Solver
from suppliersel_baselines.exact.solvers.driver import maximise
from suppliersel_baselines.exact.turns import give_way

_FIRST_TRY_SECONDS = 0.6
"""The time for the first try at settling a set. It triples after every second try."""


@dataclass(eq=False)
class _Branch:
    """The plans in which the `fixed` pairs, by flat index, are open (1) or closed (0), less those of any `_PairSet`."""

    bound: float
    fixed: dict[int, int] = field(default_factory=dict)


@dataclass(eq=False)
class _PairSet:
    """The plans that open exactly these `pairs` (J, T). `first_bound` is the MILP's bound when they were cut off."""

    bound: float
    pairs: Mask
    first_bound: float
    tries: int = 0
    is_finished: bool = False


class PaperSearch:
    """A best-first branch and bound around one solver, under one choice of settings. `warm` allows warm starts."""

    def __init__(self, proof: Proof, solver: Solver, settings: Settings, *, warm: bool) -> None:
        self._proof, self._solver, self._settings, self._warm = proof, solver, settings, warm
        self._settler = Settler(proof, solver, settings)
        self._branches = [_Branch(math.inf)]
        self._sets: list[_PairSet] = []
        self.is_stuck = False
        """The solver has finished, and neither it nor more time will close the gap."""

    @property
    def bound(self) -> float:
        return max([part.bound for part in self._sets] + [part.bound for part in self._branches])

    def work(self, milp: Milp, clock: Clock, *, while_few_sets: bool = False) -> None:
        """Search until the proof is complete, the search is stuck, or time is up.

        The optimum of `milp` must bound every plan that beats the best so far. With `while_few_sets`, also stop once
        many sets of pairs seem to need settling.
        """
        for taken in self._sets:
            milp.take_out(milp.opened, taken.pairs)
        while clock.left and not self._proof.is_complete and not self.is_stuck:
            if (part := self._next()) is None:
                self.is_stuck = True
            elif isinstance(part, _PairSet):
                self._settle(part, clock)
            elif (while_few_sets and self._sets_are_many) or not self._solve(milp, part, clock):
                return
            give_way()

    def _next(self) -> _Branch | _PairSet | None:
        """The open part with the highest bound. A set that often ran out of time waits, so as not to block others."""
        parts: list[tuple[int, _Branch | _PairSet]] = [(s.tries // 2, s) for s in self._sets if not s.is_finished]
        parts += [(0, branch) for branch in self._branches]
        waiting = [(-round_, part.bound, part) for round_, part in parts if not self._proof.is_reached(part.bound)]
        return max(waiting, key=lambda entry: entry[:2])[2] if waiting else None

    @property
    def _sets_are_many(self) -> bool:
        """Whether many more sets lie above the best plan, to judge by the distances between those so far."""
        if len(self._sets) < 3:
            return False
        first, last = self._sets[0].first_bound, self._sets[-1].first_bound
        return last - self._proof.profit > 6 * (first - last) / (len(self._sets) - 1) or len(self._sets) >= 12

    def _settle(self, part: _PairSet, clock: Clock) -> None:
        """Solve one set's quantities, at first briefly, since another set may turn out better.

        Presolve helps on some sets and stalls others, so every second try uses it.
        """
        seconds = _FIRST_TRY_SECONDS * 3 ** (part.tries // 2)
        outcome = self._settler.settle(part.pairs, clock.part(1, seconds), presolve=part.tries % 2 == 1)
        part.tries, part.is_finished = part.tries + 1, outcome.finished
        self._tighten(part, outcome.bound, clock)
        if self._proof.plan is None and outcome.bound == -math.inf and self._open_everything(clock) == -math.inf:
            for branch in self._branches:
                self._tighten(branch, -math.inf, clock)

    def _solve(self, milp: Milp, part: _Branch, clock: Clock) -> bool:
        """Solve a branch, and split it if its bound stays above the best plan. Returns whether the solver finished."""
        is_relaxed = self._proof.model.integer and not milp.scope.whole.all()
        outcome = self._run_solver(milp, part, clock.part(0.97) if is_relaxed else clock)
        if outcome.values is not None:
            self._submit(milp, outcome.values, clock, is_last=not outcome.finished)
        self._tighten(part, outcome.bound, clock)
        if not outcome.finished or outcome.values is None or self._proof.is_reached(part.bound):
            return outcome.finished

        opened = outcome.values[milp.opened] > 0.5
        # (J, T) the largest order of each pair that the solver calls closed, in multiples of the tolerance
        leaks = (milp.orders(outcome.values) / self._proof.model.stock_tolerance[:, None, :]).max(axis=0) * ~opened
        if leaks.max() > 0.5:
            self._branches.remove(part)
            self._branches += [_Branch(part.bound, {**part.fixed, int(leaks.argmax()): value}) for value in (1, 0)]
        elif any(np.array_equal(opened, taken.pairs) for taken in self._sets):
            self.is_stuck = True
        else:
            self._sets.append(_PairSet(part.bound, opened, part.bound))
            milp.take_out(milp.opened, opened)
        return True

    def _run_solver(self, milp: Milp, part: _Branch, clock: Clock) -> Outcome:
        """Run the solver on `milp`, with the branch's pairs fixed for the duration."""
        proof, limits = self._proof, (milp.lower.copy(), milp.upper.copy())
        for pair, value in part.fixed.items():
            milp.lower[milp.opened.flat[pair]] = milp.upper[milp.opened.flat[pair]] = value
            if not value:
                milp.upper[milp.flows[milp.cells % milp.opened.size == pair]] = 0
        # While the best plan is in the part, the solver starts from it, and a bound below it exposes an error.
        is_whole_problem = not part.fixed and not self._sets
        settings = replace(
            self._settings,
            presolve=self._settings.presolve and milp.presolve,
            heuristics=milp.heuristics or proof.plan is None,
            gap=proof.solver_gap,
        )
        try:
            return maximise(
                milp,
                self._solver,
                settings,
                clock,
                start=milp.values(proof.plan) if is_whole_problem and self._warm and proof.plan is not None else None,
                cutoff=-math.inf if is_whole_problem else proof.profit,
                on_values=lambda values: self._submit(milp, values, clock),
                on_bound=lambda bound: self._tighten(part, bound, clock),
            )
        finally:
            milp.lower, milp.upper = limits

    def _submit(self, milp: Milp, values: Array, clock: Clock, *, is_last: bool = False) -> None:
        """Make a plan from a solver's values, by settling the pairs that they use unless they are one already.

        Whole units are slow to settle, so that is done only for the first plan, and for values that are the last before
        time ran out (`is_last`).
        """
        proof, orders = self._proof, milp.orders(values)
        used = (orders / proof.model.stock_tolerance[:, None, :]).max(axis=0) > 1e-3
        if not proof.model.integer:
            self._settler.settle(used, Clock(clock.left + 0.1))
        elif np.abs(orders - np.round(orders)).max() < 1e-3 and self._settler.submit(milp, values) is not None:
            return
        elif is_last or proof.plan is None:
            self._settler.settle(used, clock if is_last else clock.part(0.02), roughly=True)

    def _open_everything(self, clock: Clock) -> float:
        """Look for any plan at all. Returns minus infinity if there is none."""
        everything = np.ones(self._proof.model.order_cost.shape, dtype=bool)
        return self._settler.settle(everything, clock, roughly=True).bound

    def _tighten(self, part: _Branch | _PairSet, bound: float, clock: Clock) -> None:
        """Lower a part's bound, and report the highest of all parts. A claim of infeasibility is confirmed first."""
        part.bound = min(part.bound, bound)
        if self.bound > -math.inf or self._proof.plan is not None or self._confirms_that_no_plan_exists(clock):
            self._proof.add_bound(self.bound)

    def _confirms_that_no_plan_exists(self, clock: Clock) -> bool:
        """Check a claim of infeasibility by a different solve: with all pairs open, no presolve and another seed.

        It returns True also when that solve finds a plan, so that `Proof.add_bound` sees the claim refuted.
        """
        other = replace(self._settings, presolve=False, seed=self._settings.seed + 1)
        bound = PaperSearch(self._proof, self._solver, other, warm=False)._open_everything(clock)
        self.is_stuck = bound > -math.inf and self._proof.plan is None
        if self.is_stuck:
            self._proof.warn(f"{self._solver.name} found that no plan exists, but a second solve did not confirm it.")
        return not self.is_stuck
