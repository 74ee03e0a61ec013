"""The search for a front with a proof. It always works where the bound is farthest from the plans.

Each move is one run of the method for one objective, on a derived model:

- A *step* caps the measures just below those of the known plans, and so finds the next point: the epsilon-constraint
  method. Steps complete a finite front. They are taken while there is time to cross the widest gap by them.
- A *weighted sum* bounds the whole front from one side, also where it is not solved to the end.
- A *halving* caps the measures in the middle of a gap that no weighted sum can close, where the front is not convex.
- A *look* runs only the heuristic, for the plans between the others.

Where steps are too slow, the next move is of the kind that has lately closed most of the gap in a second. The shares
of time decide how soon the gap closes, never whether the bound holds.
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
_MOST_TRIES = 8
"""The search ends early once the solver has been stuck so often at every gap."""
_BRIEF_REPLAN = f"replan:steps={10**12}"
"""One round of annealing, for as long as it is given."""


class _Open(NamedTuple):
    """A solve that ended with a gap."""

    place: Array
    """(K,) its shares of the weights; or the corner that it was aimed at, on the scale of the front"""
    gap: float


class FrontSearch:
    """One run of `highs` on a model with several objectives."""

    def __init__(
        self, task: suppliersel.Task, solve: Callable[[suppliersel.Task, Aim], Strategy], start: str | None
    ) -> None:
        """`solve` makes the method for one objective, and `start` is the parameter of that name."""
        self._start = start
        self._task, self._make_strategy, self._scout, self._region = task, solve, Scout(task), Region(task.model)
        seconds = task.seconds_left or 0
        self._clock, self._slice = Clock.of(task, 0.98 * seconds - min(0.05 * seconds, 0.6)), seconds / _SOLVES
        self._cost_alone, self._shares = np.eye(self._scout.count)[0], even_shares(self._scout.count, 500).clip(0.015)
        self._open_sums: list[_Open] = []
        self._open_corners: list[_Open] = []
        self._stepped = self._hoped_for = self._step_seconds = 0.0
        """The length of all steps so far, what is added to it while they are few, and their seconds."""
        self._are_proofs_quick, self._is_in_reach, self._solves = False, False, 0
        """Whether the ends were proved in a moment, and whether the most profitable plan was proved at all."""
        self._yields: dict[Callable[[], bool], tuple[float, float]] = {}
        """For each kind of move, the gap that it has closed and the seconds that it took, the latest counting most."""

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
            strategy = self._solve(self._cost_alone, None, Aim(seeks_bound=seconds == self._slice), seconds)
            if strategy is None or strategy.proof.bound == -math.inf:
                return False
            if len(scout.vectors):
                break
            seconds *= 3
        self._are_proofs_quick = self._is_in_reach = strategy.proof.is_complete
        for shares in np.eye(scout.count)[1:]:
            aim = Aim(seeks_bound=True, skips_milp=not self._is_in_reach)
            strategy = self._solve(scout.weights(shares), None, aim, self._slice / 2)
            self._are_proofs_quick &= bool(strategy and strategy.proof.is_complete)
        self._step_seconds = (began - self._clock.left) / scout.count
        self._are_proofs_quick &= self._step_seconds < self._slice / 4
        if scout.scale.grain[1:].all() or self._task.model.order_step.all():  # else the front is likely to be segments
            self._hoped_for = max(_HOPED_FOR_STEP, (scout.scale.grain / scout.widths)[1:].min())
        return True

    def _move(self) -> bool:
        """Work on the widest gap. Returns whether that is worth going on with."""
        gaps = self._region.gaps(self._scout.vectors, self._scout.widths)
        if not gaps.any():
            return False
        has_time = self._clock.left * (self._stepped + self._hoped_for) >= _CROSSINGS * gaps.max() * self._step_seconds
        if has_time and self._solves > self._scout.count:
            return self._step()
        if self._solves <= (1 if has_time else 4) * self._scout.count:
            return self._weigh()
        moves = [self._weigh, *([self._look] if self._start else []), *([self._halve] if self._is_in_reach else [])]
        yields = [self._yields.get(move, (0, 0)) for move in moves]
        at = int(np.argmax([(closed + 1e-9) / (seconds + 1e-12) for closed, seconds in yields]))
        scale = self._scout.vectors.min(axis=0), self._scout.widths
        before, began = self._mean_gap(*scale), self._clock.left
        is_hopeful = moves[at]()
        closed, seconds = max(before - self._mean_gap(*scale), 0), began - self._clock.left
        self._yields[moves[at]] = 0.6 * yields[at][0] + closed, 0.6 * yields[at][1] + seconds
        return is_hopeful

    def _mean_gap(self, ideal: Array, widths: Array) -> float:
        """About the hypervolume between bound and plans, measured along rays from the front's worst corner."""

        def volume(vectors: Array) -> float:
            room = (1.1 - (vectors - ideal) / widths).clip(0)
            lengths = np.minimum.reduce([column[:, None] / ray for column, ray in zip(room.T, rays.T, strict=True)])
            return float((lengths.max(axis=0) ** len(widths)).mean())

        rays = self._shares / np.linalg.norm(self._shares, axis=1, keepdims=True)
        return volume(self._region.corners) - volume(self._scout.vectors)

    def _widest_corner(self) -> tuple[Array, float, int]:
        """The corner with the widest gap, that gap, and how many solves near it have been left open."""
        region, widths = self._region, self._scout.widths
        gaps, tries = region.gaps(self._scout.vectors, widths), np.zeros(len(region.corners), dtype=int)
        for place, gap in self._open_corners:
            tries += np.abs(region.corners / widths - place).max(axis=1) <= gap
        at = int((gaps / 4.0**tries).argmax())
        return region.corners[at], float(gaps[at]), int(tries[at])

    def _cap(self, corner: Array, gap: float, tries: int, caps: Array, enough: float) -> Strategy | None:
        """Find the cheapest plan within the caps. Where that has failed before, it gets more time."""
        aim = Aim(enough, is_bare=self._are_proofs_quick and not tries, seeks_bound=not tries)
        strategy = self._solve(self._cost_alone, self._region.rounded_down(caps), aim, self._slice * 2 ** min(tries, 5))
        if not (strategy and strategy.proof.is_complete):
            self._open_corners.append(_Open(corner / self._scout.widths, gap / 2))
        return strategy

    def _step(self) -> bool:
        """Find the cheapest plan in a largest box above the corner that holds no plan as cheap as the corner is."""
        scout, region, began, (corner, gap, tries) = self._scout, self._region, self._clock.left, self._widest_corner()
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
        strategy = self._cap(corner, gap, tries, caps, 0)
        self._step_seconds += began - self._clock.left
        self._stepped, self._hoped_for = self._stepped + self._distance_to(vectors, strategy), self._hoped_for / 3
        return tries < _MOST_TRIES

    def _halve(self) -> bool:
        """Cap the measures halfway from the corner to the plans. If that brings no new plan, a step may close the gap."""
        scout, before, (corner, gap, tries) = self._scout, self._scout.vectors, self._widest_corner()
        strategy = self._cap(corner, gap, tries, (corner + gap / 2 * scout.widths)[1:], gap / 8 * scout.widths[0])
        if not np.array_equal(before, scout.vectors):
            self._fill()
        elif strategy and strategy.proof.is_complete and self._widest_corner()[1] > 0:
            return self._step()
        return tries < _MOST_TRIES

    def _look(self) -> bool:
        """Run the start heuristic briefly. lp-search is the quicker one, but can meet no caps."""
        is_linear = self._task.model.derived(dict.fromkeys(self._scout.scale.names, 1)).structure.can_be_netted
        spec = self._start if self._start != "auto" else "lp-search" if is_linear else _BRIEF_REPLAN
        for _ in range(2):
            if self._clock.left:
                self._scout.look(
                    str(spec), min(self._scout.brief_seconds, self._clock.left), may_cap=spec == _BRIEF_REPLAN
                )
        self._fill()
        return True

    def _widest_sum(self) -> tuple[Array, float, int]:
        """The shares under which a weighted sum promises to gain most, that gain, and how often they were tried."""
        shares, widths = self._shares, self._scout.widths
        best, bound = (((each / widths) @ shares.T).min(axis=0) for each in (self._scout.vectors, self._region.corners))
        lasting, tries = np.zeros(len(shares)), np.zeros(len(shares))
        for place, gap in self._open_sums:  # what was left open nearby is likely to be left open again
            distance = np.abs(shares - place).max(axis=1)
            lasting, tries = np.maximum(lasting, gap * (1 - distance)), tries + (distance < 0.02)
        gains = (best - bound - 0.9 * lasting) / 1.5**tries
        at = int(gains.argmax())
        return shares[at], float(gains[at]), int(tries[at])

    def _weigh(self) -> bool:
        shares, gain, tries = self._widest_sum()
        weights = self._scout.weights(shares)
        money = weights @ self._scout.widths  # what a gap of the whole range is worth
        aim = Aim(np.clip(gain / 8, 0, 1e-3) * money, seeks_bound=True, skips_milp=not (self._is_in_reach or tries))
        strategy = self._solve(weights, None, aim, self._slice * 2 ** min(tries, 5))
        if strategy:
            self._open_sums.append(_Open(shares, min((strategy.proof.bound - strategy.proof.profit) / money, 1)))
        self._publish(finest=max(gain / 16, 5e-4), clock=self._clock.part(0.1))
        if self._solves > len(shares) + 1 or not self._are_proofs_quick:
            self._fill()
        return True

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
            self._region.exclude(
                weights, caps, -proof.bound - (proof.slack + proof.model.tolerance_worth if is_a_sum else 0)
            )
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
