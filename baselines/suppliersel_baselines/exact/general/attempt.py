"""How one attempt at a proof spends its time on the general model."""

from functools import partial
from importlib import import_module
from types import ModuleType

import numpy as np

import suppliersel
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.facility import fitting_window, has_routes, routes_in
from suppliersel_baselines.exact.general.search import GeneralSearch
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.solvers.contract import Settings, Solver
from suppliersel_baselines.exact.start import Start

_SURE_ROUTES = 100
"""The most routes, for each second that is left, with which the MILP surely gets well past its root node."""
_PLAIN_ORDERS, _MOST_PLAIN_ORDERS, _PLAIN_SECONDS = 150, 1000, 5
"""The plain MILP is tried with so many orders for each second that is left, up to a most; and for at least so long."""


def bounding(model: suppliersel.Model) -> ModuleType:
    """The module with the model's `lagrangian_bound` and `compile_kernel`. It is slow to import, as it needs Numba."""
    return import_module(f"{__package__}.{'scenario_bound' if model.scenarios else 'lagrangian'}")


class GeneralAttempt:
    """Shares the time among the start heuristic, the Lagrangian bound and the MILP, for one solver."""

    def __init__(self, proof: Proof, solver: Solver, settings: Settings, start: Start, clock: Clock) -> None:
        self._proof, self._solver, self._settings, self._start, self._clock = proof, solver, settings, start, clock
        self._is_small = routes_in(proof.model) <= _SURE_ROUTES * max(clock.left, 1)
        orders, self._has_routes = np.count_nonzero(proof.model.search_bound), has_routes(proof.model)
        is_few = orders <= min(_PLAIN_ORDERS * max(clock.left, 1), _MOST_PLAIN_ORDERS)
        self._tries_plain = is_few and self._has_routes and proof.model.nominal.structure.has_own_terms
        """A user's term may tie the orders so that routes add little, and the solver is quicker without them."""
        self.is_stuck = False

    def alone(self, *, tight: bool) -> None:
        """Run the start heuristic and then the MILP, with no Lagrangian bound. `tight` adds facility-location rows."""
        self._start.find_plan(0.1 * self._clock.left)
        self._solve(self._clock, tight=tight)

    def finishes_at_once(self) -> bool:
        """Try a small MILP briefly, with no start heuristic and no Lagrangian bound, which need compiled code."""
        if self._is_small:
            self._solve(self._clock.part(0.1 if self._tries_plain else 0.3, 2))
        return self._is_over

    def with_bound(self) -> None:
        """Use the start heuristic and the Lagrangian bound, and then the MILP; with own terms, the plain one first.

        A larger MILP keeps its time only if it soon beats that bound.
        """
        proof, clock, start, is_small = self._proof, self._clock, self._start, self._is_small
        if not is_small or proof.plan is None:
            start.find_plan(min(1, (0.06 if self._tries_plain else 0.1) * clock.left))
        if self._tries_plain and not self._is_over:
            self._bound(clock.part(0.02))
            # It starts cold, as `formulation=plain` does, and so finds every plan that that would.
            self._solve(clock.part(1, max(_PLAIN_SECONDS, 0.3 * clock.left)), tight=False, warm=False)
        if not self._is_over:
            self._bound(clock.part(0.4))
            start.find_plan((0.1 if is_small else 0.2) * clock.left)
        if not is_small and proof.plan is not None and start.exists:
            if not fitting_window(proof.model, clock.left):
                return
            before = proof.bound
            self._solve(clock.part(0.3))
            if proof.bound >= before:
                return
        self._solve(clock)

    def mostly_bound(self, skips_milp: bool) -> None:
        """Give most of the time to the Lagrangian bound, which in seconds beats a MILP that cannot be finished."""
        proof, clock = self._proof, self._clock
        self._start.find_plan(0.2 * clock.left)
        if not self._is_over:
            self._bound(clock)
        if fitting_window(proof.model, clock.left) and not skips_milp:
            self._solve(clock)

    @property
    def _is_over(self) -> bool:
        return self._proof.is_complete or self.is_stuck or not self._clock.left

    def _bound(self, clock: Clock) -> None:
        model = self._proof.model
        bounding(model).lagrangian_bound(model, clock, partial(self._proof.add_bound, is_own=True))

    def _solve(self, clock: Clock, *, tight: bool = True, warm: bool = True) -> None:
        if not self._is_over:
            window = fitting_window(self._proof.model, self._clock.left) if tight and self._has_routes else 0
            search = GeneralSearch(self._proof, self._solver, self._settings, window, warm=warm)
            search.run(clock)
            self.is_stuck = search.is_stuck
