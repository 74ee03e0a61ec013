"""Incremental evaluation: changing one order of a draft, and taking changes back.

A change updates only what depends on that order: its pair, its item's later stock, and the rows that hold any of these.
A step whose value changes passes that on to later rows. A journal keeps the earlier orders for `undo`. `Draft`
documents `set_order` (as `set`), `undo`, `keep`, `clear` and `load`.
"""

import numpy as np

from suppliersel.problem.costing.largest import largest_mean
from suppliersel.problem.draft.state import LIMIT, PRICED_COUNT, DraftArrays, Records, callable_kernel, inlined, kernel
from suppliersel.problem.terms.variables import Step

_POSITIVE_PART, _IS_ABOVE_0, _ANY, _ROUND_UP, _OPERAND, _PRODUCT, _LARGEST_MEAN = map(int, Step)
_FEW_BREAKS = 8
"""Up to this many price breaks, a scan without branches is quicker than bisection."""
_PENALTY_OFFSET = 0.02
"""This share of a usual order is added to the excess of any broken limit, or a search would settle just beyond it."""


@inlined
def paid_for(draft: DraftArrays, offer: Records, units: float) -> float:
    """What is paid for an order of so many units, after discounts."""
    paid, before, first, last = units * offer.price, offer.price, offer.first_break, offer.last_break
    if last - first > _FEW_BREAKS and units >= draft.breaks[first].reached_at:
        while last - first > 1:  # by bisection, the last break that is reached
            middle = (first + last) // 2
            first, last = (middle, last) if units >= draft.breaks[middle].reached_at else (first, middle)
        lowest, tier = draft.breaks[offer.first_break], draft.breaks[first]
        return units * tier.price + (before - lowest.price) * lowest.undiscounted + tier.dearer_before
    for at in range(first, last if last - first <= _FEW_BREAKS else first):
        tier = draft.breaks[at]
        paid -= (before - tier.price) * (units - tier.undiscounted) * np.float64(units >= tier.reached_at)
        before = tier.price
    return paid


@inlined
def penalty_at(row: Records, value: float) -> float:
    """The penalty of a limit whose row has this value."""
    return row.weight * (value + _PENALTY_OFFSET * row.usual) if value > row.tolerance else 0.0


@inlined
def step_at(draft: DraftArrays, row: Records, value: float) -> float:
    """The result of a step whose row has this value. A `PRICED_COUNT` is not rounded at all at a sharpness of 0."""
    if row.kind == PRICED_COUNT:
        return value + draft.totals[0].sharpness * (np.ceil(value - row.tolerance) - value)
    if row.kind == _ROUND_UP:
        return np.ceil(value - row.tolerance)
    if row.kind == _POSITIVE_PART:
        return max(value, 0.0)
    if row.kind >= _OPERAND:  # the row of a mean holds that mean: see `_renew_means`
        return value * draft.rows[row.first_operand].made if row.kind == _PRODUCT else value
    return np.float64(value > (0.5 if row.kind == _ANY else row.tolerance))


@inlined
def _add_to_row(draft: DraftArrays, number: int, amount: float) -> None:
    """Add `amount` to row `number`. If that changes a step's variable, update the rows that hold it, and so on."""
    totals, waiting = draft.totals[0], 0
    while True:
        row = draft.rows[number]
        before, row.value = row.value, row.value + amount
        if row.kind == LIMIT:
            totals.penalty += penalty_at(row, row.value) - penalty_at(row, before)
            totals.broken += int(row.value > row.tolerance) - int(before > row.tolerance)
        else:
            made = step_at(draft, row, row.value)
            change, row.made, row.is_stale = made - row.made, made, True
            totals.cost += row.cost * change
            for at in range(row.first_link, row.last_link if change else 0):
                draft.pending[waiting].place = draft.onward[at].row
                draft.pending[waiting].amount = draft.onward[at].by_value * change
                waiting += 1
        if not waiting:
            return
        waiting -= 1
        number, amount = draft.pending[waiting].place, draft.pending[waiting].amount


@kernel
def _renew_means(draft: DraftArrays) -> None:
    """Work out anew each mean whose operands have changed. One order can change them all, so this comes last."""
    for number in range(draft.totals[0].first_mean, draft.totals[0].last_mean):
        row = draft.rows[number]
        if row.kind == _LARGEST_MEAN and row.is_stale:
            mean = largest_mean(draft.rows.made[row.first_operand : row.last_operand], row.constant)
            _add_to_row(draft, number, mean - row.value)
            row.is_stale = False


@inlined
def _count_level(totals: Records, stock: Records, sign: int) -> None:
    """Add one stock's shortage and backlog cost to the totals, or take them out with a `sign` of -1."""
    short = stock.required - stock.level
    if short > stock.tolerance:
        totals.penalty += sign * stock.weight * short
        totals.broken += sign
    totals.cost += sign * stock.backlog_cost * max(-stock.level, 0.0)


@inlined
def _pass_on_level(draft: DraftArrays, stock: Records, before: float) -> None:
    """Update the rows that hold a stock whose level has changed from `before`."""
    for at in range(stock.first_link, stock.last_link):
        link = draft.onward[at]
        held = max(stock.level, 0.0) - max(before, 0.0)
        _add_to_row(draft, link.row, link.by_value * (stock.level - before) + link.by_held * held)


@kernel
def _put(draft: DraftArrays, cell: int, units: float) -> None:
    """Set one order and update all that depends on it, without an entry in the journal."""
    offer, before, totals = draft.offers[cell], draft.units[cell], draft.totals[0]
    pair, more, placed = draft.pairs[offer.pair], units - before, int(units > 0) - int(before > 0)
    paid = paid_for(draft, offer, units) - paid_for(draft, offer, before)
    opened = int(pair.orders + placed > 0) - int(pair.orders > 0)
    draft.units[cell] = units
    pair.orders += placed
    totals.cost += offer.unit_cost * more + offer.spend_cost * paid + offer.line_cost * placed + pair.cost * opened
    for at in range(offer.first_link, offer.last_link):
        link = draft.links[at]
        _add_to_row(
            draft, link.row, link.by_unit * more + link.by_order * placed + link.by_spend * paid + link.by_pair * opened
        )
    for t in range(offer.period, draft.stocks.shape[1]):
        stock = draft.stocks[offer.item, t]
        _count_level(totals, stock, -1)
        level, stock.level = stock.level, stock.level + more * offer.good
        _count_level(totals, stock, 1)
        _pass_on_level(draft, stock, level)
    if totals.last_mean:
        _renew_means(draft)


@callable_kernel
def set_order(draft: DraftArrays, cell: int, units: float) -> None:
    totals = draft.totals[0]
    if units != draft.units[cell]:
        if totals.changes == len(draft.journal):
            raise OverflowError("a draft cannot take back so many changes. Call keep() between moves")
        draft.journal[totals.changes].place, draft.journal[totals.changes].amount = cell, draft.units[cell]
        totals.changes += 1
        _put(draft, cell, units)


@callable_kernel
def undo(draft: DraftArrays, changes: int) -> None:
    totals = draft.totals[0]
    while totals.changes > changes:
        totals.changes -= 1
        _put(draft, draft.journal[totals.changes].place, draft.journal[totals.changes].amount)


@callable_kernel
def keep(draft: DraftArrays) -> None:
    draft.totals[0].changes = 0


@callable_kernel
def clear(draft: DraftArrays) -> None:
    totals = draft.totals[0]
    totals.cost, totals.penalty, totals.broken, totals.changes = totals.idle_cost, 0.0, 0, 0
    for cell in range(len(draft.units)):
        draft.units[cell] = 0.0
    for at in range(len(draft.pairs)):
        draft.pairs[at].orders = 0
    for at in range(len(draft.rows)):
        draft.rows[at].value = draft.rows[at].made = 0.0
    for at in range(len(draft.rows)):
        _add_to_row(draft, at, draft.rows[at].constant)
    for i in range(draft.stocks.shape[0]):
        for t in range(draft.stocks.shape[1]):
            stock = draft.stocks[i, t]
            stock.level = stock.idle
            _count_level(totals, stock, 1)
            _pass_on_level(draft, stock, 0.0)
    _renew_means(draft)


@callable_kernel
def load(draft: DraftArrays, orders: Records) -> None:
    clear(draft)
    for cell in range(len(orders)):
        if orders[cell] > 0:
            _put(draft, cell, orders[cell])
