"""What a change to a draft would do, without making it. `Draft` documents the public functions."""

import numpy as np

from suppliersel.problem.draft.change import paid_for, penalty_at, step_at
from suppliersel.problem.draft.state import LIMIT, DraftArrays, Records, callable_inlined, callable_kernel, inlined
from suppliersel.problem.tolerance import DUST

_NOISE = 1e-9
"""A quantity this close to a whole number of packs is that number."""
_NOTHING = 10 * DUST
"""An order up to this size is rounded to none."""


@inlined
def _quote_row(draft: DraftArrays, row: Records, amount: float) -> tuple[float, float]:
    """The cost and the penalty that adding `amount` to a row would add.

    If the row is the argument of a nonlinear step, such as `max(x, 0)`, the change in the step's value is followed into
    the limits that hold it, but not into further steps.
    """
    if row.kind == LIMIT:
        return 0.0, penalty_at(row, row.value + amount) - penalty_at(row, row.value)
    change, penalty = step_at(draft, row, row.value + amount) - row.made, 0.0
    for at in range(row.first_link, row.last_link):
        later = draft.rows[draft.onward[at].row]
        if later.kind == LIMIT:
            penalty += penalty_at(later, later.value + draft.onward[at].by_value * change)
            penalty -= penalty_at(later, later.value)
    return row.cost * change, penalty


@callable_inlined
def quote(draft: DraftArrays, cell: int, units: float) -> tuple[float, float]:
    offer, before = draft.offers[cell], draft.units[cell]
    pair, more, placed = draft.pairs[offer.pair], units - before, int(units > 0) - int(before > 0)
    paid = paid_for(draft, offer, units) - (paid_for(draft, offer, before) if before else 0.0)
    opened = int(pair.orders + placed > 0) - int(pair.orders > 0)
    cost = offer.unit_cost * more + offer.spend_cost * paid + offer.line_cost * placed
    is_unpaid = pair.key <= 0  # else what opening the pair costs, here or in a term, is taken as paid
    cost, penalty = cost + pair.cost * opened * is_unpaid, 0.0
    for at in range(offer.first_link, offer.last_link):
        link = draft.links[at]
        amount = link.by_unit * more + link.by_order * placed + link.by_spend * paid + link.by_pair * opened
        its_cost, its_penalty = _quote_row(draft, draft.rows[link.row], amount)
        if is_unpaid or not link.by_pair:
            cost += its_cost
        # A limit that more units would help to meet, such as a minimum spend, is not held against a growing order.
        if its_penalty < 0 or more < 0 or link.by_unit + link.by_spend >= 0:
            penalty += its_penalty
    return cost, penalty


@callable_inlined
def quote_stock(draft: DraftArrays, item: int, period: int, level: float) -> tuple[float, float]:
    stock = draft.stocks[item, period]
    more, more_held = level - stock.level, max(level, 0.0) - max(stock.level, 0.0)
    more_backlog = more_held - more
    cost, penalty = stock.backlog_cost * more_backlog, 0.0
    for at in range(stock.first_link, stock.last_link):
        link = draft.onward[at]
        amount = link.by_value * more + link.by_held * more_held
        its_cost, its_penalty = _quote_row(draft, draft.rows[link.row], amount)
        cost, penalty = cost + its_cost, penalty + its_penalty
    return cost, penalty


@callable_kernel
def limits(draft: DraftArrays, cell: int) -> tuple[float, float, float]:
    offer, units = draft.offers[cell], draft.units[cell]
    price = paid_for(draft, offer, units) / units if units else offer.price
    needed, low, high = 0.0, 0.0, offer.most
    for at in range(offer.first_link, offer.last_link):
        link = draft.links[at]
        row, rate = draft.rows[link.row], link.by_unit + link.by_spend * price
        if row.kind == LIMIT:  # solve it for this order, with what placing the order and opening its pair would add
            value = row.value + (0.0 if units else link.by_order + link.by_pair * (not draft.pairs[offer.pair].orders))
            if rate > 0:
                high = min(high, units - value / rate)
            elif rate < 0:
                low = max(low, units - value / rate)
            elif value > row.tolerance and link.by_order + link.by_pair > 0:  # no room to place it at all
                high = 0.0
    for t in range(offer.period, draft.stocks.shape[1]):
        stock = draft.stocks[offer.item, t]
        # Whole quantities use the tolerance, or a trace of shortage would cost a whole pack more.
        needed = max(needed, units + (stock.required - stock.level - stock.tolerance * (offer.step > 0)) / offer.good)
        for at in range(stock.first_link, stock.last_link):
            link = draft.onward[at]
            row, rate = draft.rows[link.row], link.by_value + link.by_held
            if row.kind == LIMIT and rate > 0:  # units that fill a backlog take no space
                high = min(high, units + (max(-stock.level, 0.0) * (link.by_held > 0) - row.value / rate) / offer.good)
            elif row.kind == LIMIT and rate < 0:
                low = max(low, units - row.value / rate / offer.good)
    return needed, low, high


@callable_inlined
def round_up(draft: DraftArrays, cell: int, units: float) -> float:
    offer = draft.offers[cell]
    units = np.ceil(units / offer.step - _NOISE) * offer.step if offer.step else units
    return min(max(units, offer.least), offer.most) if units > _NOTHING else 0.0


@callable_inlined
def round_down(draft: DraftArrays, cell: int, units: float) -> float:
    offer = draft.offers[cell]
    units = min(np.floor(units / offer.step + _NOISE) * offer.step if offer.step else units, offer.most)
    return units if units >= offer.least and units > _NOTHING else 0.0
