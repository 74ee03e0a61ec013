"""Proofs for one objective, on weighted and capped models, and the bound on the front that they add up to."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.front.region import Region
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.strategy import Aim, Strategy
from suppliersel_fronts.scout import Scout

MakeStrategy = Callable[[suppliersel.Task, Aim], Strategy]


class _Claim(NamedTuple):
    """No plan within the `caps` has `weights @ vector` below `least`. One below `refuted_below` shows an error."""

    weights: Array
    caps: Array | None
    least: float
    refuted_below: float

    def is_refuted_by(self, vectors: Array) -> bool:
        is_within = (vectors[:, 1:] <= (np.inf if self.caps is None else self.caps)).all(axis=1)
        return bool((vectors[is_within] @ self.weights < self.refuted_below).any())


class Prover:
    """Runs the method for one objective, and keeps the run's `front_bound` up to date with what that proves."""

    def __init__(self, task: suppliersel.Task, scout: Scout, make_strategy: MakeStrategy) -> None:
        self._task, self._scout, self._make_strategy, seconds = task, scout, make_strategy, task.seconds_left or 0
        self.clock = Clock.of(task, 0.98 * seconds - min(0.05 * seconds, 0.6))
        """It leaves time to refine the bound in the end."""
        self.region, self.solves = Region(task.model), 0
        self._claims: list[_Claim] = []
        self._checked: set[bytes] = set()

    def solve(self, weights: Array, caps: Array | None, aim: Aim, seconds: float) -> Proof | None:
        """Minimise `weights @ vector` within the caps, for so many seconds. None if no time is left."""
        made: list[Strategy] = []

        def run(task: suppliersel.Task) -> None:
            made.append(self._make_strategy(task, aim._replace(known=self._scout.best_known(weights, caps))))
            made[0].run()

        if left := self.clock.left:
            self._scout.search(run, weights, caps, left if left < 1.5 * seconds else seconds)
        if not made:
            return None
        proof, has_plans = made[0].proof, bool(len(self._scout.vectors))
        made[0].report_to(self._task, is_all=not has_plans)
        self.solves += 1
        self._task.note(solves=self.solves)
        if proof.bound < math.inf and (has_plans or proof.bound > -math.inf):
            # A proof rounds its bound to its plan. That must not raise a measure's bound to the next grain.
            error = proof.slack + proof.model.tolerance_worth if weights[1:].any() else 0
            self._claims.append(_Claim(weights, caps, -proof.bound - error, -proof.bound - proof.margin))
            self.region.exclude(*self._claims[-1][:3])
        self.publish()
        return proof

    def publish(self, finest: float | None = None, clock: Clock | None = None) -> None:
        """Pass the bound on to the task; with `finest`, after refining its staircase."""
        self._withdraw_refuted()
        if finest and len(self._scout.vectors):
            self.region.refine(self._scout.vectors, self._scout.widths, finest, clock or self.clock.part(0.1))
        if self._claims or len(self._scout.vectors):
            self._task.prove_front(self.region.corners * self._scout.scale.senses)

    def _withdraw_refuted(self) -> None:
        """A later plan may show that a solver erred. The region is then built again without its claim."""
        vectors = self._scout.vectors
        vectors = vectors[[each.tobytes() not in self._checked for each in vectors]]
        self._checked.update(each.tobytes() for each in vectors)
        if all((self.region.corners <= self.region.reach(each)).all(axis=1).any() for each in vectors):
            return
        if len(kept := [claim for claim in self._claims if not claim.is_refuted_by(vectors)]) < len(self._claims):
            self._task.warn("a plan refuted one of the solver's bounds, which was withdrawn. Add verify=scip.")
            self._task.withdraw()
            self._claims, self.region = kept, Region(self._task.model)
            for claim in kept:
                self.region.exclude(*claim[:3])
