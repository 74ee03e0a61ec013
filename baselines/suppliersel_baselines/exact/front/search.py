"""The search for a front with a proof. It always works where the bound is farthest from the plans.

Each move is one run of the method for one objective, on a derived model:

- A *step* caps the measures just below those of the known plans, and so finds the next point: the epsilon-constraint
  method. Steps complete a finite front. They are taken while there is time to cross the widest gap by them.
- A *weighted sum* bounds the whole front from one side, also where it is not solved to the end.
- A *halving* caps the measures in the middle of a gap that no weighted sum can close, where the front is not convex.
- A *look* runs only the heuristic and an LP, for the plans between the others.

Where steps are too slow, the next move is of the kind that has lately closed most of the gap in a second. The shares
of time decide how soon the gap closes, never whether the bound holds.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.front.prover import MakeStrategy, Prover
from suppliersel_baselines.exact.general.facility import has_routes, routes_in
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.strategy import Aim
from suppliersel_fronts.scout import Scout, even_shares

_SOLVES = 16
"""A solve gets this part of the run's time. A capped one gets twice as much each time that it is repeated."""
_CROSSINGS = 8
"""Steps are taken while there is time to cross the widest gap so many times."""
_HOPED_FOR_STEP = 0.02
"""The length of a step, as a share of the front's range, that is assumed until some have been taken."""
_TINY_ORDERS, _TINY_ROUTES = 30, 1000
"""With so few orders, or orders times scenarios, even the first solves go straight to the MILP."""
_MOST_TRIES = 8
"""The search ends early once the solver has been stuck so often at every gap."""
_BRIEF_REPLAN = f"replan:steps={10**12}"
"""One round of annealing, for as long as it is given."""


class _Gap(NamedTuple):
    """A corner of the bound that no plan attains."""

    corner: Array
    width: float
    """How far the nearest plan is, as a share of the front's range."""
    tries: int
    """How many solves near it have been left open."""


class FrontSearch:
    """One run of `highs` on a model with several objectives."""

    def __init__(self, task: suppliersel.Task, make_strategy: MakeStrategy, start: str | None) -> None:
        """`start` is the heuristic, as in the parameter of that name."""
        self._task, self._start, self._scout = task, start, Scout(task)
        self._prover = Prover(task, self._scout, make_strategy)
        self._clock, seconds = self._prover.clock, task.seconds_left or 0
        self._slice = max(seconds / _SOLVES, min(seconds / 4, 0.5))
        self._cost_alone, self._shares = np.eye(self._scout.count)[0], even_shares(self._scout.count, 500).clip(0.015)
        self._weighed = {by_milp: [*np.eye(self._scout.count)] for by_milp in (False, True)}
        """The shares of the sums that have been solved, without the MILP and with it."""
        self._open_corners: list[tuple[Array, float]] = []
        """The corner of each capped solve that was left open, on the front's scale, and the radius around it."""
        orders = int(np.count_nonzero(task.model.search_bound))
        self._is_tiny = orders <= _TINY_ORDERS if has_routes(task.model) else routes_in(task.model) <= _TINY_ROUTES
        self._is_in_reach = self._are_proofs_quick = False
        """Whether a MILP has been solved in its time, and whether those of all the ends were in a moment."""
        self._stepped = self._hoped_for = self._step_seconds = 0.0
        """The length of all steps so far, what is added to it while they are few, and their seconds."""
        self._yields: dict[Callable[[], bool], tuple[float, float]] = {}
        """For each kind of move, the gap that it has closed and the seconds that it took, the latest counting most."""

    def run(self) -> None:
        if self._find_ends():
            while self._clock.left and self._move():
                pass
            if self._clock.left and self._widest_gap().width:
                self._task.warn("it stopped early: the solver cannot tell some totals apart. Avoid prohibitive rates.")
            self._prover.publish(2e-4, Clock.of(self._task, 0.7 * (self._task.seconds_left or 0)))

    def _find_ends(self) -> bool:
        """Optimise each objective alone. Returns whether there is a plan."""
        scout, began, seconds = self._scout, self._clock.left, self._slice
        while not len(scout.vectors):
            proof = self._prover.solve(
                self._cost_alone, None, Aim(is_bare=self._is_tiny, seeks_bound=seconds == self._slice), seconds
            )
            if proof is None or proof.bound == -math.inf:
                return False
            seconds, self._is_in_reach = 3 * seconds, proof.is_complete
        aim = Aim(is_bare=self._is_tiny, seeks_bound=True, skips_milp=not self._is_in_reach)
        proofs = [self._prover.solve(scout.weights(end), None, aim, self._slice / 2) for end in np.eye(scout.count)[1:]]
        self._step_seconds = (began - self._clock.left) / scout.count
        is_proved = self._is_in_reach and all(proof and proof.is_complete for proof in proofs)
        self._are_proofs_quick = is_proved and self._step_seconds < max(self._slice / 4, 0.25)
        self._step_seconds /= 8 if self._are_proofs_quick else 1  # a bare MILP needs no set-up and no heuristic
        if scout.scale.grain[1:].all() or self._task.model.order_step.all():  # else the front is likely to be segments
            self._hoped_for = max(_HOPED_FOR_STEP, (scout.scale.grain / scout.widths)[1:].min())
        return True

    def _move(self) -> bool:
        """Work on the widest gap. Returns whether that is worth going on with."""
        if not (gap := self._widest_gap()).width:
            return False
        can_walk = self._clock.left * (self._stepped + self._hoped_for) >= _CROSSINGS * gap.width * self._step_seconds
        if self._prover.solves <= (0 if can_walk else 3) + self._scout.count:  # first a few plans all along the front
            return self._weigh()
        return self._step(gap) if can_walk else self._most_promising_move()

    def _most_promising_move(self) -> bool:
        moves: list[Callable[[], bool]] = [self._weigh, self._halve if self._is_in_reach else self._weigh_by_milp]
        moves.append(self._look)
        yields = [self._yields.get(move, (0, 0)) for move in moves]
        at = int(np.argmax([(closed + 1e-9) / (seconds + 1e-12) for closed, seconds in yields]))
        scale = self._scout.vectors.min(axis=0), self._scout.widths, self._shares
        before, began = self._prover.region.volume_below(self._scout.vectors, *scale), self._clock.left
        is_hopeful = moves[at]()
        closed = max(before - self._prover.region.volume_below(self._scout.vectors, *scale), 0)
        self._yields[moves[at]] = 0.6 * yields[at][0] + closed, 0.6 * yields[at][1] + began - self._clock.left
        return is_hopeful

    def _widest_gap(self) -> _Gap:
        """One where solves have been left open counts for less."""
        corners, widths = self._prover.region.corners, self._scout.widths
        gaps, tries = self._prover.region.gaps(self._scout.vectors, widths), np.zeros(len(corners), dtype=int)
        for place, gap in self._open_corners:
            tries += np.abs(corners / widths - place).max(axis=1) <= gap
        at = int((gaps / 4.0**tries).argmax())
        return _Gap(corners[at], float(gaps[at]), int(tries[at]))

    def _step(self, gap: _Gap) -> bool:
        widths, began = self._scout.widths, self._clock.left
        proof = self._cap(gap, caps := self._prover.region.caps_above(gap.corner, self._scout.vectors, widths), 0)
        vectors, grain = self._scout.vectors, self._scout.scale.grain[1:]
        within = vectors[(vectors[:, 1:] <= caps + grain / 2).all(axis=1)]
        if proof and proof.plan is not None and len(within):  # on a segment it is at its caps: a step of length 0
            lengths = (caps + grain - within[within[:, 0].argmin(), 1:]) / widths[1:]
            self._stepped += float(min(lengths.min(), 1))
        self._hoped_for, self._step_seconds = self._hoped_for / 3, self._step_seconds + began - self._clock.left
        return gap.tries < _MOST_TRIES

    def _halve(self) -> bool:
        """If the halving brings no new plan, a step follows, since only that can close a gap."""
        before, widths, gap = self._scout.vectors, self._scout.widths, self._widest_gap()
        proof = self._cap(gap, (gap.corner + gap.width / 2 * widths)[1:], gap.width / 8 * widths[0])
        if not np.array_equal(before, self._scout.vectors):
            self._fill()
        elif proof and proof.is_complete and (left := self._widest_gap()).width:
            return self._step(left)
        return gap.tries < _MOST_TRIES

    def _cap(self, gap: _Gap, caps: Array, enough: float) -> Proof | None:
        """Find the cheapest plan within the caps. Where that has failed before, it gets more time and every means."""
        before = self._scout.vectors, self._prover.region.corners
        aim = Aim(enough, is_bare=self._are_proofs_quick and not gap.tries, seeks_bound=not gap.tries)
        caps, seconds = self._prover.region.rounded_down(caps), self._slice * 2 ** min(gap.tries, 5)
        proof = self._prover.solve(self._cost_alone, caps, aim, seconds)
        is_as_before = all(map(np.array_equal, before, (self._scout.vectors, self._prover.region.corners)))
        if not (proof and proof.is_complete) or (is_as_before and not enough):
            self._open_corners.append((gap.corner / self._scout.widths, gap.width / 2))
        return proof

    def _weigh_by_milp(self) -> bool:
        return self._weigh(by_milp=True)

    def _weigh(self, *, by_milp: bool = False) -> bool:
        """Solve the weighted sum under which plans and bound are farthest apart.

        Near a sum that was solved in the same way, a smooth front has only the square of the distance to gain.
        """
        shares, widths, by_milp = self._shares, self._scout.widths, by_milp or self._is_in_reach
        best, bound = (
            (each / widths @ shares.T).min(axis=0) for each in (self._scout.vectors, self._prover.region.corners)
        )
        distance = np.abs(shares[:, None] - self._weighed[by_milp]).max(axis=2).min(axis=1)
        gains = np.minimum(best - bound, 2 * distance**2)
        at = int(gains.argmax())
        self._weighed[by_milp].append(shares[at])

        weights = self._scout.weights(shares[at])
        enough = np.clip(gains[at] / 16, 1e-4, 5e-3) * float(weights @ widths)
        proof = self._prover.solve(
            weights, None, Aim(enough, self._is_tiny, seeks_bound=True, skips_milp=not by_milp), self._slice
        )
        self._is_in_reach |= bool(by_milp and proof and proof.is_complete)
        self._prover.publish(max(gains[at] / 16, 1e-3))
        if self._prover.solves > len(widths) + 1 or not self._are_proofs_quick:
            self._fill()
        return True

    def _look(self) -> bool:
        for _ in range(2 if self._start else 0):  # one with weights alone, and one with caps
            if left := self._clock.left:
                seconds = min(self._scout.brief_seconds, left)
                self._scout.look(self._heuristic, seconds, may_cap=self._heuristic == _BRIEF_REPLAN)
        self._fill()
        return True

    @cached_property
    def _heuristic(self) -> str:
        """lp-search is the quicker one, but takes only weighted sums that leave the paper's model."""
        is_paper = self._task.model.derived(dict.fromkeys(self._scout.scale.names, 1)).structure.can_be_netted
        return str(self._start) if self._start != "auto" else "lp-search" if is_paper else _BRIEF_REPLAN

    def _fill(self) -> None:
        clock = self._clock.part(1, self._slice / 4)
        self._scout.fill(lambda: clock.left > 0)
        self._prover.publish()
