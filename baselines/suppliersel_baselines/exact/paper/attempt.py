"""How one attempt at a proof spends its time on the paper's model.

No rule tells in advance whether the plain model or a strong one (tight or facility-location) will finish first. So they
take turns, until one finishes or the plain one falls far behind. Only then are a longer run of the start heuristic and
a longer search for a Lagrangian bound worth their time. The shares and thresholds below are empirical: they decide how
soon a proof comes, never whether it holds.
"""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cached_property

import numpy as np

from suppliersel.typing import Mask
from suppliersel_baselines.exact.clock import Clock, OutOfTime
from suppliersel_baselines.exact.paper.facility import FacilityLocation, Routes, facility_bound
from suppliersel_baselines.exact.paper.milp import Milp, Plain, Scope
from suppliersel_baselines.exact.paper.search import PaperSearch
from suppliersel_baselines.exact.paper.tight import Tight
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.solvers.contract import LARGE, Settings, Solver
from suppliersel_baselines.exact.start import Start
from suppliersel_baselines.exact.turns import Contender

_SURE_ORDERS, _POSSIBLE_ORDERS, _MOST_ROUTES = 150, 1000, 4000
"""Rates, to be multiplied by the seconds that are left: the most orders with which a MILP surely, or possibly, gets
past its root node, and the most routes with which the facility-location MILP is tried."""
_BRIEF_SECONDS = 0.8
"""The most time for the start heuristic, and for the Lagrangian bound, before the first MILP. Also a first turn."""
_TINY_ORDERS, _MOMENT = 300, 0.1
"""A model with so few orders first gets a bare MILP for these seconds."""


class PaperAttempt:
    """Shares the time among the start heuristic, the Lagrangian bound and the MILPs, for one solver."""

    def __init__(self, proof: Proof, solver: Solver, settings: Settings, start: Start, clock: Clock) -> None:
        self._proof, self._model, self._start, self._clock = proof, proof.loose, start, clock
        self._solver, self._settings = solver, settings
        self._searches: list[PaperSearch] = []
        self._pairs = np.ones(self._model.order_cost.shape, dtype=bool)
        """(J, T) the pairs that a better plan could use."""
        self._bound_is_final = False
        """Whether the Lagrangian bound has had all the time that it is worth."""

    @property
    def is_stuck(self) -> bool:
        return any(search.is_stuck for search in self._searches)

    def facility_location(self, scope: Scope) -> Milp:
        """The facility-location MILP, or the tight one if listing the routes takes too long.

        Only the tight one takes `scope`: the routes are listed once, for all pairs.
        """
        if self._routes is None:
            return Tight(scope)
        return FacilityLocation(Scope.of(self._model, whole=self._model.integer), self._routes)

    def alone(self, form: Callable[[Scope], Milp]) -> None:
        """Run the start heuristic and then one formulation, with no Lagrangian bound and no rival."""
        self._start.find_plan(0.2 * self._clock.left)
        self._solve(self._new_search(), form, self._pairs, self._clock)

    def finishes_at_once(self, *, by_routes: bool) -> bool:
        """Try a tiny model for a moment, with no start heuristic and no Lagrangian bound, which need compiled code."""
        if self._count_orders(self._pairs) <= _TINY_ORDERS:
            form, moment = self.facility_location if by_routes else Plain, self._clock.part(0.1, _MOMENT)
            self._solve(PaperSearch(self._proof, self._solver, self._settings, warm=True), form, self._pairs, moment)
        return self._proof.is_complete

    def with_bounds(self, *, by_routes: bool, against_plain: bool) -> None:
        """Compute a Lagrangian bound, and solve the facility-location form if `by_routes`, else the tight one.

        Unless the model is too large, a brief pass comes first, in turns with the plain model if `against_plain`. After
        a longer run of the start heuristic that pass resumes, or begins anew if the plan has improved or the bound was
        cut short.
        """
        proof, clock, start = self._proof, self._clock, self._start
        strong = self._by_routes if by_routes else self._by_tight
        with closing(Contender(lambda: strong(brief=True))) as contender:
            if self._count_orders(self._pairs) <= _POSSIBLE_ORDERS * max(clock.left, 1):
                start.find_plan(min(_BRIEF_SECONDS, 0.2 * clock.left))
                if against_plain:
                    self._against_plain(contender)
                else:
                    contender.take_turn(2 * _BRIEF_SECONDS)
            before = proof.profit
            start.find_plan((0.1 if by_routes else 0.2) * clock.left)
            if proof.is_complete or not clock.left:
                return
            if proof.profit == before and self._bound_is_final:
                contender.take_turn(math.inf)
            else:
                contender.close()
                strong(brief=False)

    def _against_plain(self, strong: Contender) -> None:
        """Take turns with the plain model, which gets two fifths of the time and no other search's plans."""
        proof, clock, cold = self._proof, self._clock, self._new_search(warm=False)
        everything, last_part = np.ones_like(self._pairs), 0.15 * clock.left
        with closing(Contender(lambda: self._solve(cold, Plain, everything, clock))) as plain:
            strong.take_turn(min(_BRIEF_SECONDS, 0.2 * clock.left))
            while clock.left and not proof.is_complete and not plain.dead:
                before, spent = cold.bound, plain.spent
                plain.take_turn(max(0.25, 0.2 * spent))
                if self._is_far_behind(cold.bound, (before - cold.bound) / (plain.spent - spent)):
                    return
                if not proof.is_complete:
                    strong.take_turn(1.5 * plain.spent + _BRIEF_SECONDS - strong.spent)
                if clock.left < last_part and proof.bound - proof.profit > 1e-3 * abs(proof.profit):
                    # No proof is in sight, so the rest of the time is better spent on the plan.
                    self._start.find_plan(clock.left)

    def _is_far_behind(self, bound: float, speed: float) -> bool:
        """Whether a search's gap is over three times the best, and its bound falls too slowly to catch up.

        `speed` is how far `bound` has lately fallen in a second.
        """
        proof = self._proof
        if proof.plan is None or proof.is_complete or bound == math.inf:
            return False
        gap = bound - proof.profit
        ratio = gap / (proof.bound - proof.profit)
        reach = self._clock.left * min(speed, gap)  # how far the bound can still fall; no second counts for over `gap`
        return ratio > 3 and reach < gap * ratio / 3  # the further behind it is, the more reach it has to show

    def _by_routes(self, *, brief: bool) -> None:
        """Compute the facility-location bound, and solve that MILP if it fits the time or nothing else finds plans."""
        model, clock, proof = self._model, self._clock, self._proof
        if (routes := self._routes) is None:
            return self._by_tight(brief=brief)
        fits = len(routes.pair) <= _MOST_ROUTES * max(clock.left, 0.1)
        its_time = clock.part(0.05 if fits else 0.5, _BRIEF_SECONDS / 2 if brief else math.inf)
        proof.add_bound(facility_bound(model, routes, proof.profit, its_time), is_own=True)
        self._bound_is_final = fits or its_time.left > 0
        if (fits or not self._start.exists) and not proof.is_complete:
            self._solve(self._new_search(), self.facility_location, self._pairs, clock)

    @cached_property
    def _routes(self) -> Routes | None:
        with suppress(OutOfTime):
            return Routes.of(self._model, self._clock.part(0.5))
        return None

    def _by_tight(self, *, brief: bool) -> None:
        """Compute the Lagrangian bound, close the pairs that it rules out, and solve the tight MILP.

        If there is a start heuristic, a MILP that may not get past its root has a fifth of the time to improve the
        bound, and gets the rest if it does. A still larger one is skipped.
        """
        from suppliersel_baselines.exact.paper.lagrangian import lagrangian_bound

        clock, proof = self._clock, self._proof
        size = self._count_orders(self._pairs)
        enough = max(0.01, (size - 100) / 300)  # seconds; a smaller MILP is done before the bound would be
        its_time = clock.part(
            0.3 if size <= 3 * _SURE_ORDERS * clock.left else 0.7, min(enough, _BRIEF_SECONDS) if brief else enough
        )
        bound_if_open = lagrangian_bound(
            self._model, its_time, lambda bound: proof.add_bound(bound, is_own=True), proof.profit
        )
        self._bound_is_final = its_time.left > 0 or enough <= _BRIEF_SECONDS
        self._pairs = self._pairs & (bound_if_open >= proof.profit)

        size, search = self._count_orders(self._pairs), self._new_search()
        if size > _SURE_ORDERS * max(clock.left, 1) and self._start.exists:  # else the MILP is the only source of plans
            if size > _POSSIBLE_ORDERS * clock.left:
                return
            before = proof.bound
            self._solve(search, Tight, self._pairs, clock.part(0.2))
            if search.bound >= before:
                return
        self._solve(search, Tight, self._pairs, clock)

    def _solve(self, search: PaperSearch, form: Callable[[Scope], Milp], pairs: Mask, clock: Clock) -> None:
        """Search on one formulation. Quantities that are `LARGE` stay continuous, and for `Tight` all do at first."""
        model = self._model
        whole = model.integer & (np.maximum(model.search_bound.max(axis=(1, 2)), model.demand.sum(axis=1)) < LARGE)
        if whole.any() and form is Tight and not self._proof.is_complete:
            # Whole quantities stall a solver far more than the binaries do, and seldom change which set is best.
            search.work(form(Scope.of(model, pairs)), clock, while_few_sets=True)
        if clock.left and not self._proof.is_complete:
            search.work(form(Scope.of(model, pairs, whole)), clock)

    def _new_search(self, *, warm: bool = True) -> PaperSearch:
        self._searches.append(PaperSearch(self._proof, self._solver, self._settings, warm=warm))
        return self._searches[-1]

    def _count_orders(self, pairs: Mask) -> int:
        """How many orders these pairs can have, which is the measure of a MILP's size."""
        return int(np.count_nonzero(self._model.search_bound[:, pairs]))
