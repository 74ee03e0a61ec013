"""A heuristic for one objective, as a method for several: it is run under many weights, and under caps."""

from itertools import count

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_fronts.scout import Method, Scout

_ROUND = 16
"""The searches of one round."""
_WORTHWHILE = 0.002
"""Without a limit from the user, it stops after a round that moves the front by less than this share of its range."""


def sweep(task: suppliersel.Task, method: Method, brief: Method, *, may_cap: bool, once: bool) -> None:
    """Find the ends of the front with the `method`, and then points all along it with its `brief` form.

    With `once`, the method ends by itself, and one round is made. The clock then decides nothing, unless the user gave
    a time limit.
    """
    scout, is_default = Scout(task), task.budget_is_default
    seconds = None if once and is_default else scout.brief_seconds
    for_an_end = seconds and max(seconds, min(4 * seconds, 0.15 * (task.seconds_left or 0) / (2 * scout.count)))

    def fill() -> None:
        end = task.progress + 0.01 if seconds else 1
        scout.fill(lambda: task.progress < min(end, 0.99))

    for shares in (*np.eye(scout.count), *map(scout.near_end, range(scout.count))):
        scout.search(method, scout.weights(shares), None, for_an_end, at_most=is_default)
    for rounds in count():
        before = scout.vectors
        for _ in range(_ROUND):
            is_thorough = once or (rounds == 0 and is_default and task.progress < 0.1)  # the ends were quickly found
            scout.look(method if is_thorough else brief, seconds, may_cap=may_cap, at_most=is_default and is_thorough)
            fill()
        if once or (is_default and _advance(before, scout.vectors, scout.widths) < _WORTHWHILE):
            return


def _advance(before: Array, after: Array, widths: Array) -> float:
    """By how much of the front's range the best new plan beats all the old ones: the additive epsilon."""
    return max((((before - vector) / widths).max(axis=1).min(initial=np.inf) for vector in after), default=0)
