"""Simulated annealing under scenarios, over the open pairs and over jumps in single orders.

After each move the quantities of the items that it concerns descend to their best. The draft has the costs of the
orders, but not those of the pairs, so that no item hesitates to be the first in one.
"""

import numpy as np
from numba import njit

from suppliersel import Draft
from suppliersel.typing import Array
from suppliersel_replan.moves import choose_pairs, list_live, set_keys, shuffle
from suppliersel_replan.scenarios.stock import Stock, add_units, book, cost_of, take_up
from suppliersel_replan.scenarios.transfers import descend
from suppliersel_replan.work import OPTIONS, Work, kernel, random_below, value_of

_NONE = -1
_LEAST_SAMPLE, _DOUBT = 4, 2.0
"""A change of pairs is given up once so many items show, by so many standard errors, that it will be rejected."""


@njit(cache=True, **OPTIONS)
def anneal(draft: Draft, work: Work, stock: Stock, order_cost: Array, saved: Array, steps: int) -> int:
    """Improve every item, and anneal for at least `steps` steps in all. Returns how many were taken.

    A step is the descent of one item. `stock.excess` must not have any stock booked. `saved` is scratch of its shape.
    """
    items, nothing = len(work.items), np.int64(_NONE)
    for item in range(items):
        take_up(draft, stock, item, item < 0)
        book(stock, item, 1.0)
    for item in range(items):
        _revise(draft, work, stock, item, nothing, 0.0, nothing, nothing)
        draft.keep()
    taken, by_kicks = items, 0
    while taken < steps:
        _copy(stock.excess, saved)
        live, is_kick = list_live(draft, work), by_kicks < stock.dials[0].kicks * taken
        heat = work.dials[0].order_heat if is_kick else work.dials[0].pair_heat
        allowed = -heat * np.log(1 - np.random.random()) + _paid(draft, order_cost)
        change, count = (
            _kick(draft, work, stock, live) if is_kick else _change_pairs(draft, work, stock, live, order_cost, allowed)
        )
        if not change + _paid(draft, order_cost) <= allowed:
            draft.undo(0)
            _copy(saved, stock.excess)
        draft.keep()
        taken, by_kicks = taken + max(count, 1), by_kicks + count * is_kick
    return taken


@kernel
def _change_pairs(
    draft: Draft, work: Work, stock: Stock, live: int, order_cost: Array, allowed: float
) -> tuple[float, int]:
    """Close a pair, open one, or both. Returns the change in cost without the pairs', and how many items descended."""
    pairs, items, (closed, opened) = len(draft.pairs), work.items, choose_pairs(draft, work, live)
    spare = allowed - _paid(draft, order_cost) + order_cost[closed] * (closed >= 0) - order_cost[opened] * (opened >= 0)
    shuffle(items)
    set_keys(draft, closed, opened, -np.inf, 1.0)
    total, squares, count = 0.0, 0.0, 0
    for done in range(1, len(items) + 1):
        first, change = items[done - 1] * pairs, 0.0
        emptied = first + closed if closed >= 0 and draft.units[first + closed] else _NONE
        heir = first + opened if opened >= 0 and draft.offers[first + opened].most else _NONE
        if emptied != _NONE or heir != _NONE:
            change, count = _revise(draft, work, stock, items[done - 1], emptied, 0.0, heir, emptied), count + 1
        total, squares, rest = total + change, squares + change**2, len(items) - done
        error = np.sqrt(max(squares / done - (total / done) ** 2, 0.0) * rest * len(items) / done)
        if count >= _LEAST_SAMPLE and total * len(items) / done - _DOUBT * error > spare and rest:
            total = np.inf
            break
    set_keys(draft, closed, opened, 0.0, 0.0)
    return total, count


@kernel
def _kick(draft: Draft, work: Work, stock: Stock, live: int) -> tuple[float, int]:
    """Set an order to 0, a price break, a limit or a random size, which no descent would jump to. Returns as above.

    Another item may then take up what that frees of a limit, or give way.
    """
    item, way, nothing = random_below(len(work.items)), random_below(5), np.int64(_NONE)
    cell = item * len(draft.pairs) + work.live[random_below(live)]
    offer, size = draft.offers[cell], 0.0
    if way == 0 and offer.last_break > offer.first_break:
        size = draft.breaks[offer.first_break + random_below(offer.last_break - offer.first_break)].quantity
    elif way == 1:
        size = draft.round_down(cell, draft.limits(cell)[1 + random_below(2)])
    elif way > 2 or not draft.units[cell]:
        size = draft.units[cell] + np.random.normal(0, 1) * max(stock.usual[item] * np.random.random(), offer.step)
    change = _revise(draft, work, stock, item, cell, draft.round_up(cell, size), nothing, cell)
    other = random_below(len(work.items))
    if other == item or not len(draft.rows):
        return change, 1
    return change + _revise(draft, work, stock, other, nothing, 0.0, nothing, nothing), 2


@kernel
def _revise(draft: Draft, work: Work, stock: Stock, item: int, cell: int, size: float, heir: int, frozen: int) -> float:
    """Give a `cell` this size, and its units to the `heir`, and let the item descend. Returns the change in cost."""
    take_up(draft, stock, item, item >= 0)
    before = cost_of(stock, item) + value_of(draft, work)
    if cell != _NONE:
        for each in (heir, cell):
            if each != _NONE:
                units = size if each == cell else draft.round_up(heir, draft.units[cell])
                add_units(stock, item, draft.offers[each].pair, units - draft.units[each])
                draft.set(each, units)
    after = descend(draft, work, stock, item, frozen) + value_of(draft, work)
    book(stock, item, 1.0)
    return after - before


@kernel
def _paid(draft: Draft, order_cost: Array) -> float:
    total = 0.0
    for pair in range(len(order_cost)):
        total += order_cost[pair] * (draft.pairs[pair].orders > 0)
    return total


@kernel
def _copy(source: Array, target: Array) -> None:
    for row in range(len(source)):
        for s in range(source.shape[1]):
            target[row, s] = source[row, s]
