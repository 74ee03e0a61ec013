"""What a change to a draft would do, without making it. `Draft` documents the public functions."""

import numpy as np

from suppliersel.problem.draft.change import paid_for, penalty_at, step_at
from suppliersel.problem.draft.state import LIMIT, DraftArrays, Records, callable_inlined, callable_kernel, inlined
from suppliersel.problem.tolerance import DUST

_NOISE = 1e-9


@inlined
def _quote_row(draft: DraftArrays, row: Records, amount: float) -> tuple[float, float]:
    """The cost and the penalty that adding `amount` to a row would add.

    A step is followed into the limits that hold its variable, but not into further steps.
    """
    if row.kind == LIMIT:
        return 0.0, penalty_at(row, row.value + amount) - penalty_at(row, row.value)
    change, penalty = step_at(row, row.value + amount, draft.totals[0].sharpness) - row.made, 0.0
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
    cost, penalty = cost + pair.cost * opened * (pair.key <= 0), 0.0
    for at in range(offer.first_link, offer.last_link):
        link = draft.links[at]
        amount = link.by_unit * more + link.by_order * placed + link.by_spend * paid + link.by_pair * opened
        its_cost, its_penalty = _quote_row(draft, draft.rows[link.row], amount)
        if pair.key <= 0 or not link.by_pair:
            cost += its_cost
        # A minimum spend is not held against the first order, since later ones will add to it.
        if its_penalty < 0 or more < 0 or link.by_unit + link.by_spend >= 0:
            penalty += its_penalty
    return cost, penalty


@callable_inlined
def quote_stock(draft: DraftArrays, item: int, period: int, level: float) -> tuple[float, float]:
    stock = draft.stocks[item, period]
    held = max(level, 0.0) - max(stock.level, 0.0)
    cost, penalty = stock.backlog_cost * (held - (level - stock.level)), 0.0
    for at in range(stock.first_link, stock.last_link):
        link = draft.onward[at]
        amount = link.by_value * (level - stock.level) + link.by_held * held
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
        if row.kind == LIMIT:
            value = row.value + (0.0 if units else link.by_order + link.by_pair * (not draft.pairs[offer.pair].orders))
            if rate > 0:
                high = min(high, units - value / rate)
            elif rate < 0:
                low = max(low, units - value / rate)
            elif value > row.tolerance and link.by_order + link.by_pair > 0:
                high = 0.0
    for t in range(offer.period, draft.stocks.shape[1]):
        stock = draft.stocks[offer.item, t]
        needed = max(needed, units + (stock.required - stock.level - stock.tolerance * (offer.step > 0)) / offer.good)
        for at in range(stock.first_link, stock.last_link):
            link = draft.onward[at]
            row, rate = draft.rows[link.row], link.by_value + link.by_held
            if row.kind == LIMIT and rate > 0:
                high = min(high, units + (max(-stock.level, 0.0) * (link.by_held > 0) - row.value / rate) / offer.good)
            elif row.kind == LIMIT and rate < 0:
                low = max(low, units - row.value / rate / offer.good)
    return needed, low, high


@callable_inlined
def round_up(draft: DraftArrays, cell: int, units: float) -> float:
    offer = draft.offers[cell]
    units = np.ceil(units / offer.step - _NOISE) * offer.step if offer.step else units
    return min(max(units, offer.least), offer.most) if units > 10 * DUST else 0.0


@callable_inlined
def round_down(draft: DraftArrays, cell: int, units: float) -> float:
    offer = draft.offers[cell]
    units = min(np.floor(units / offer.step + _NOISE) * offer.step if offer.step else units, offer.most)
    return units if units >= offer.least and units > 10 * DUST else 0.0
