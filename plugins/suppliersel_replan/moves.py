"""The three kinds of change: to the open pairs, to all orders of a few items, and to single quantities."""

import numpy as np

from suppliersel import Draft
from suppliersel_replan.lots import plan_item, remove_item
from suppliersel_replan.work import Work, below, kernel, value_of

_NEAR = 10
"""A change of pairs that misses by fewer temperatures than this gets a second pass."""


@kernel
def change_pairs(draft: Draft, work: Work, live: int, acceptable: float) -> int:
    """Close a pair, open one, or both, and plan the items anew that this concerns. Returns how many those were."""
    pairs, periods, items, kind = len(draft.pairs), work.need.shape[1], work.items, np.random.random()
    closed, opened = work.live[below(live)], below(pairs)
    if kind < 0.5:  # another supplier, at about that time
        opened = opened - opened % periods + min(max(closed % periods + int(np.random.normal(0, 0.8)), 0), periods - 1)
    elif kind < 0.7:  # the same supplier, a little earlier or later
        opened = closed - closed % periods + min(max(closed % periods + 2 * below(2) - 1, 0), periods - 1)
    closed, opened = -1 if 0.7 <= kind < 0.85 else closed, -1 if kind >= 0.85 else opened
    if opened >= 0 and (draft.pairs[opened].orders or opened == closed):
        return 0

    _shuffle(items)
    displaced = 0
    for at in range(len(items) if closed >= 0 else 0):
        if draft.units[items[at] * pairs + closed]:
            remove_item(draft, items[at])
            items[at], items[displaced] = items[displaced], items[at]
            displaced += 1
    _set_keys(draft, closed, opened, -np.inf, 1.0)
    for at in range(displaced):
        plan_item(draft, work, items[at], 0.0)
    count = displaced
    for at in range(displaced, len(items) if opened >= 0 else 0):
        if draft.offers[items[at] * pairs + opened].most:
            _improve_item(draft, work, items[at], 0.0 if draft.pairs[opened].orders else draft.pairs[opened].cost)
            count += 1
    # What the first items took may have been better left to the later ones.
    for at in range(len(items)):
        if (
            not acceptable
            <= value_of(draft, work)
            < acceptable + _NEAR * work.dials[0].pair_heat * (1 - at / len(items))
        ):
            break
        _improve_item(draft, work, items[at], 0.0)
        count += 1
    _set_keys(draft, closed, opened, 0.0, 0.0)
    return count


@kernel
def change_items(draft: Draft, work: Work, live: int) -> int:
    """Plan up to three items anew, which compete for one pair."""
    pairs, items, pair = len(draft.pairs), work.items, work.live[below(live)]
    wanted, count = min(1 + below(3), len(items)), 0
    for _ in range(10 * wanted):
        at = count + below(len(items) - count)
        cell = items[at] * pairs + pair
        if draft.units[cell] or (count != 1 and draft.offers[cell].most) or not draft.pairs[pair].orders:
            items[at], items[count] = items[count], items[at]
            count += 1
            if count == wanted:
                break
    for at in range(count):
        remove_item(draft, items[at])
    for at in range(count):
        plan_item(draft, work, items[at], below(2) * min(1.0, 3 / len(items)) * (len(items) < 15 or live < 2))
    return count


@kernel
def change_quantities(draft: Draft, work: Work, live: int) -> None:
    """Move units of an item from one pair to another, and perhaps those of a second item the other way."""
    pairs, items, at = len(draft.pairs), len(work.items), below(live)
    source, target = work.live[at], work.live[min(max(at + int(np.random.normal(0, 3)), 0), live - 1)]
    if np.random.random() < 0.02:
        target = below(pairs)
    for _ in range(1 + below(2)):
        for _ in range(8):
            first = below(items) * pairs
            if draft.units[first + source] and draft.offers[first + target].most:
                _move_units(draft, first + source, first + target)
                break
        source, target = target, source


@kernel
def _move_units(draft: Draft, source: int, target: int) -> None:
    """One of the two orders gets a new size, and the other becomes the least that avoids a shortage."""
    first, second = (source, target) if below(2) else (target, source)
    offer, units, sign, way = draft.offers[first], draft.units[first], -1 if first == source else 1, below(6)
    if way == 0 and offer.last_break > offer.first_break:
        size = draft.round_up(
            first, draft.breaks[offer.first_break + below(offer.last_break - offer.first_break)].quantity
        )
    elif way == 1:
        size = draft.round_up(first, units + sign * draft.units[source])
    elif way == 2:
        needed, low, high = draft.limits(first)
        size = draft.round_down(first, high) if below(2) else draft.round_up(first, max(needed, low))
    else:
        size = draft.round_up(first, units + sign * max(offer.step, draft.units[source] * np.random.random() ** 3))
    draft.set(first, size)
    if second != first:
        draft.set(second, draft.round_up(second, draft.limits(second)[0]))


@kernel
def _improve_item(draft: Draft, work: Work, item: int, allowance: float) -> None:
    before, changes = value_of(draft, work), draft.totals[0].changes
    remove_item(draft, item)
    plan_item(draft, work, item, 0.0)
    if value_of(draft, work) >= before + allowance:
        draft.undo(changes)


@kernel
def _set_keys(draft: Draft, closed: int, opened: int, of_closed: float, of_opened: float) -> None:
    if closed >= 0:
        draft.pairs[closed].key = of_closed
    if opened >= 0:
        draft.pairs[opened].key = of_opened


@kernel
def _shuffle(items: np.ndarray) -> None:
    for at in range(len(items)):
        other = at + below(len(items) - at)
        items[at], items[other] = items[other], items[at]
