"""The set of open pairs, and the random changes that are proposed to it."""

from typing import NamedTuple

import numpy as np
from numba import njit

from suppliersel.typing import Indices, Mask

MOST_FLIPS = 4
"""The most pairs that one move opens or closes."""
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
"""These kernels allocate nothing, so they count no references. Each wrapper that is left out saves time to compile."""
kernel = njit(no_cpython_wrapper=True, **OPTIONS)
"""For a function that only other kernels call."""


class OpenPairs(NamedTuple):
    """A set of open pairs, both as a mask and as a list for each period."""

    is_open: Mask
    """(pairs,)"""
    members: Indices
    """(T, J) the first `filled[t]` of row t are the pairs that are open in period t"""
    filled: Indices
    """(T,) how many pairs are open in each period"""

    @classmethod
    def of(cls, pairs: Indices, suppliers: int, periods: int) -> "OpenPairs":
        is_open = np.zeros((periods, suppliers), dtype=bool)
        is_open.flat[pairs] = True
        members = np.argsort(~is_open, axis=1, kind="stable") + suppliers * np.arange(periods)[:, None]
        return cls(is_open.ravel(), members, is_open.sum(axis=1))


@kernel
def flip(state: OpenPairs, move: Indices) -> None:
    """Open each closed pair of `move` and close each open one; -1 is no pair. A second call undoes it."""
    for pair in move:
        if pair < 0:
            continue
        t = pair // state.members.shape[1]
        if state.is_open[pair]:
            at = 0
            while state.members[t, at] != pair:
                at += 1
            state.filled[t] -= 1
            state.members[t, at] = state.members[t, state.filled[t]]
        else:
            state.members[t, state.filled[t]] = pair
            state.filled[t] += 1
        state.is_open[pair] = not state.is_open[pair]


@kernel
def propose(state: OpenPairs, rng: np.random.Generator, move: Indices) -> None:
    """Fill `move` with the pairs to flip, all near one period."""
    periods, suppliers = state.members.shape
    t, kind = int(rng.random() * periods), rng.random()
    for at in range(MOST_FLIPS):
        move[at] = -1
    first = _an_open_pair(state, rng, t)
    if first < 0 or kind < 0.1:  # add
        move[0] = t * suppliers + int(rng.random() * suppliers)
        return
    move[0], t = first, first // suppliers
    if kind < 0.2:  # drop
        return
    near = _near(rng, t, periods)
    if kind < 0.5:  # another supplier
        move[1] = t * suppliers + int(rng.random() * suppliers)
    elif kind < 0.6:  # another period
        move[1] = first + (near - t) * suppliers
    elif kind < 0.68:  # another supplier and period
        move[1] = near * suppliers + int(rng.random() * suppliers)
    elif kind < 0.76:  # one becomes two
        move[1] = near * suppliers + int(rng.random() * suppliers)
        move[2] = _near(rng, t, periods) * suppliers + (
            first % suppliers if kind < 0.72 else int(rng.random() * suppliers)
        )
    else:
        second = move[1] = _an_open_pair(state, rng, near if rng.random() < 0.7 else t)
        later = second // suppliers
        if kind < 0.84:  # two become one
            move[2] = (t if rng.random() < 0.5 else later) * suppliers + int(rng.random() * suppliers)
        elif kind < 0.94:  # two exchange their suppliers
            move[2], move[3] = first + (later - t) * suppliers, second + (t - later) * suppliers
        else:  # two get other suppliers
            move[2] = t * suppliers + int(rng.random() * suppliers)
            move[3] = later * suppliers + int(rng.random() * suppliers)


@kernel
def _an_open_pair(state: OpenPairs, rng: np.random.Generator, t: int) -> int:
    """A random open pair of period t, or of the latest period before it that has one; -1 if there is none."""
    while t >= 0 and state.filled[t] == 0:
        t -= 1
    return state.members[t, int(rng.random() * state.filled[t])] if t >= 0 else -1


@kernel
def _near(rng: np.random.Generator, t: int, periods: int) -> int:
    """A random period near t, mostly the one before or after."""
    distance = 1
    while rng.random() < 0.3:
        distance += 1
    return min(max(t + (distance if rng.random() < 0.5 else -distance), 0), periods - 1)
