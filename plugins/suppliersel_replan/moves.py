"""The three kinds of move: changes to the open pairs, to all orders of a few items, and to single quantities.

The first two are ruin and recreate: they remove all orders of some items, and `lots.py` plans those anew. A move only
changes the draft, and the caller accepts or undoes it. `live` is the number of pairs listed in `work.live`.
"""

import numpy as np

from suppliersel import Draft
from suppliersel_replan.lots import plan_item, remove_item
from suppliersel_replan.work import Work, kernel, random_below, value_of

_NEAR_MISS = 10
"""A change of pairs that misses acceptance by less than so many times the temperature gets a second pass."""


@kernel
def list_live(draft: Draft, work: Work) -> int:
    """List the pairs in use in `work.live`, by period, and return how many. If none is, a random one stands in."""
    pairs, periods, count = len(draft.pairs), work.need.shape[1], 0
    work.live[0] = int(np.random.random() * pairs)
    for t in range(periods):
        for pair in range(t, pairs, periods):
            if draft.pairs[pair].orders:
                work.live[count] = pair
                count += 1
    return max(count, 1)


@kernel
def choose_pairs(draft: Draft, work: Work, live: int) -> tuple[int, int]:
    """A random pair to close and one to open. Either may be -1, which is none."""
    periods, kind = work.need.shape[1], np.random.random()
    closed, opened = work.live[random_below(live)], random_below(len(draft.pairs))
    if kind < 0.5:  # another supplier, at about that time
        opened = opened - opened % periods + min(max(closed % periods + int(np.random.normal(0, 0.8)), 0), periods - 1)
    elif kind < 0.7:  # the same supplier, a little earlier or later
        opened = closed - closed % periods + min(max(closed % periods + 2 * random_below(2) - 1, 0), periods - 1)
    closed, opened = -1 if 0.7 <= kind < 0.85 else closed, -1 if kind >= 0.85 else opened
    return (-1, -1) if opened >= 0 and (draft.pairs[opened].orders or opened == closed) else (closed, opened)


@kernel
def change_pairs(draft: Draft, work: Work, live: int, acceptable: float) -> int:
    """Close a pair, open one, or both, and plan anew the items that this concerns. Returns how often it planned one.

    `acceptable` is the highest `value_of` at which the caller will accept the move.
    """
    pairs, items, (closed, opened) = len(draft.pairs), work.items, choose_pairs(draft, work, live)
    if closed < 0 and opened < 0:
        return 0

    shuffle(items)
    displaced = 0
    for at in range(len(items) if closed >= 0 else 0):
        if draft.units[items[at] * pairs + closed]:
            remove_item(draft, items[at])
            items[at], items[displaced] = items[displaced], items[at]
            displaced += 1
    set_keys(draft, closed, opened, -np.inf, 1.0)
    for at in range(displaced):
        plan_item(draft, work, items[at], 0.0)
    count = displaced
    for at in range(displaced, len(items) if opened >= 0 else 0):
        if draft.offers[items[at] * pairs + opened].most:
            _improve_item(draft, work, items[at], 0.0 if draft.pairs[opened].orders else draft.pairs[opened].cost)
            count += 1
    # After a near miss, a second pass: what the first items took may have been better left to the later ones.
    for at in range(len(items)):
        if (
            not acceptable
            <= value_of(draft, work)
            < acceptable + _NEAR_MISS * work.dials[0].pair_heat * (1 - at / len(items))
        ):
            break
        _improve_item(draft, work, items[at], 0.0)
        count += 1
    set_keys(draft, closed, opened, 0.0, 0.0)
    return count


@kernel
def change_items(draft: Draft, work: Work, live: int) -> int:
    """Plan anew up to three items that compete for one pair. Returns how many."""
    pairs, items, pair = len(draft.pairs), work.items, work.live[random_below(live)]
    wanted, count = min(1 + random_below(3), len(items)), 0
    for _ in range(10 * wanted):
        at = count + random_below(len(items) - count)
        cell = items[at] * pairs + pair
        if draft.units[cell] or (count != 1 and draft.offers[cell].most) or not draft.pairs[pair].orders:
            items[at], items[count] = items[count], items[at]
            count += 1
            if count == wanted:
                break
    for at in range(count):
        remove_item(draft, items[at])
    for at in range(count):
        plan_item(draft, work, items[at], random_below(2) * min(1.0, 3 / len(items)) * (len(items) < 15 or live < 2))
    return count


@kernel
def change_quantities(draft: Draft, work: Work, live: int) -> None:
    """Move units of an item from one pair to another, and perhaps those of a second item the other way."""
    pairs, items, at = len(draft.pairs), len(work.items), random_below(live)
    source, target = work.live[at], work.live[min(max(at + int(np.random.normal(0, 3)), 0), live - 1)]
    if np.random.random() < 0.02:
        target = random_below(pairs)
    for _ in range(1 + random_below(2)):
        for _ in range(8):
            first = random_below(items) * pairs
            if draft.units[first + source] and draft.offers[first + target].most:
                _move_units(draft, first + source, first + target)
                break
        source, target = target, source


@kernel
def resize_order(draft: Draft, work: Work, live: int) -> None:
    """Raise or cut one order by a random amount of any scale. A term may reward stock that no demand asks for."""
    cell = random_below(len(work.items)) * len(draft.pairs) + work.live[random_below(live)]
    change = draft.offers[cell].most * np.random.random() ** 6 * (2 * random_below(2) - 1)
    draft.set(cell, draft.round_up(cell, max(draft.units[cell] + change, draft.limits(cell)[0])))


@kernel
def _move_units(draft: Draft, source: int, target: int) -> None:
    """Give one of the two cells a new size, and the other the least that avoids a shortage.

    The new size reaches a price break, moves all of `source`, just meets a limit, or moves a random part of `source`.
    """
    first, second = (source, target) if random_below(2) else (target, source)
    offer, units, sign, way = draft.offers[first], draft.units[first], -1 if first == source else 1, random_below(6)
    if way == 0 and offer.last_break > offer.first_break:
        size = draft.round_up(
            first, draft.breaks[offer.first_break + random_below(offer.last_break - offer.first_break)].quantity
        )
    elif way == 1:
        size = draft.round_up(first, units + sign * draft.units[source])
    elif way == 2:
        needed, low, high = draft.limits(first)
        size = draft.round_down(first, high) if random_below(2) else draft.round_up(first, max(needed, low))
    else:
        size = draft.round_up(first, units + sign * max(offer.step, draft.units[source] * np.random.random() ** 3))
    draft.set(first, size)
    if second != first:
        draft.set(second, draft.round_up(second, draft.limits(second)[0]))


@kernel
def _improve_item(draft: Draft, work: Work, item: int, allowance: float) -> None:
    """Plan an item anew, and undo that unless `value_of` ends below its old value plus `allowance`."""
    before, changes = value_of(draft, work), draft.totals[0].changes
    remove_item(draft, item)
    plan_item(draft, work, item, 0.0)
    if value_of(draft, work) >= before + allowance:
        draft.undo(changes)


@kernel
def set_keys(draft: Draft, closed: int, opened: int, closed_key: float, opened_key: float) -> None:
    """Set the keys of the two pairs: minus infinity bars a pair, 1 counts it as paid for, and 0 is neutral."""
    if closed >= 0:
        draft.pairs[closed].key = closed_key
    if opened >= 0:
        draft.pairs[opened].key = opened_key


@kernel
def shuffle(items: np.ndarray) -> None:
    for at in range(len(items)):
        other = at + random_below(len(items) - at)
        items[at], items[other] = items[other], items[at]
