"""Planning one item anew, while the orders of all the others stay.

This is Wagner and Whitin's recursion, as a shortest path over the periods. An arc is one order, which covers the needs
of some periods or just reaches a price break. It is rounded up to packs and the minimum order, and charged what it adds
to every cost and penalty. Rounding leaves stock over, yet only one label is kept for each period, so the recursion is a
heuristic.
"""

import numpy as np

from suppliersel import Draft
from suppliersel_replan.work import Work, kernel, random_below

_LOOK_LIMIT = 4
"""Looking back or ahead from a need, the recursion stops on reaching so many periods in which the item could arrive."""


@kernel
def remove_item(draft: Draft, item: int) -> None:
    pairs = len(draft.pairs)
    for cell in range(item * pairs, (item + 1) * pairs):
        if draft.units[cell]:
            draft.set(cell, 0.0)


@kernel
def plan_item(draft: Draft, work: Work, item: int, closed_share: float) -> None:
    """Plan an item that has no orders.

    It may use the open pairs, and a random `closed_share` of the others at their order cost.
    """
    count = _list_cells(draft, work, item, closed_share)
    if not order_lots(draft, work, item, count, 0.1 * np.random.random()):
        reach = random_below(4)  # no path, as when one need takes several orders: cover the needs greedily
        for t in range(work.need.shape[1]):
            draft.cover(item, t, reach)
    add_surplus(draft, work, item, count)


@kernel
def _list_cells(draft: Draft, work: Work, item: int, closed_share: float) -> int:
    """Fill `work.cells` and `work.noise` with the cells that the item may use, and return how many."""
    pairs, periods, count = len(draft.pairs), work.need.shape[1], 0
    for t in range(periods):
        for number in range(t, pairs, periods):
            pair, cell = draft.pairs[number], item * pairs + number
            is_open = pair.orders or pair.key > 0 or (closed_share and np.random.random() < closed_share)
            if is_open and pair.key >= 0 and draft.offers[cell].most:
                work.cells[count] = cell
                work.noise[count] = work.dials[0].order_heat * 4 * np.random.random()
                count += 1
    return count


@kernel
def order_lots(draft: Draft, work: Work, item: int, count: int, premium: float) -> bool:
    """Run the recursion over the first `count` of `work.cells`. If a path covers every need, place its orders.

    A label at t has covered the periods before t. The one that is kept has the least cost, after a credit for the units
    that it has bought, since its surplus saves buying later.
    """
    labels, periods = work.labels, work.need.shape[1]
    for t in range(periods + 1):
        labels[t].value = np.inf
    start = labels[_first_uncovered(draft, work, item, 0, 0.0)]
    start.value, start.cost, start.bought, start.cell, start.parent = 0.0, 0.0, 0.0, -1, -1
    latest = -1
    for t in range(periods):
        while latest + 1 < count and draft.offers[work.cells[latest + 1]].period <= t:
            latest += 1
        if labels[t].value == np.inf:
            continue
        # `latest` is the last cell that arrives by t. Cells up to `last` arrive later, and need a backlog.
        last, passed, period, horizon = latest, 0, t, periods
        while last + 1 < count and passed < _LOOK_LIMIT:
            last += 1
            passed, period = (
                passed + (draft.offers[work.cells[last]].period > period),
                draft.offers[work.cells[last]].period,
            )
        horizon = period if passed == _LOOK_LIMIT else periods
        earliest = draft.offers[labels[t].cell].period if labels[t].cell >= 0 else 0
        passed, period = 0, periods
        for at in range(last if draft.stocks[item, 0].required < 0 else latest, -1, -1):
            offer = draft.offers[work.cells[at]]
            passed, period = passed + (offer.period < period and offer.period <= t), offer.period
            if offer.period < earliest or passed == _LOOK_LIMIT:
                break
            if work.cells[at] != labels[t].cell:
                _extend(draft, work, t, at, horizon, premium)
    label = labels[periods]
    while label.value < np.inf and label.parent >= 0:
        draft.set(label.cell, label.units)
        label = labels[label.parent]
    return bool(labels[periods].value < np.inf)


@kernel
def _extend(draft: Draft, work: Work, t: int, at: int, horizon: int, premium: float) -> None:
    """Extend the label at t by one order in `work.cells[at]`, and update the labels that this reaches.

    The sizes tried cover the needs up to each period before `horizon`, or just reach a price break. A unit bought is
    credited at the least that it could cost, plus the share `premium` of its price.
    """
    cell, label = work.cells[at], work.labels[t]
    offer, periods, tried = draft.offers[cell], work.need.shape[1], 0.0
    item, penalty_weight = offer.item, work.dials[0].penalty_weight
    # Without a backlog, or a limit or term on stock from t on, `quote` already has all that stock costs.
    only_holding = (
        not draft.stocks[item, 0].backlog_cost and draft.stocks[item, t].first_link == draft.stocks[item, -1].last_link
    )
    for option in range(t, horizon + offer.last_break - offer.first_break):
        if option < horizon:
            slack = draft.stocks[item, option].tolerance * (offer.step > 0)
            units = draft.round_up(cell, (work.need[item, option] - label.bought - slack) / offer.good)
        else:
            units = draft.round_up(cell, draft.breaks[offer.first_break + option - horizon].quantity)
        bought = label.bought + units * offer.good
        reached = _first_uncovered(draft, work, item, t, bought)
        if units == tried or reached <= max(t, offer.period):
            continue
        tried = units
        cost, penalty = draft.quote(cell, units)
        for period in range(min(t, offer.period), 0 if only_holding else reached):
            idle = draft.stocks[item, period].idle
            more, worse = draft.quote_stock(item, period, idle + (bought if period >= offer.period else label.bought))
            counted, as_bad = draft.quote_stock(item, period, idle + label.bought) if period < t else (0.0, 0.0)
            cost, penalty = cost + more - counted, penalty + worse - as_bad
        value = cost = label.cost + cost + penalty_weight * penalty + work.noise[at]
        if reached < periods:
            worth = draft.stocks[item, reached].cheapest
            value -= (worth + premium * offer.price) * bought
        following = work.labels[reached]
        if value < following.value:
            following.value, following.cost, following.bought = value, cost, bought
            following.cell, following.units, following.parent = cell, units, t


@kernel
def _first_uncovered(draft: Draft, work: Work, item: int, t: int, bought: float) -> int:
    """The first period from t on whose cumulative need is above the good units `bought`; T if there is none."""
    while t < work.need.shape[1] and work.need[item, t] <= bought + draft.stocks[item, t].tolerance:
        t += 1
    return t


@kernel
def add_surplus(draft: Draft, work: Work, item: int, count: int) -> None:
    """Where a unit that nobody demands pays, buy as many as the limits allow, the latest first."""
    for at in range(count - 1 if draft.stocks[item, -1].cheapest < 0 else -1, -1, -1):
        cell = work.cells[at]
        if draft.offers[cell].cheapest < 0:
            units = draft.round_down(cell, draft.limits(cell)[2])
            if units > draft.units[cell] and draft.quote(cell, units)[0] < 0:
                draft.set(cell, units)
