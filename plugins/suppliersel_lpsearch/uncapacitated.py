"""Simulated annealing over the open pairs, for models in which no limit can bind.

Each demand is then met by the best pair that is open by its period, as in uncapacitated facility location, so no LP is
needed. A move changes that choice for a few periods only, and is priced in those alone.
"""

import numpy as np
from numba import njit

from suppliersel.typing import Array, Indices, Mask
from suppliersel_lpsearch.moves import MOST_FLIPS, OPTIONS, OpenPairs, flip, propose
from suppliersel_lpsearch.offers import PeriodMajorOffers

_NOT_OFFERED = -1e150  # finite, so that the loops may be vectorised


class UncapacitatedWalk:
    """The annealing's state. It has the interface of `PricedWalk`, but lists only new best sets in `found`."""

    heat = 0.12

    def __init__(self, offers: PeriodMajorOffers, start: Indices, rng: np.random.Generator) -> None:
        self._offers, self._rng = offers, rng
        self._value = np.where(offers.size > 0, offers.value, _NOT_OFFERED)
        self.work, self.wanted_above = 0.0, np.inf
        self.found: list[tuple[float, Indices]] = []
        self.best, self.best_value = start, -np.inf
        self.restart(start)
        self.best_value = self._current
        self.found.append((self._current, start))

    def restart(self, pairs: Indices) -> None:
        offers, periods = self._offers, len(self._offers.need)
        self._state = OpenPairs.of(pairs, len(offers.fee) // periods, periods)
        open_values = np.where(self._state.is_open[:, None], self._value, _NOT_OFFERED)
        self._source = np.maximum.accumulate(open_values.reshape(periods, -1, len(offers.space)).max(axis=1))
        self._current = offers.base + float((self._source * offers.need).sum() - offers.fee[pairs].sum())

    def walk(self, steps: int, temperature: float) -> int:
        best = np.zeros_like(self._state.is_open)
        arrays = self._value, self._offers.fee, self._offers.need, self._source, np.empty_like(self._source)
        move, floor = np.empty(MOST_FLIPS, dtype=np.int64), self.best_value + 1e-11 * abs(self.best_value)
        self._current, value, rows = _walk(
            *arrays, self._state, self._rng, move, steps, temperature, self._current, floor, best
        )
        self.work += 2e-5 + 1e-7 * steps + rows * (5e-9 + 3e-10 * len(self._offers.space))
        if value > floor:
            self.best, self.best_value = np.flatnonzero(best), value
            self.found.append((value, self.best))
        return steps


@njit(cache=True, fastmath=True, **OPTIONS)
def _walk(
    value: Array,
    fee: Array,
    need: Array,
    source: Array,
    trial: Array,
    state: OpenPairs,
    rng: np.random.Generator,
    move: Indices,
    steps: int,
    temperature: float,
    current: float,
    best_value: float,
    best: Mask,
) -> tuple[float, float, int]:
    """Make `steps` proposals, and copy each set that beats `best_value` to `best` (pairs,).

    `source` (T, I) is the value of a unit from the best pair that is open by each period, and `trial` is the same for
    the candidate. Returns the current value, the best value, and a count of the rows of I items that it worked through.
    """
    periods, items = need.shape
    suppliers, rows = state.members.shape[1], 0
    for _ in range(steps):
        propose(state, rng, move)
        first, last, change = periods, 0, 0.0
        for at in range(MOST_FLIPS):
            pair = move[at]
            if pair >= 0:
                is_open = state.is_open[pair]
                for earlier in range(at):
                    is_open ^= move[earlier] == pair
                change += fee[pair] if is_open else -fee[pair]
                first, last = min(first, pair // suppliers), max(last, pair // suppliers)
        flip(state, move)

        end = first
        while end < periods:
            t, end = end, end + 1
            for i in range(items):
                trial[t, i] = _NOT_OFFERED if t == 0 else source[t - 1, i] if t == first else trial[t - 1, i]
            for at in range(state.filled[t]):
                pair = state.members[t, at]
                for i in range(items):
                    trial[t, i] = max(trial[t, i], value[pair, i])
            rows += int(state.filled[t]) + 2
            moved = 0.0
            for i in range(items):
                change += (trial[t, i] - source[t, i]) * need[t, i]
                moved += abs(trial[t, i] - source[t, i])
            if moved == 0 and t >= last:
                break

        if change < 0 and change < temperature * np.log(1 - rng.random()):
            flip(state, move)
            continue
        current += change
        for t in range(first, end):
            for i in range(items):
                source[t, i] = trial[t, i]
        if current > best_value:
            best_value = current
            for at in range(len(best)):
                best[at] = state.is_open[at]
    return current, best_value, rows
