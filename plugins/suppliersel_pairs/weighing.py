"""With several objectives: the keys that weigh them inside the decoder.

A greedy rule that knows only cost never takes a dearer, cleaner offer from a pair that is open. So each objective
beside profit has a key that puts a price on it. The decoder charges that price for what a unit adds to the objective.
"""

import numpy as np
from numba import njit

import suppliersel
from suppliersel.typing import Array
from suppliersel_pairs.offers import Needs, SupplierMajorOffers, Work

_MARGIN = 0.03
"""The share of a key's range, at either end, in which the price stays at its least or greatest."""
_DEAREST = 1e4
"""The greatest price, as a multiple of the one in the middle of the box."""


class Weighing:
    """The M objectives beside profit, as the decoder sees them. M may be 0."""

    def __init__(self, model: suppliersel.Model) -> None:
        self.rates = np.array([_rates(model, row) for row in model.terms.objective_rows]).reshape(-1, *model.shape)
        """(M, I, J, T) what a unit is charged for each objective, at a factor of 1"""

    def factors(self, shares: Array) -> Array:
        """(n, M) from 0 to `_DEAREST`, for keys at these `shares` (n, M) of their range; 1 in the middle."""
        shares = ((shares - _MARGIN) / (1 - 2 * _MARGIN)).clip(0, 1)
        return shares / (1 - shares + 1 / _DEAREST)


def _rates(model: suppliersel.Model, row: int) -> Array:
    """(I, J, T) what a unit that is held to the end adds to an objective, in money.

    The price is the one at which offers differ as much in that objective as in cost.
    """
    of_row, v = model.terms.matrix[[row]].toarray()[0], model.variables
    held = of_row[v.stock].reshape(model.demand.shape)[:, ::-1].cumsum(axis=1)[:, None, ::-1]
    rates = of_row[v.orders].reshape(model.shape) + of_row[v.spend].reshape(model.shape) * model.price
    rates = (rates + model.good_share[:, :, None] * held) * (model.search_bound > 0)
    in_rates = _spread(model, rates)
    return rates * (_spread(model, model.net_margin) or in_rates) / in_rates if in_rates else 0 * rates


def _spread(model: suppliersel.Model, values: Array) -> float:
    """By how much the offers differ in these `values` (I, J, T), over all demand. Outliers count for little."""
    total = 0.0
    for item, is_offered in enumerate(model.search_bound > 0):
        mine = (values[item] / model.good_share[item, :, None])[is_offered]
        if len(mine):
            deviations = np.abs(mine - np.median(mine))
            deviations = deviations[deviations > 1e-9 * np.abs(mine).min()]
            typical = np.median(deviations) if len(deviations) else np.abs(mine[0])
            total += typical * (model.demand[item].sum() or model.search_bound[item].max())
    return total


@njit(cache=True, error_model="numpy")
def reweigh(total: int, factors: Array, parts: Array, offers: SupplierMajorOffers, needs: Needs, work: Work) -> None:
    """Set `worth` and `paying` of the open pairs. `parts` (1 + M, pairs, I) are the true worth, and then the rates."""
    worth, paying, space = offers.worth, offers.paying, needs.space
    for pair in work.pairs[:total]:
        count = 0
        for i in range(len(space)):
            value = parts[0, pair, i]
            for m in range(len(factors)):
                value -= factors[m] * parts[1 + m, pair, i]
            worth[pair, i], paying[pair, i] = value, -1
            if value > 0 and offers.supply[pair, i] > 0 and space[i] > 0:
                at = count
                while at and worth[pair, paying[pair, at - 1]] / space[paying[pair, at - 1]] < value / space[i]:
                    paying[pair, at] = paying[pair, at - 1]
                    at -= 1
                paying[pair, at], count = i, count + 1
