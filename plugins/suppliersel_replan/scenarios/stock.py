"""What one item's stock costs across the scenarios, and what one more unit would change.

The cost is a weighted sum over the scenarios, whose weights stand in for the risk. Its kinks, as where stock runs out,
are rounded off over a small width, so that its slope tells a descent where to go. A limit on stock has a steep penalty,
which begins that width before the limit does.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array, Indices, Mask
from suppliersel_replan.work import OPTIONS

# Sums over the scenarios may be taken in any order, so that they run on several at once.
vector_kernel = njit(no_cpython_wrapper=True, fastmath={"reassoc", "nsz", "contract"}, **OPTIONS)

_DIALS = [(name, "f8") for name in ("width", "shortage_price", "penalty_weight", "least_gain", "kicks")]
_DEAR = 10
"""A unit beyond a limit on stock costs so many times the most that it could save."""


class Stock(NamedTuple):
    """The rules of stock as in `Model.balance`, the R limits on it that lie within one period, and scratch arrays."""

    outflow: Array
    delivered: Array
    lack_cost: Array
    is_lost: Mask
    is_unmet: Mask
    may_lack: Mask
    required: Array
    """(I, T) minus infinity where any level will do"""
    holding_cost: Array
    """(I, T) with what terms and weighted measures charge"""
    good_share: Array
    probability: Array
    weights: Array
    """(S,)"""
    usual: Array
    """(I,) a period's usual demand"""
    fine: Array
    """(I,) the penalty for a unit below what is required"""
    starts: Indices
    """With `rows` and `rates`, the limits as a CSC matrix over items and periods."""
    rows: Indices
    rates: Array
    of_rows: Array
    """(R, 2) the usual change in each, and the penalty for a unit of excess"""
    excess: Array
    """(R, S) over each limit, without the item in hand"""
    dials: Any
    """One record: the `width` as a share of what is usual, the `shortage_price`, the `penalty_weight`, the `least_gain`
    that is worth a transfer, and the share of the steps that go to `kicks`."""
    arrivals: Array
    """(T, S) the good units of the item in hand"""
    held: Array
    """(T, S) its stock that takes space"""
    passed_on: Array
    """(T, S) the share of one more unit that reaches the next period"""
    slope: Array
    """(T, S) what one more unit that arrives adds to the cost"""
    level: Array
    """(S,)"""

    @classmethod
    def of(cls, model: suppliersel.Model, draft: Draft) -> "Stock":
        assert model.scenarios
        balance, (_, periods, count) = model.balance, model.balance.outflow.shape
        usual = model.demand.mean(axis=1)
        usual = np.where(usual > 0, usual, np.maximum(model.search_bound.max(axis=(1, 2)) / 10, 1e-9))
        holding_cost = -np.diff(draft.stocks["carry"], append=0)
        dearest = (np.abs(model.margin) / model.good_share[:, :, None]).max(
            axis=(1, 2)
        ) + model.order_cost.max() / usual
        fine = _DEAR * (dearest + np.abs(holding_cost).sum(axis=1) + balance.lack_cost.max(axis=1) + 1e-9)

        matrix, most = model.stock_limits
        ends = [each.reduceat(matrix.indices % periods, matrix.indptr[:-1]) for each in (np.minimum, np.maximum)]
        matrix, most = matrix[ends[0] == ends[1]], most[ends[0] == ends[1]]
        lengths, columns = np.diff(matrix.indptr), matrix.tocsc()
        sizes = matrix @ usual.repeat(periods) / lengths
        of_rows = np.column_stack([sizes, matrix.sign() @ (fine * usual).repeat(periods) / lengths / sizes])
        return cls(
            *balance[:-2],
            np.where(balance.may_lose, -np.inf, balance.required),
            *(holding_cost, model.good_share, model.scenarios.probability, model.scenarios.probability.copy()),
            *(usual, fine, columns.indptr.astype(np.int64), columns.indices.astype(np.int64), columns.data, of_rows),
            np.repeat(-most[:, None], count, axis=1),
            np.array([(0.1, 0, 1, 0, 0)], _DIALS),
            *(*np.zeros((4, periods, count)), np.zeros(count)),
        )


@vector_kernel
def _rounded_off(x: float, width: float) -> tuple[float, float]:
    """max(x, 0) with its kink replaced by a parabola from -width to width, and its slope."""
    slope = min(max((x + width) * (0.5 / width), 0.0), 1.0)
    return width * slope * slope + max(x - width, 0.0), slope


@vector_kernel
def cost_of(stock: Stock, item: int) -> float:
    """That of the item's `arrivals`, with the penalties of the limits that it is in. Fills in `held` and `slope`."""
    (periods, count), dials, cost = stock.slope.shape, stock.dials[0], 0.0
    level, weights, probability = stock.level, stock.weights, stock.probability
    width, lost, may_lack = dials.width * stock.usual[item], 1.0 * stock.is_lost[item], 1.0 * stock.may_lack[item]
    for s in range(count):
        level[s] = 0.0
    for t in range(periods):
        arrivals, outflow, held = stock.arrivals[t], stock.outflow[item, t], stock.held[t]
        slope, passed_on, place = stock.slope[t], stock.passed_on[t], item * periods + t
        holding, lacking = stock.holding_cost[item, t], stock.lack_cost[item, t]
        unmet = dials.shortage_price * stock.is_unmet[item, t]
        for s in range(count):
            level[s] += arrivals[s] - outflow[s]
        for s in range(count):
            lack, is_short = _rounded_off(-level[s], width)
            fine = weights[s] * lacking + probability[s] * unmet
            cost += weights[s] * holding * level[s] + fine * lack
            slope[s], held[s], passed_on[s] = weights[s] * holding - fine * is_short, lack, is_short
        for s in range(count):
            held[s], level[s] = level[s] + may_lack * held[s], level[s] + lost * held[s]

        for at in range(stock.starts[place], stock.starts[place + 1]):
            excess, rate, (size, fine) = stock.excess[stock.rows[at]], stock.rates[at], stock.of_rows[stock.rows[at]]
            margin, fine = dials.width * size, dials.penalty_weight * fine
            for s in range(count):
                over, is_over = _rounded_off(excess[s] + rate * held[s] + margin, margin)
                cost += fine * over
                slope[s] += fine * is_over * rate * (1 - may_lack * passed_on[s])
        for s in range(count):
            passed_on[s] = 1 - lost * passed_on[s]
        least, fine = stock.required[item, t] + width, dials.penalty_weight * stock.fine[item]
        for s in range(count if least > -np.inf else 0):
            lack, is_short = _rounded_off(least - level[s], width)
            cost += fine * lack
            slope[s] -= fine * is_short * passed_on[s]

    for t in range(periods - 2, -1, -1):
        slope, passed_on, later = stock.slope[t], stock.passed_on[t], stock.slope[t + 1]
        for s in range(count):
            slope[s] += passed_on[s] * later[s]
    return cost


@vector_kernel
def add_units(stock: Stock, item: int, pair: int, units: float) -> None:
    """Let so many more units be ordered from a pair."""
    periods = len(stock.arrivals)
    arrivals, delivered = stock.arrivals[pair % periods], stock.delivered[pair]
    good = units * stock.good_share[item, pair // periods]
    for s in range(len(arrivals)):
        arrivals[s] += good * delivered[s]


@vector_kernel
def slope_of(stock: Stock, item: int, pair: int) -> float:
    """What one more unit from a pair would add to the latest `cost_of`."""
    periods, total = len(stock.arrivals), 0.0
    slope, delivered = stock.slope[pair % periods], stock.delivered[pair]
    for s in range(len(slope)):
        total += slope[s] * delivered[s]
    return total * stock.good_share[item, pair // periods]


@vector_kernel
def take_up(draft: Draft, stock: Stock, item: int, is_booked: bool) -> None:
    """Make this the item in hand. If its stock `is_booked` in the limits, it is taken out of them."""
    pairs = len(draft.pairs)
    for arrivals in stock.arrivals:
        for s in range(len(arrivals)):
            arrivals[s] = 0.0
    for pair in range(pairs):
        if draft.units[item * pairs + pair]:
            add_units(stock, item, pair, draft.units[item * pairs + pair])
    if is_booked:
        book(stock, item, -1.0)


@vector_kernel
def book(stock: Stock, item: int, sign: float) -> None:
    """Add the stock of the item in hand to the limits that it is in, or with a `sign` of -1 take it out."""
    periods, count = stock.held.shape
    if stock.starts[item * periods] < stock.starts[(item + 1) * periods]:
        cost_of(stock, item)
        for t in range(periods):
            for at in range(stock.starts[item * periods + t], stock.starts[item * periods + t + 1]):
                for s in range(count):
                    stock.excess[stock.rows[at], s] += sign * stock.rates[at] * stock.held[t, s]
