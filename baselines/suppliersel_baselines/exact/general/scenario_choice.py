"""The subproblem of the Lagrangian bound under scenarios: the best orders of each pair, at given prices.

It is that of `pair_choice`, but one order serves the needs of every scenario, with the share of it that arrives there.
What it gains is concave in its size, and the tangents from both sides bound the best size's gain from above.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from suppliersel.typing import Array, Indices
from suppliersel_baselines.exact.general.pair_choice import Choice, TierColumns, rank_needs

_TRIALS = 30


class Needs(NamedTuple):
    """Each array but the last is (I, S, T)."""

    units: Array
    price: Array
    late: Array
    """As `choose` has it."""
    carry: Array
    """What a good unit costs as stock, from its arrival to the end."""
    delivered: Array
    """(J x T, S)"""


class _Ranking(NamedTuple):
    """The needs that an order of one period can serve, the best paid first. Each array but the first is (I, S, T)."""

    counts: Indices
    periods: Indices
    worth: Array
    units: Array


@njit(cache=True, error_model="numpy")
def choose_in_scenarios(
    tiers: TierColumns, gain: Array, needs: Needs, temperature: float, slack: float, choice: Choice
) -> float:
    """Solve every pair, each order to within `slack`. Returns at least their total gain, and fills in `choice`.

    `choice` must be zeros, with (I, S, T) for what arrives and is served. In it a pair is open to a degree, which
    is smoothed at this `temperature`.
    """
    (items, count, periods), suppliers = needs.units.shape, len(tiers.pair_columns)
    shape, total = needs.units.shape, 0.0
    ranking = _Ranking(np.empty(shape[:2], np.int64), np.empty(shape, np.int64), np.empty(shape), np.empty(shape))
    chosen, amounts = np.empty((items, suppliers), np.int64), np.empty((items, suppliers))
    for t in range(periods):
        of_pairs = gain[tiers.pair_columns[:, t]]
        for i in range(items):
            for s in range(count):
                ranked, units = ranking.periods[i, s], needs.units[i, s]
                ranking.counts[i, s] = rank_needs(
                    units, needs.price[i, s], needs.late[i, s], t, ranked, ranking.worth[i, s]
                )
                for at in range(ranking.counts[i, s]):
                    ranking.units[i, s, at] = units[ranked[at]]
            for j in range(suppliers):
                cell, delivered, best, carry = (
                    (i * suppliers + j) * periods + t,
                    needs.delivered[j * periods + t],
                    0.0,
                    0.0,
                )
                chosen[i, j] = -1
                for s in range(count if tiers.starts[cell] < tiers.starts[cell + 1] else 0):
                    carry += delivered[s] * needs.carry[i, s, t]
                for k in range(tiers.starts[cell], tiers.starts[cell + 1]):
                    rate = gain[tiers.column[k]] / tiers.brings[k] - carry
                    amount, value = _best_amount(ranking, i, delivered, rate, tiers.least[k], tiers.most[k], slack)
                    value += gain[tiers.switch[k]] if tiers.switch[k] >= 0 else 0.0
                    if value > best:
                        best, chosen[i, j], amounts[i, j] = value, k, amount
                of_pairs[j] += best

        for j in range(suppliers):
            total += max(of_pairs[j], 0.0)
            share = choice.columns[tiers.pair_columns[j, t]] = 1 / (1 + np.exp(-of_pairs[j] / temperature))
            for i in range(items if share > 1e-3 else 0):
                k = chosen[i, j]
                if k >= 0:
                    choice.columns[tiers.column[k]] = share * amounts[i, j] / tiers.brings[k]
                    if tiers.switch[k] >= 0:
                        choice.columns[tiers.switch[k]] = share
                    _serve(ranking, i, t, needs.delivered[j * periods + t], amounts[i, j], share, choice)
    return total


@njit(cache=True, error_model="numpy", inline="always")
def _serve(ranking: _Ranking, i: int, t: int, delivered: Array, amount: float, share: float, choice: Choice) -> None:
    for s in range(len(delivered)):
        left = amount * delivered[s]
        choice.arrived[i, s, t] += share * left
        for at in range(ranking.counts[i, s]):
            choice.served[i, s, ranking.periods[i, s, at]] += share * min(ranking.units[i, s, at], left)
            left -= ranking.units[i, s, at]
            if left <= 0:
                break


@njit(cache=True, error_model="numpy", inline="always")
def _best_amount(
    ranking: _Ranking, i: int, delivered: Array, rate: float, least: float, most: float, slack: float
) -> tuple[float, float]:
    """About the best number of good units from `least` to `most`, and a gain that none exceeds. Each adds `rate`."""
    low, low_gain, low_slope, high, high_gain, high_slope = least, 0.0, 0.0, most, 0.0, 0.0
    amount, ceiling = least, np.inf
    for trial in range(_TRIALS):
        gain, slope = rate * amount, rate
        for s in range(len(delivered)):
            left = amount * delivered[s]
            for at in range(ranking.counts[i, s]):
                units, worth = ranking.units[i, s, at], ranking.worth[i, s, at]
                if left < units:
                    gain, slope = gain + left * worth, slope + delivered[s] * worth
                    break
                gain, left = gain + units * worth, left - units
        if (trial == 0 and slope <= 0) or (trial == 1 and slope >= 0):
            return amount, gain
        if slope > 0:
            low, low_gain, low_slope = amount, gain, slope
        else:
            high, high_gain, high_slope = amount, gain, slope
        amount = most
        if trial:
            amount = (high_gain - low_gain + low_slope * low - high_slope * high) / (low_slope - high_slope)
            ceiling = low_gain + low_slope * (amount - low) + 1e-15 * (abs(high_gain) - high_slope * high)
            if ceiling - max(low_gain, high_gain) <= slack:
                break
    return min(max(amount, low), high), max(ceiling, low_gain, high_gain)
