"""The subproblem of the general model's Lagrangian bound: the best orders of each pair, at given prices.

No constraint links the pairs any more. An order takes its best price tier, and serves the needs whose price is above
its own cost, the best paid first. A pair opens if its orders together gain more than its order cost. The smoothed form
replaces both of these maxima by log-sum-exp, so that the bound has a gradient.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel.typing import Array, Indices


class TierColumns(NamedTuple):
    """The MILP's columns `units`, one for each price tier of each order. Quantities are in good units."""

    column: Indices
    switch: Indices
    """The binary column that is 1 where the tier is used; -1 where that is the pair's Y."""
    brings: Array
    """The good units that one unit of the column delivers."""
    least: Array
    most: Array
    starts: Indices
    """The tiers of cell k are `starts[k]:starts[k + 1]`."""
    pair_columns: Indices
    """(J, T) the columns of Y"""

    @classmethod
    def of(cls, model: suppliersel.Model, form: Any) -> "TierColumns":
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
    """The smoothed solution, which `choose` fills in. It mixes several choices, so its binaries are fractions."""

    columns: Array
    """A value for each column of the MILP."""
    arrived: Array
    """(I, T) the good units that arrive"""
    served: Array
    """(I, T) the good units that go to each need"""


@njit(cache=True, error_model="numpy")
def choose(
    tiers: TierColumns,
    gain: Array,
    of_stock: Array,
    need: Array,
    price: Array,
    late: Array,
    smoothing: float,
    choice: Choice,
) -> tuple[float, float]:
    """Solve every pair. Returns their total gain, exact and smoothed, and fills `choice`, which must be zeros.

    `gain` is that of each column of the MILP, and `of_stock` (I, T) is what a good unit gains as stock from its arrival
    to the end. `need` and its `price` are (I, T). A need of period t that is served in a later one s pays
    `late[i, s] - late[i, t]`, which is NaN where no backlog is allowed.
    """
    (items, periods), suppliers = need.shape, len(tiers.pair_columns)
    ranked, worth = np.empty((items, periods), np.int64), np.empty((items, periods))
    counts, amounts, weights = np.empty(items, np.int64), np.empty(len(tiers.column)), np.empty(len(tiers.column))
    exact = smoothed = 0.0
    for s in range(periods):
        for i in range(items):
            counts[i] = rank_needs(need[i], price[i], late[i], s, ranked[i], worth[i])
        for j in range(suppliers):
            of_pair = soft_of_pair = gain[tiers.pair_columns[j, s]]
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
                        part = min(need[i, ranked[i, at]], room)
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
                    of_pair = of_pair + best
                    soft_of_pair = soft_of_pair + best + (smoothing * np.log(total) if total > 1 else 0.0)

            temperature = smoothing * np.sqrt(items)
            exact = exact + max(of_pair, 0.0)
            smoothed = smoothed + temperature * np.logaddexp(0.0, soft_of_pair / temperature)
            share = choice.columns[tiers.pair_columns[j, s]] = 1 / (1 + np.exp(-soft_of_pair / temperature))
            for i in range(items if share > 1e-9 else 0):
                cell = (i * suppliers + j) * periods + s
                for k in range(tiers.starts[cell], tiers.starts[cell + 1]):
                    weight, left = share * weights[k], amounts[k]
                    choice.columns[tiers.column[k]] = weight * left / tiers.brings[k]
                    choice.arrived[i, s] += weight * left
                    if tiers.switch[k] >= 0:
                        choice.columns[tiers.switch[k]] = weight
                    for at in range(counts[i] if weight else 0):
                        part = min(need[i, ranked[i, at]], left)
                        choice.served[i, ranked[i, at]] += weight * part
                        left -= part
                        if left <= 0:
                            break
    return exact, smoothed


@njit(cache=True)
def rank_needs(need: Array, price: Array, late: Array, s: int, ranked: Indices, worth: Array) -> int:
    """List one item's needs that an order of period s can gain from, the best first. Returns their number.

    `ranked` receives their periods, and `worth` their prices less any cost of being late.
    """
    count = 0
    for t in range(len(need)):
        value = price[t] - (late[s] - late[t] if t < s else 0.0)
        if need[t] > 0 and value >= 0:
            at, count = count, count + 1
            while at and worth[at - 1] < value:
                ranked[at], worth[at], at = ranked[at - 1], worth[at - 1], at - 1
            ranked[at], worth[at] = t, value
    return count


@njit(cache=True)
def _exp(x: float) -> float:
    return 0.0 if x < -25 else np.exp(x)
