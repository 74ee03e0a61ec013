"""The best orders of each pair, where needs have prices and no limit binds."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel.typing import Array, Indices


class Tiers(NamedTuple):
    """The columns `units` of the model's MILP. Quantities are in good units."""

    column: Indices
    switch: Indices
    """The column that is 1 where the tier is used; -1 where that is the pair's own."""
    brings: Array
    """For each unit of the column."""
    least: Array
    most: Array
    starts: Indices
    """Those of the flat cell k are `starts[k]:starts[k + 1]`."""
    pair_columns: Indices
    """(J, T)"""

    @classmethod
    def of(cls, model: suppliersel.Model, form: Any) -> "Tiers":
        units, pair_columns = form.columns["units"], form.columns["open"]
        item, supplier, period = form.places[units].T
        brings = form.to_orders[:, units].sum(axis=0) * model.good_share[item, supplier]
        least = form.matrix[form.rows.get("least_order", [])].maximum(0).sum(axis=0)[form.switch]
        cells = np.ravel_multi_index((item, supplier, period), model.shape)
        return cls(
            units,
            np.where(np.isin(form.switch, pair_columns), -1, form.switch),
            brings,
            np.minimum(least, form.upper[units]) * brings,
            form.upper[units] * brings,
            np.searchsorted(cells, np.arange(model.price.size + 1)),
            pair_columns.reshape(model.order_cost.shape),
        )


class Choice(NamedTuple):
    """Smoothed, and so in fractions."""

    columns: Array
    arrived: Array
    """(I, T) good units"""
    served: Array
    """(I, T) of each need"""


@njit(cache=True, error_model="numpy")
def choose(
    tiers: Tiers, gain: Array, of_stock: Array, need: Array, price: Array, late: Array, smoothing: float, choice: Choice
) -> tuple[float, float]:
    """The gain of the best choice, and of the smoothed one. `of_stock` (I, T) is that of a unit that arrives.

    A need of period t that is served in a later one s pays `late[i, s] - late[i, t]`, which is NaN where it may not be.
    """
    (items, periods), suppliers = need.shape, len(tiers.pair_columns)
    order, worth = np.empty((items, periods), np.int64), np.empty((items, periods))
    counts, amounts, weights = np.empty(items, np.int64), np.empty(len(tiers.column)), np.empty(len(tiers.column))
    exact = smoothed = 0.0
    for s in range(periods):
        for i in range(items):
            counts[i] = _rank_needs(need[i], price[i], late[i], s, order[i], worth[i])
        for j in range(suppliers):
            of_pair = softly = gain[tiers.pair_columns[j, s]]
            for i in range(items):
                first, last, best = (
                    tiers.starts[(i * suppliers + j) * periods + s],
                    tiers.starts[(i * suppliers + j) * periods + s + 1],
                    0.0,
                )
                for k in range(first, last):
                    rate = gain[tiers.column[k]] / tiers.brings[k] + of_stock[i, s]
                    amount, value = 0.0, gain[tiers.switch[k]] if tiers.switch[k] >= 0 else 0.0
                    for at in range(counts[i]):
                        room = (tiers.most[k] if worth[i, at] + rate > 0 else tiers.least[k]) - amount
                        if room <= 0:
                            break
                        part = min(need[i, order[i, at]], room)
                        amount, value = amount + part, value + part * worth[i, at]
                    amounts[k] = tiers.most[k] if rate > 0 else max(amount, tiers.least[k])
                    weights[k] = value + rate * amounts[k]
                    best = max(best, weights[k])
                if first < last:
                    total = _exp(-best / smoothing)
                    for k in range(first, last):
                        weights[k] = _exp((weights[k] - best) / smoothing)
                        total += weights[k]
                    for k in range(first, last):
                        weights[k] /= total
                    of_pair, softly = of_pair + best, softly + best + (smoothing * np.log(total) if total > 1 else 0.0)

            heat = smoothing * np.sqrt(items)
            exact, smoothed = exact + max(of_pair, 0.0), smoothed + heat * np.logaddexp(0.0, softly / heat)
            share = choice.columns[tiers.pair_columns[j, s]] = 1 / (1 + np.exp(-softly / heat))
            for i in range(items if share > 1e-9 else 0):
                cell = (i * suppliers + j) * periods + s
                for k in range(tiers.starts[cell], tiers.starts[cell + 1]):
                    weight, left = share * weights[k], amounts[k]
                    choice.columns[tiers.column[k]] = weight * left / tiers.brings[k]
                    choice.arrived[i, s] += weight * left
                    if tiers.switch[k] >= 0:
                        choice.columns[tiers.switch[k]] = weight
                    for at in range(counts[i] if weight else 0):
                        part = min(need[i, order[i, at]], left)
                        choice.served[i, order[i, at]] += weight * part
                        left -= part
                        if left <= 0:
                            break
    return exact, smoothed


@njit(cache=True)
def _rank_needs(need: Array, price: Array, late: Array, s: int, order: Indices, worth: Array) -> int:
    """List the needs that an order of period s can gain from, the best first. Returns how many they are."""
    count = 0
    for t in range(len(need)):
        value = price[t] - (late[s] - late[t] if t < s else 0.0)
        if need[t] > 0 and value >= 0:
            at, count = count, count + 1
            while at and worth[at - 1] < value:
                order[at], worth[at], at = order[at - 1], worth[at - 1], at - 1
            order[at], worth[at] = t, value
    return count


@njit(cache=True)
def _exp(x: float) -> float:
    return 0.0 if x < -25 else np.exp(x)
