"""A heuristic for one objective, as a method for several: it is run under many weights, and under caps."""

from collections.abc import Callable
from itertools import count

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_fronts.scout import Scout, even_shares

_ROUND = 16
"""The searches of one round, after those for the ends. A given time is divided among one round."""
_WORTHWHILE = 0.002
"""Without a limit from the user, it stops after a round that moves the front by less than this share of its range."""


def sweep(task: suppliersel.Task, method: Callable[[suppliersel.Task], object], *, caps: bool, once: bool) -> None:
    """Find the ends of the front, and then points all along it.

    If the method can meet `caps`, every second search has some, in the widest hole of the front: weights alone reach
    only its convex part. With `once`, the method ends by itself, and one round is made whatever the clock says.
    """
    scout, is_timed = Scout(task), not (once and task.budget_is_default)
    seconds = 0.85 * (task.seconds_left or 0) / (_ROUND + 2 * scout.count) if is_timed else None
    holes_tried: list[Array] = []

    def search(shares: Array, within: Array | None = None) -> None:
        scout.search(method, scout.weights(shares), within, seconds, at_most=task.budget_is_default)
        if len(scout.vectors) > 1:
            end = task.progress + 0.02 if is_timed else 1
            scout.fill(lambda: task.progress < min(end, 0.99))

    for shares in (*np.eye(scout.count), *map(scout.near_end, range(scout.count))):
        search(shares)
    for rounds in count(1):
        before = scout.vectors
        for at, shares in enumerate(even_shares(scout.count, rounds * _ROUND)[-_ROUND:]):
            hole = _widest_hole(scout.vectors / scout.widths, holes_tried) if caps and at % 2 and at > 4 else None
            search(shares) if hole is None else search(scout.near_end(0), (hole * scout.widths)[1:])
        if once or (task.budget_is_default and _advance(before, scout.vectors, scout.widths) < _WORTHWHILE):
            return


def _widest_hole(vectors: Array, tried: list[Array]) -> Array | None:
    """The point between two plans of the front that is farthest from all plans, and from the holes `tried` before."""
    if len(vectors) < 2:
        return None
    neighbours = np.vstack([vectors[np.argsort(column)] for column in vectors.T])
    middles, taken = (neighbours[1:] + neighbours[:-1]) / 2, np.vstack([vectors, *tried])
    middles = np.delete(middles, np.s_[len(vectors) - 1 :: len(vectors)], axis=0)  # where one order follows the other
    tried.append(max(middles, key=lambda middle: np.abs(taken - middle).max(axis=1).min()))
    return tried[-1]


def _advance(before: Array, after: Array, widths: Array) -> float:
    """By how much of the front's range the best new plan beats all the old ones: the additive epsilon."""
    return max((((before - vector) / widths).max(axis=1).min(initial=np.inf) for vector in after), default=0)
