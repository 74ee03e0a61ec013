"""The subproblem of the Lagrangian bound: the best sets of suppliers for one period.

A set is worth the sum of its members' `alone` values (J,), plus a premium for the period's `need` (I,). Each member can
fill up to `size` (J, I) units of the need, and earns `premium` (J, I) on each; the highest premiums fill first. That
value is submodular: a supplier's marginal gain can only shrink as the set grows. So in a depth-first branch and bound,
the gains at a node bound all the sets below it, and few have to be seen.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from suppliersel.typing import Array

Sets = NDArray[np.int64]
"""(n, _LARGEST_SET) suppliers, padded with -1"""

_OPTIONS = {"cache": True, "fastmath": True, "no_cfunc_wrapper": True}
_LARGEST_SET = 8
_NEAR = 10.0
"""Sets within so many temperatures of the best one take part in the soft maximum."""


def soft_choice(
    alone: Array,
    premium: Array,
    size: Array,
    need: Array,
    temperature: float,
    effort: int,
    opened: Array,
    filled: Array,
) -> tuple[float, float] | None:
    """The highest value of any set, and the soft maximum (log-sum-exp); None if the search gives up.

    `effort` is the most marginal gains that it may compute. `opened` (J,) and `filled` (J, I) are overwritten with the
    sets' average, under the soft maximum's weights, of who is open and of the units that each fills.
    """
    sets, values = _near_best(alone, premium, size, need, _NEAR * temperature, effort)
    if not len(values):
        return None
    best = float(values.max())
    weights = np.exp((values - best) / temperature)
    _mix(sets, weights / weights.sum(), premium, size, need, opened, filled)
    return best, best + temperature * float(np.log(weights.sum()))


def regrets(alone: Array, premium: Array, size: Array, need: Array, limit: float, effort: int) -> Array:
    """(J,) a lower bound, of at most `limit`, on how far the best set with each supplier is below the best of all."""
    sets, values = _near_best(alone, premium, size, need, limit, effort)
    regret = np.full(len(alone) + 1, float(limit) if len(values) else 0.0)  # the padding lands in the last place
    np.minimum.at(regret, sets, (values.max(initial=0) - values)[:, None])
    return regret[:-1]


@njit("Tuple((i8[:, ::1], f8[::1]))(f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], f8, i8)", **_OPTIONS)
def _near_best(
    alone: Array, premium: Array, size: Array, need: Array, margin: float, effort: int
) -> tuple[Sets, Array]:
    """Every set within `margin` of the best, and some below that, with their values.

    Both arrays are empty if the search gives up: after `effort` marginal gains, or at a set above `_LARGEST_SET`.
    """
    suppliers, items = size.shape
    # For the set at each depth, each item's need as layers from the lowest premium up: `width` units earn `height`.
    depths = _LARGEST_SET + 1
    height, width = np.zeros((depths, depths, items)), np.zeros((depths, depths, items))
    candidates = np.zeros((depths, suppliers), np.int64)
    # The candidates' marginal gains, highest first, and the sum of the positive ones from each place on.
    gains, rest = np.zeros((depths, suppliers + 1)), np.zeros((depths, suppliers + 1))
    count, cursor, members = np.zeros(depths, np.int64), np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    value, alone_sum = np.zeros(depths), np.zeros(depths)  # the set's value, and the sum of its `alone`
    kept, kept_values, left = np.empty((effort + 1, _LARGEST_SET), np.int64), np.empty(effort + 1), np.zeros(items)
    kept[0], kept_values[0] = -1, 0.0

    # A second bound: no larger set is worth more than `headroom` above the sum of a set's `alone`.
    highest, headroom = -1e300, 0.0
    for j in range(suppliers):
        highest, headroom = max(highest, alone[j]), headroom + max(alone[j], 0.0)
        for i in range(items):
            left[i] = max(left[i], premium[j, i])
    headroom += min(highest, 0.0)
    for i in range(items):
        width[0, 0, i] = need[i]
        headroom += need[i] * left[i]
    best, total, depth, is_new = 0.0, 1, 0, True  # the empty set is the first that is kept
    count[0] = suppliers
    for j in range(suppliers):
        candidates[0, j] = j
    while depth >= 0:
        if is_new:
            effort -= count[depth]
            if effort < 0:
                return kept[:0], kept_values[:0]
            for at in range(count[depth]):
                j = candidates[depth, at]
                gain = alone[j]
                for i in range(items):
                    left[i] = size[j, i]
                for layer in range(depth + 1):
                    for i in range(items):
                        taken = min(left[i], width[depth, layer, i])
                        gain += taken * max(premium[j, i] - height[depth, layer, i], 0.0)
                        left[i] -= taken
                place = at  # an insertion sort, as Numba takes seconds to compile `argsort`
                while place and gains[depth, place - 1] < gain:
                    gains[depth, place] = gains[depth, place - 1]
                    candidates[depth, place] = candidates[depth, place - 1]
                    place -= 1
                gains[depth, place], candidates[depth, place] = gain, j
            rest[depth, count[depth]] = 0.0
            for at in range(count[depth] - 1, -1, -1):
                rest[depth, at] = rest[depth, at + 1] + max(gains[depth, at], 0.0)
            cursor[depth], is_new = 0, False

        at, floor = cursor[depth], best - margin
        if at == count[depth] or value[depth] + gains[depth, at] + rest[depth, at + 1] < floor:
            depth -= 1
            continue
        cursor[depth] += 1
        j = members[depth] = candidates[depth, at]
        child = value[depth] + gains[depth, at]
        if depth == _LARGEST_SET:
            return kept[:0], kept_values[:0]
        if child >= floor:
            for place in range(_LARGEST_SET):
                kept[total, place] = members[place] if place <= depth else -1
            kept_values[total], total = child, total + 1
            best = max(best, child)

        later = count[depth] - at - 1
        reach = rest[depth, at + 1] if rest[depth, at + 1] > 0 else gains[depth, at + 1]
        if later and min(child + reach, alone_sum[depth] + alone[j] + headroom) >= best - margin:
            for i in range(items):  # the newcomer displaces the lowest layers, as far as it beats them
                taken, place = 0.0, 0
                for layer in range(depth + 1):
                    is_lower = height[depth, layer, i] < premium[j, i]
                    moved = min(size[j, i] - taken, width[depth, layer, i]) if is_lower else 0.0
                    taken, place = taken + moved, place + is_lower
                    height[depth + 1, layer + 1 - is_lower, i] = height[depth, layer, i]
                    width[depth + 1, layer + 1 - is_lower, i] = width[depth, layer, i] - moved
                height[depth + 1, place, i], width[depth + 1, place, i] = premium[j, i], taken
            for place in range(later):
                candidates[depth + 1, place] = candidates[depth, at + 1 + place]
            count[depth + 1] = later
            value[depth + 1], alone_sum[depth + 1] = child, alone_sum[depth] + alone[j]
            depth, is_new = depth + 1, True
    return kept[:total], kept_values[:total]


@njit("void(i8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1])", **_OPTIONS)
def _mix(sets: Sets, weights: Array, premium: Array, size: Array, need: Array, opened: Array, filled: Array) -> None:
    """Write into `opened` (J,) and `filled` (J, I) the weighted average of the sets' members and of what each fills."""
    items, left = len(need), np.empty(len(need))
    opened[:], filled[:] = 0.0, 0.0
    for at, weight in enumerate(weights):
        for j in sets[at]:
            if j < 0 or weight < 1e-6:
                break
            opened[j] += weight
            for i in range(items):
                left[i] = need[i]
            for other in sets[at]:
                for i in range(items if other >= 0 and other != j else 0):
                    is_ahead = premium[other, i] > premium[j, i] or (premium[other, i] == premium[j, i] and other < j)
                    left[i] -= size[other, i] * is_ahead
            for i in range(items):
                filled[j, i] += weight * min(size[j, i], max(left[i], 0.0))
