"""The best quantities of one item from the open pairs, by steepest descent over transfers.

A transfer moves units from the order where the last one costs the most to that where another costs the least. Either
may be `_NONE`, which raises an order or cuts it. A line search finds the amount, as if the costs of ordering were
linear. The orders are then rounded, and kept if their true cost is lower.
"""

import numpy as np

from suppliersel import Draft
from suppliersel_replan.scenarios.stock import Stock, add_units, cost_of, slope_of
from suppliersel_replan.work import Work, kernel, value_of

_NONE = -1
_FAILURES, _TRIALS = 3, 12
"""The descent ends after so many transfers that gain little, and a line search after so many trials."""


@kernel
def descend(draft: Draft, work: Work, stock: Stock, item: int, frozen: int) -> float:
    """Improve the item in hand, apart from its `frozen` cell. Returns the `cost_of` its stock."""
    pairs, count, cost = len(draft.pairs), 0, cost_of(stock, item)
    for pair in range(pairs):
        cell, key = item * pairs + pair, draft.pairs[pair].key
        if (key > 0 or (key == 0 and draft.pairs[pair].orders)) and draft.offers[cell].most and cell != frozen:
            work.cells[count] = cell
            count += 1
    failures, is_stale, least_gain = 0, True, stock.dials[0].least_gain
    for _ in range(2 * count - 1):
        for at in range(count if is_stale else 0):
            work.noise[at] = slope_of(stock, item, work.cells[at] - item * pairs)
        source, target, steepest = _steepest(draft, work, stock, count)
        if steepest * stock.usual[item] < 4 * least_gain or failures == _FAILURES:
            break
        before, changes = cost + value_of(draft, work), draft.totals[0].changes
        cells = work.cells[source] if source >= 0 else _NONE, work.cells[target] if target >= 0 else _NONE
        after = _transfer(draft, work, stock, item, cells, cost, steepest)
        gain = before - after - value_of(draft, work)
        is_stale = gain > 0
        if is_stale:
            cost = after
        else:
            _take_back(draft, stock, item, cells, changes)
        if gain < least_gain:  # leave one of the two out from now on
            at = source if target == _NONE or (source != _NONE and np.random.random() < 0.5) else target
            count, failures = count - 1, failures + 1
            work.cells[at], work.noise[at] = work.cells[count], work.noise[count]
    return cost


@kernel
def _rate(draft: Draft, work: Work, stock: Stock, cell: int, sign: float) -> float:
    """What the draft pays for a unit of a usual lot more, or saves by one less. Easing a broken limit counts too."""
    offer, units = draft.offers[cell], draft.units[cell]
    size = max(units + sign * max(stock.usual[offer.item] / 4, offer.step), offer.least * (sign > 0))
    size = max(size, stock.usual[offer.item]) if sign > 0 and not units else size
    cost, penalty = draft.quote(cell, size)
    return float((cost + work.dials[0].penalty_weight * min(penalty, 0.0)) / (size - units))


@kernel
def _steepest(draft: Draft, work: Work, stock: Stock, count: int) -> tuple[int, int, float]:
    """The places in `work.cells` of the best source and target, and what a good unit gains between them."""
    source, target, dearest, cheapest = _NONE, _NONE, 0.0, 0.0
    for at in range(count):
        cell = work.cells[at]
        offer, units = draft.offers[cell], draft.units[cell]
        if units:
            saved = (_rate(draft, work, stock, cell, -1.0) + work.noise[at]) / offer.good
            source, dearest = (
                (at, saved) if saved > dearest or (source == _NONE and saved > -np.inf) else (source, dearest)
            )
        if units < offer.most:
            paid = (_rate(draft, work, stock, cell, 1.0) + work.noise[at]) / offer.good
            target, cheapest = (at, paid) if paid < cheapest or target == _NONE else (target, cheapest)
    both = dearest - cheapest if _NONE != source != target != _NONE else 0.0
    # A transfer between two orders hardly changes the stock, so it can go much further at the same slope.
    if both > 0.3 * max(dearest, -cheapest):
        return source, target, both
    return (source, _NONE, dearest) if dearest > -cheapest else (_NONE, target, -cheapest)


@kernel
def _transfer(
    draft: Draft, work: Work, stock: Stock, item: int, cells: tuple[int, int], cost: float, steepest: float
) -> float:
    """Move the best amount from the first of the `cells` to the second. Returns the new `cost_of` the stock."""
    (source, target), most, rate = cells, np.inf, 0.0
    if source != _NONE:
        most, rate = draft.units[source] * draft.offers[source].good, -_rate(draft, work, stock, source, -1.0)
        rate /= draft.offers[source].good
    if target != _NONE:
        rate += _rate(draft, work, stock, target, 1.0) / draft.offers[target].good
        most = min(most, (_room(draft, source, target) - draft.units[target]) * draft.offers[target].good)
    if most <= 0:
        return np.inf
    amount, after = _line_search(draft, stock, item, cells, (cost, -steepest), rate, most)

    is_rounded = False
    for cell, sign in ((source, -1.0), (target, 1.0)):
        if cell != _NONE:
            offer = draft.offers[cell]
            wanted = draft.units[cell] + sign * amount / offer.good
            below, above = draft.round_down(cell, wanted), draft.round_up(cell, wanted)
            size = below if wanted - below < (above - wanted) * 2 * np.random.random() else above
            size = max(draft.units[cell], min(size, _room(draft, _NONE, cell))) if sign > 0 else size
            is_rounded |= abs(size - wanted) > 1e-9 * stock.usual[item]
            add_units(stock, item, offer.pair, size - wanted)
            draft.set(cell, size)
    return cost_of(stock, item) if is_rounded else after


@kernel
def _room(draft: Draft, source: int, target: int) -> float:
    """The largest order in `target` that the draft's limits allow, if there is none in `source`."""
    if not len(draft.rows):
        return float(draft.offers[target].most)
    changes = draft.totals[0].changes
    if source != _NONE:
        draft.set(source, 0.0)
    room = draft.round_down(target, draft.limits(target)[2])
    draft.undo(changes)
    return room


@kernel
def _line_search(
    draft: Draft, stock: Stock, item: int, cells: tuple[int, int], at_0: tuple[float, float], rate: float, most: float
) -> tuple[float, float]:
    """The best amount up to `most`, which is left in the arrivals, and the `cost_of` the stock there.

    `at_0` is the cost and its slope before the transfer. Ordering adds `rate` for each unit. The amount doubles until
    the slope turns. From then on, each trial is where the tangents from both sides meet.
    """
    low, (low_cost, low_slope) = 0.0, at_0
    high, high_cost, high_slope = np.inf, 0.0, 0.0
    amount, trial, cost = 0.0, min(most, stock.usual[item] / 2), low_cost
    for _ in range(_TRIALS):
        slope = rate
        for cell, sign in ((cells[0], -1.0), (cells[1], 1.0)):
            if cell != _NONE:
                add_units(stock, item, draft.offers[cell].pair, sign * (trial - amount) / draft.offers[cell].good)
        amount, cost = trial, cost_of(stock, item)
        for cell, sign in ((cells[0], -1.0), (cells[1], 1.0)):
            if cell != _NONE:
                slope += sign * slope_of(stock, item, draft.offers[cell].pair) / draft.offers[cell].good
        value = cost + rate * amount
        if slope < 0:
            low, low_cost, low_slope = amount, value, slope
        else:
            high, high_cost, high_slope = amount, value, slope
        if high == np.inf:
            trial, floor = min(3 * amount, most), value if amount >= most else -np.inf
        else:
            trial = (high_cost - low_cost + low_slope * low - high_slope * high) / (low_slope - high_slope)
            floor = low_cost + low_slope * (trial - low)
        if not low < trial < high or value - floor < max(stock.dials[0].least_gain, at_0[0] - value):
            break
    return amount, cost


@kernel
def _take_back(draft: Draft, stock: Stock, item: int, cells: tuple[int, int], changes: int) -> None:
    for sign in (-1.0, 1.0):
        for cell in cells:
            if cell != _NONE:
                add_units(stock, item, draft.offers[cell].pair, sign * draft.units[cell])
        draft.undo(changes)
