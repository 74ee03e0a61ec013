"""The search for a front with a proof. It always works where the bound is farthest from the plans.

Each move is one run of the method for one objective, on a derived model:

- A *step* caps the measures just below those of the known plans, and so finds the next point: the epsilon-constraint
  method. Steps complete a finite front. They are taken while there is time to cross the widest gap by them.
- A *weighted sum* bounds the whole front from one side, also where it is not solved to the end.
- A *halving* caps the measures in the middle of a gap that no weighted sum can close, where the front is not convex.

The shares of time decide how soon the gap closes, never whether the bound holds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.front.region import Region
from suppliersel_baselines.exact.strategy import Aim, Strategy
from suppliersel_fronts.scout import Scout, even_shares

_SOLVES = 16
"""A solve gets this part of the run's time, and twice as much each time that it has to be repeated."""
_CROSSINGS = 8
"""Steps are taken while there is time to cross the widest gap so many times."""
_HOPED_FOR_STEP = 0.02
"""The length of a step, as a share of the front's range, that is assumed until some have been taken."""


class _Open(NamedTuple):
    """A solve that ended with a gap."""

    place: Array
    """(K,) its shares of the weights; or the corner that it was aimed at, on the scale of the front"""
    gap: float


class FrontSearch:
    """One run of `highs` on a model with several objectives."""

    def __init__(self, task: suppliersel.Task, solve: Callable[[suppliersel.Task, Aim], Strategy]) -> None:
        """`solve` makes the method for one objective."""
        self._task, self._make_strategy, self._scout, self._region = task, solve, Scout(task), Region(task.model)
        seconds = task.seconds_left or 0
        self._clock, self._slice = Clock.of(task, 0.98 * seconds - min(0.05 * seconds, 0.6)), seconds / _SOLVES
        self._cost_alone, self._shares = np.eye(self._scout.count)[0], even_shares(self._scout.count, 500)
        self._open_sums: list[_Open] = []
        self._open_corners: list[_Open] = []
        self._steps, self._stepped, self._step_seconds = 1, _HOPED_FOR_STEP, 0.0
        self._are_proofs_quick = True
        self._solves = 0

    def run(self) -> None:
        try:
            if self._find_ends():
                while self._clock.left and self._move():
                    pass
                self._publish(finest=2e-4, clock=Clock.of(self._task, 0.7 * (self._task.seconds_left or 0)))
        finally:
            self._task.note(solves=self._solves)

    def _find_ends(self) -> bool:
        """Optimise each objective alone. Returns whether there is a plan."""
        scout, began, seconds = self._scout, self._clock.left, self._slice
        while True:
            strategy = self._solve(self._cost_alone, None, Aim(), seconds)
            if strategy is None or strategy.proof.bound == -math.inf:
                return False
            if len(scout.vectors):
                break
            seconds *= 3
        self._are_proofs_quick = strategy.proof.is_complete
        for weights in np.eye(scout.count)[1:]:
            strategy = self._solve(weights, None, Aim(), self._slice / (scout.count - 1))
            self._are_proofs_quick &= bool(strategy and strategy.proof.is_complete)
        self._step_seconds = (began - self._clock.left) / scout.count
        self._are_proofs_quick &= self._step_seconds < self._slice / 4
        self._stepped = max(_HOPED_FOR_STEP, (scout.scale.grain / scout.widths)[1:].min())
        return True

    def _move(self) -> bool:
        """Work on the widest gap. Returns whether there was one."""
        region, vectors, widths = self._region, self._scout.vectors, self._scout.widths
        gaps = region.gaps(vectors, widths)
        if not gaps.any():
            return False
        tries = np.zeros(len(gaps))
        for place, gap in self._open_corners:
            tries += np.abs(region.corners / widths - place).max(axis=1) <= gap
        at = int((gaps / 4**tries).argmax())
        corner, gap, seconds = region.corners[at], float(gaps[at]), self._slice * 2 ** min(tries[at], 5)
        if self._clock.left * self._stepped >= _CROSSINGS * gap * self._step_seconds and self._solves > len(widths):
            is_closed = self._step(corner, seconds)
        else:
            shares, of_hull, sum_seconds = self._widest_sum()
            if of_hull > gap / 3 or self._solves <= len(widths):
                self._weigh(shares, of_hull, sum_seconds)
                return True
            is_closed = self._halve(corner, gap, seconds)
        if not is_closed:
            self._open_corners.append(_Open(corner / widths, gap / 2))
        return tries[at] < 8

    def _step(self, corner: Array, seconds: float) -> bool:
        """Find the cheapest plan in a largest box above `corner` that holds no plan as cheap as the corner is.

        Returns whether the solve was complete.
        """
        scout, region, began = self._scout, self._region, self._clock.left
        vectors, widths, reach = scout.vectors, scout.widths, region.reach(corner)
        rivals, caps = vectors[vectors[:, 0] <= reach[0], 1:], np.full(len(corner) - 1, np.inf)
        while len(rivals):  # the box grows evenly, and each side stops at the first rival that it would take in
            beyond = np.where(np.isinf(caps), (rivals - reach[1:]) / widths[1:], -np.inf)
            if (beyond.max(axis=1) <= 0).any():  # only a side that has stopped can keep this one out
                beyond = (rivals - reach[1:]) / widths[1:]
            rival = beyond.max(axis=1).argmin()
            side, vector = beyond[rival].argmax(), np.r_[0, rivals[rival]]
            caps[side] = (vector - np.maximum(scout.scale.grain, scout.scale.resolution(vector)))[1 + side]
            rivals = rivals[rivals[:, side] < rivals[rival, side]]
        aim = Aim(is_bare=self._are_proofs_quick, seeks_bound=True)
        strategy = self._solve(self._cost_alone, region.rounded_down(caps), aim, seconds)
        self._step_seconds += began - self._clock.left
        self._stepped += self._distance_to(vectors, strategy)
        return bool(strategy and strategy.proof.is_complete)

    def _halve(self, corner: Array, gap: float, seconds: float) -> bool:
        """Cap the measures halfway from `corner` to the plans. If that brings no new plan, a step may close the gap."""
        scout, before = self._scout, self._scout.vectors
        caps = self._region.rounded_down((corner + gap / 2 * scout.widths)[1:])
        aim = Aim(gap / 8 * scout.widths[0], is_bare=self._are_proofs_quick, seeks_bound=True)
        strategy = self._solve(self._cost_alone, caps, aim, seconds)
        if not (strategy and strategy.proof.is_complete):
            return False
        self._fill()
        if np.array_equal(before, scout.vectors) and not self._region.gaps(before, scout.widths).max() < gap:
            left = self._region.corners[self._region.gaps(before, scout.widths).argmax()]
            return self._step(left, seconds)
        return True

    def _widest_sum(self) -> tuple[Array, float, float]:
        """The shares under which a weighted sum promises to gain most, that gain, and the seconds for it."""
        shares, widths = self._shares, self._scout.widths
        best, bound = (((each / widths) @ shares.T).min(axis=0) for each in (self._scout.vectors, self._region.corners))
        lasting, tries = np.zeros(len(shares)), np.zeros(len(shares))
        for place, gap in self._open_sums:  # what was left open nearby is likely to be left open again
            distance = np.abs(shares - place).max(axis=1)
            lasting, tries = np.maximum(lasting, gap * (1 - distance)), tries + (distance < 0.02)
        gains = (best - bound - 0.7 * lasting) / 1.5**tries
        at = int(gains.argmax())
        return shares[at], float(gains[at]), self._slice * 2 ** min(tries[at], 5)

    def _weigh(self, shares: Array, gain: float, seconds: float) -> None:
        weights = self._scout.weights(shares)
        money = weights @ self._scout.widths  # what a gap of the whole range is worth
        strategy = self._solve(weights, None, Aim(min(gain / 8, 1e-3) * money, seeks_bound=True), seconds)
        if strategy:
            self._open_sums.append(_Open(shares, min((strategy.proof.bound - strategy.proof.profit) / money, 1)))
        self._publish(finest=max(gain / 16, 5e-4), clock=self._clock.part(0.1))
        if self._solves > len(shares) + 1 or not self._are_proofs_quick:
            self._fill()

    def _fill(self) -> None:
        clock = self._clock.part(1, self._slice / 4)
        self._scout.fill(lambda: clock.left > 0)

    def _solve(self, weights: Array, caps: Array | None, aim: Aim, seconds: float) -> Strategy | None:
        """Run the method for one objective, and take what it proves out of the region. None if no time is left."""
        made: list[Strategy] = []

        def solve(task: suppliersel.Task) -> None:
            made.append(self._make_strategy(task, aim._replace(known=self._scout.best_known(weights, caps))))
            made[0].run()

        if self._clock.left:
            seconds = self._clock.left if self._clock.left < 1.5 * seconds else seconds
            self._scout.search(solve, weights, caps, seconds)
        if not made:
            return None
        proof, self._solves = made[0].proof, self._solves + 1
        made[0].report_to(self._task, is_all=not len(self._scout.vectors))
        if proof.bound < math.inf and len(self._scout.vectors):
            is_a_sum = np.count_nonzero(weights) > 1  # then a rounding error must not raise a corner to the next grain
            self._region.exclude(weights, caps, -proof.bound - (proof.slack + proof.model.tolerance_worth if is_a_sum else 0))
            self._task.prove_front(self._region.corners * self._scout.scale.senses)
        return made[0]

    def _publish(self, finest: float, clock: Clock) -> None:
        self._region.refine(self._scout.vectors, self._scout.widths, finest, clock)
        self._task.prove_front(self._region.corners * self._scout.scale.senses)

    def _distance_to(self, vectors: Array, strategy: Strategy | None) -> float:
        """How far the new plans are from the old `vectors`, as a share of the range."""
        now, widths = self._scout.vectors, self._scout.widths
        if strategy is None or strategy.proof.plan is None:
            return 0.0
        found = now[np.abs(now[:, 0] + strategy.proof.profit).argmin()]
        return float(np.abs((vectors - found) / widths).max(axis=1).min())
