"""Meeting a need greedily, as in the least unit cost heuristic for lot sizing.

A need is what an item lacks in a period, and a lot is an increase of one order that meets some of it. Each candidate
lot is scored by its cost for each unit that is of use, plus a heavy penalty for the limits that it breaks. The best is
bought, until nothing is missing. The pairs' keys say which may be used: see `Draft.cover`.
"""

import numpy as np

from suppliersel.problem.draft.change import set_order
from suppliersel.problem.draft.quote import limits, quote, quote_stock, round_down, round_up
from suppliersel.problem.draft.state import DraftArrays, callable_kernel, inlined, kernel

_PENALTY_WEIGHT = 1e4
"""The weight of the penalty in a lot's score, so that a lot within the limits comes before any other."""
_MOST_PERIODS = 53
"""A need is offered lots of at most so many earlier periods, and as many later ones: a year of weeks.

Trying every period of a daily plan would take time in the cube of its length.
"""


@callable_kernel
def cover(draft: DraftArrays, item: int, period: int, reach: int) -> None:
    for _ in range(len(draft.pairs)):
        if not _note_what_is_missing(draft, item, period):
            return
        cell, units, breaks_a_limit = _best_available(draft, item, period, reach)
        if cell < 0 or breaks_a_limit:
            other, its_units = _next_to_open(draft, item, period, reach, cell < 0)
            cell, units = (other, its_units) if other >= 0 else (cell, units)
        if cell < 0:
            return
        set_order(draft, cell, units)


@inlined
def _note_what_is_missing(draft: DraftArrays, item: int, period: int) -> bool:
    """Set `missing`, the units lacking up to each period from this one on. Returns whether this period lacks any.

    Where a backlog is allowed, an order counts whenever it arrives.
    """
    first, last, missing = draft.stocks[item, 0], draft.stocks[item, -1], 0.0
    for t in range(period, draft.stocks.shape[1]):
        stock = draft.stocks[item, t]
        level = stock.idle + last.level - last.idle if first.required < 0 else stock.level
        missing = stock.missing = max(missing, stock.wanted - level)
        if t == period and missing <= stock.tolerance:
            return False
    return True


@inlined
def _best_available(draft: DraftArrays, item: int, period: int, reach: int) -> tuple[int, float, bool]:
    """The best lot from the pairs that have a key of 0 or more, or an order and a key above minus infinity.

    Returns its cell (-1 if there is none), the order's new size, and whether it breaks a limit. This period is tried
    first, then earlier ones, and then later ones if a backlog is allowed.
    """
    pairs, periods = len(draft.pairs), draft.stocks.shape[1]
    best, chosen, carry, tried = np.inf, (-1, 0.0, False), draft.stocks[item, period].carry, 0
    for turn in range(periods if draft.stocks[item, 0].required < 0 else period + 1):
        t = period - turn if turn <= period else turn
        tried = 0 if turn == period + 1 else tried
        if tried == _MOST_PERIODS or draft.stocks[item, t].cheapest - carry >= best:
            continue
        has_lot = False
        for pair in range(t, pairs, periods):
            key, cell = draft.pairs[pair].key, item * pairs + pair
            is_open = key >= 0 or (draft.pairs[pair].orders and key > -np.inf)
            if is_open and draft.offers[cell].most and draft.offers[cell].cheapest - carry < best:
                score, units, breaks_a_limit = _best_lot(draft, cell, period, reach)
                has_lot |= score < np.inf
                if score < best:
                    best, chosen = score, (cell, units, breaks_a_limit)
        tried += has_lot
    return chosen


@inlined
def _next_to_open(draft: DraftArrays, item: int, period: int, reach: int, at_any_price: bool) -> tuple[int, float]:
    """The cell and size of a lot from a closed pair, which has a key below 0 and no order; cell -1 if there is none.

    It is from the pair with the highest key that can serve within the limits, in the first period that has one, taken
    in the order of `_best_available`. Failing that, `at_any_price` accepts a lot that breaks a limit.
    """
    pairs, periods, last_resort, tried = len(draft.pairs), draft.stocks.shape[1], (-1, 0.0), 0
    for turn in range(periods if draft.stocks[item, 0].required < 0 else period + 1):
        highest, chosen, has_lot, tried = -np.inf, (-1, 0.0), False, 0 if turn == period + 1 else tried
        for pair in range(period - turn if turn <= period else turn, pairs if tried < _MOST_PERIODS else 0, periods):
            cell = item * pairs + pair
            if highest < draft.pairs[pair].key < 0 and not draft.pairs[pair].orders and draft.offers[cell].most:
                score, units, breaks_a_limit = _best_lot(draft, cell, period, reach)
                has_lot |= score < np.inf
                if score < np.inf and not breaks_a_limit:
                    highest, chosen = draft.pairs[pair].key, (cell, units)
                elif score < np.inf and at_any_price and last_resort[0] < 0:
                    last_resort = cell, units
        if chosen[0] >= 0:
            return chosen
        tried += has_lot
    return last_resort


@kernel
def _best_lot(draft: DraftArrays, cell: int, period: int, reach: int) -> tuple[float, float, bool]:
    """The best lot for one cell: its score, the order's new size, and whether it breaks a limit.

    The lots are: the need of this period and of up to `reach` more, each price break, and what the limits allow.
    """
    offer, before = draft.offers[cell], draft.units[cell]
    spans = min(reach + 1, draft.stocks.shape[1] - period)
    breaks = offer.last_break - offer.first_break if reach else 0
    best, tried = (np.inf, 0.0, True), before
    for option in range(spans + breaks + 1):
        if option < spans:
            stock = draft.stocks[offer.item, period + option]
            units = round_up(draft, cell, before + (stock.missing - stock.tolerance * (offer.step > 0)) / offer.good)
        elif option < spans + breaks:
            units = round_up(draft, cell, draft.breaks[offer.first_break + option - spans].quantity)
            if units < before + draft.stocks[offer.item, period].missing / offer.good:
                continue
        elif best[2]:
            needed = before + draft.stocks[offer.item, period].missing / offer.good
            units = round_down(draft, cell, min(limits(draft, cell)[2], needed))
        else:
            break
        if units > before + draft.stocks[offer.item, period].tolerance and units != tried:
            score, penalty = _score(draft, cell, period, units)
            best, tried = (score, units, penalty > 0) if score < best[0] else best, units
    return best


@inlined
def _score(draft: DraftArrays, cell: int, period: int, units: float) -> tuple[float, float]:
    """The score of raising an order to `units`, and the penalty that this would add. Lower is better.

    The score is the cost and the weighted penalty, divided by the good units that meet a need. Such a unit is charged
    holding only until the period that needs it.
    """
    offer = draft.offers[cell]
    added, useful = (units - draft.units[cell]) * offer.good, 0.0
    cost, penalty = quote(draft, cell, units)
    for t in range(period, draft.stocks.shape[1]):
        stock = draft.stocks[offer.item, t]
        covered = min(stock.missing, added)
        cost -= (covered - useful) * stock.carry - (covered * stock.backlog_cost if t < offer.period else 0.0)
        useful = covered
        if covered == added and t >= offer.period:
            break
    is_limited = draft.stocks[offer.item, offer.period].first_link < draft.stocks[offer.item, -1].last_link
    for t in range(offer.period, draft.stocks.shape[1] if is_limited else 0):
        stock = draft.stocks[offer.item, t]
        if stock.first_link < stock.last_link:
            penalty += quote_stock(draft, offer.item, t, stock.level + added)[1]
    return (cost + _PENALTY_WEIGHT * penalty) / useful, penalty
