"""Simulated annealing over the open pairs, for models in which a limit may bind.

The acceptance level of a move is drawn first, so an upper bound below it rejects the move as surely as the true value
would. The Lagrangian bound of `items.py` rejects most moves in this way. A bound that stays above the level stands in
for the value, and the LP is solved only for sets that could be among the best.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from suppliersel.typing import Array, Indices, Mask
from suppliersel_lpsearch.items import Workspace, bound_towards
from suppliersel_lpsearch.lp import Allocator
from suppliersel_lpsearch.moves import MOST_FLIPS, OPTIONS, OpenPairs, flip, propose
from suppliersel_lpsearch.offers import PeriodMajorOffers

_SLOTS, _PRICE_SLOTS = 1 << 18, 1 << 11
_FROZEN = 0.004
"""A round was too cold if fewer new sets than this reached their target, for each solve of the relaxation."""
_DONE, _NEEDS_LP, _FOUND = range(3)
"""Why `_walk` returned: all proposals are made; or a wanted set has only a bound; or it has its exact value."""
_CURRENT, _LEVEL, _CANDIDATE, _PASSED = range(4)
"""Indices into the `values` of `_walk`.

They hold the current set's value, the acceptance level, the candidate's bound, and how many new sets have reached their
target in this round.
"""


class Memory(NamedTuple):
    """What is known of the sets seen so far, by their hash. A newcomer takes the slot of an older one."""

    codes: Indices
    """(pairs,) a set's hash is the exclusive or of its pairs' codes"""
    hashes: Indices
    """(slots,) the hash of the set in each slot"""
    bounds: Array
    """(slots,) an upper bound on that set's LP value"""
    is_settled: Mask
    """(slots,) whether the bound is the value, or near enough to stand in for it"""
    prices: Array
    """(price slots, T) storage prices. Any prices give a valid bound, so these are not checked against the hash"""


class PricedWalk:
    """The annealing's state. It lists good sets in `found`, with their LP values, for the caller to take."""

    def __init__(
        self, offers: PeriodMajorOffers, start: Indices, rng: np.random.Generator, allocator: Allocator
    ) -> None:
        self._offers, self._rng, self._allocator = offers, rng, allocator
        self._workspace, periods = Workspace.of(offers), len(offers.room)
        codes = rng.integers(1, 2**62, len(offers.fee))
        slots = np.full(_SLOTS, -1), np.zeros(_SLOTS), np.zeros(_SLOTS, dtype=bool)
        self._memory = Memory(codes, *slots, np.zeros((_PRICE_SLOTS, periods)))
        self._move, self._prices = np.empty(MOST_FLIPS, dtype=np.int64), np.zeros((2, periods))
        self.work = 0.0
        """An estimate of the seconds spent, from counts alone, so that schedules based on it repeat."""
        self.wanted_above = np.inf
        """Sets with a higher value than this are reported too, not only each new best."""
        self.found: list[tuple[float, Indices]] = []
        self.heat = 0.05
        """The temperature at the start of a round, as a share of a typical order cost."""
        self._passes, self._values = 0, np.zeros(4)
        self.restart(start)
        self.best, self.best_value = start, float(self._values[_CURRENT])
        self.found.append((self.best_value, start))

    def restart(self, pairs: Indices) -> None:
        """Begin a round at these open `pairs`, with more heat if the last round accepted almost nothing."""
        if self._passes and self._values[_PASSED] < _FROZEN * self._passes:
            self.heat = min(1.7 * self.heat, 0.4)
        periods, self._passes = len(self._offers.room), 0
        self._state = OpenPairs.of(pairs, len(self._offers.fee) // periods, periods)
        self._hash = np.array([np.bitwise_xor.reduce(self._memory.codes[pairs]), 0])
        value, _, self._prices[0] = self._allocator.solve(pairs)
        self._values, self._is_pending = np.array([value, 0.0, 0.0, 0.0]), False

    def walk(self, steps: int, temperature: float) -> int:
        """Make up to `steps` proposals, and return how many. It stops early at each set that could go into `found`."""
        wanted = min(
            self.wanted_above, self.best_value + 1e-11 * abs(self.best_value) if self.best_value > -np.inf else -np.inf
        )
        arrays = self._offers, self._state, self._memory, self._workspace, self._move, self._prices, self._hash
        reason, made, passes = _walk(*arrays, self._values, self._rng, steps, temperature, wanted, self._is_pending)
        size = len(self._offers.space) * (len(self._offers.room) + int(self._state.filled.sum()))
        self.work += 3e-5 + 1e-7 * made + passes * (8e-8 + 8e-9 * size)
        self._passes += passes + 1
        self._is_pending = reason != _DONE
        if self._is_pending:
            pairs, value = np.flatnonzero(self._state.is_open), float(self._values[_CANDIDATE])
            if reason == _NEEDS_LP:
                value, _, prices = self._allocator.solve_lp(pairs)
                self._memory.prices[self._hash[1] % _PRICE_SLOTS] = prices
                slot = self._hash[1] % _SLOTS
                self._memory.bounds[slot], self._memory.is_settled[slot] = value, True
            if value > wanted:
                self.found.append((value, pairs))
            if value > self.best_value:
                self.best, self.best_value = pairs, value
        return int(made)


@njit(cache=True, **OPTIONS)
def _walk(
    offers: PeriodMajorOffers,
    state: OpenPairs,
    memory: Memory,
    workspace: Workspace,
    move: Indices,
    prices: Array,
    hashes: Indices,
    values: Array,
    rng: np.random.Generator,
    steps: int,
    temperature: float,
    wanted: float,
    is_pending: bool,
) -> tuple[int, int, int]:
    """Anneal until `steps` proposals are made, or a candidate's bound is above `wanted`.

    In the second case the candidate stays applied, for the caller to see, and `is_pending` resumes there. Row 0 of
    `prices` (2, T) and `hashes` (2,) belongs to the current set, and row 1 to the candidate. Returns why it stopped,
    the proposals that it completed, and how often it solved the relaxation.
    """
    passes, periods = 0, prices.shape[1]
    for step in range(steps):
        if not is_pending:
            propose(state, rng, move)
            flip(state, move)
            hashes[1] = hashes[0]
            for pair in move:
                hashes[1] ^= memory.codes[pair] if pair >= 0 else 0
            values[_LEVEL] = values[_CURRENT] + temperature * np.log(1 - rng.random())
        is_pending = False

        slot, price_slot, target = hashes[1] % _SLOTS, hashes[1] % _PRICE_SLOTS, min(values[_LEVEL], wanted)
        if memory.hashes[slot] != hashes[1] or (not memory.is_settled[slot] and memory.bounds[slot] >= target):
            for t in range(periods):
                prices[1, t] = prices[0, t]
            bound, is_exact, count = bound_towards(offers, state, prices[1], workspace, target)
            passes += count
            # A bound that would not come down to the target is close to the LP value, and stands in for it.
            memory.hashes[slot], memory.bounds[slot] = hashes[1], bound
            memory.is_settled[slot] = is_exact or bound >= target
            if bound >= target:
                values[_PASSED] += 1
                for t in range(periods):
                    memory.prices[price_slot, t] = prices[1, t]
            if bound > wanted:
                values[_CANDIDATE] = bound
                return _FOUND if is_exact else _NEEDS_LP, step, passes

        if memory.is_settled[slot] and memory.bounds[slot] >= values[_LEVEL]:
            values[_CURRENT], hashes[0] = memory.bounds[slot], hashes[1]
            for t in range(periods):
                prices[0, t] = memory.prices[price_slot, t]
        else:
            flip(state, move)
    return _DONE, steps, passes
