"""With several objectives, the last stage of `lots` on the general model: items are planned anew, one at a time.

A front's whole range may be a few per cent of cost, so the greedy rule's usual miss of 1% is a large part of it. Each
item has a key. Those with the highest keys come first, and get the lots that the recursion of `replan` finds among the
open pairs, if that lowers the weighted cost. Low keys leave their item as the steering keys made it.
"""

import numpy as np
from numba import njit

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array, Indices
from suppliersel_pairs.drafting import Costs, kernel, list_orders, recharge
from suppliersel_replan.lots import add_surplus, order_lots, remove_item
from suppliersel_replan.work import Work, value_of

Plans = tuple[Array, Indices, Indices]

_MOST_ROUNDS = 3
"""An item that has moved frees budget and capacity for those before it, so each may get several turns."""
_LEFT_ALONE = 0.1
"""The share of a key's range in which its item stays as it is."""
_PENALTY_WEIGHT, _MOST_PREMIUM = 100.0, 0.1
"""See `Work.dials` and `order_lots`. The premium follows the item's key, so that a search can vary its lots."""


class Polisher:
    """Improves the plans of one model. `rates` are those of `Weighing`."""

    def __init__(self, model: suppliersel.Model, rates: Array) -> None:
        self._draft, self._work = Draft.of(model), Work.of(model)
        self._costs, self._work.dials["penalty_weight"] = tuple(Costs.of(model, self._draft, rates)), _PENALTY_WEIGHT

    def __call__(self, plans: Plans, keys: Array, factors: Array, shares: Array) -> Plans:
        """A key (n, pairs) of 0 or more opens its pair. `shares` (n, I) are the items' keys, from 0 to 1."""
        turns = np.argsort(-shares, axis=1, kind="stable")
        polished: Plans = _polish(self._draft, tuple(self._work), self._costs, plans, keys, factors, shares, turns)
        return polished


@njit(cache=True, error_model="numpy")
def _polish(
    draft: Draft,
    of_work: tuple,
    of_costs: tuple,
    plans: Plans,
    keys: Array,
    factors: Array,
    shares: Array,
    turns: Indices,
) -> Plans:
    work, costs, (old_units, old_cells, old_starts) = Work(*of_work), Costs(*of_costs), plans
    units, cells, starts = np.empty(len(old_units)), np.empty(len(old_units), np.int64), np.zeros_like(old_starts)
    for n in range(len(keys)):
        recharge(draft, costs, factors[n])
        draft.clear()
        for at in range(old_starts[n], old_starts[n + 1]):
            draft.set(old_cells[at], old_units[at])
        for pair in range(len(draft.pairs)):
            draft.pairs[pair].key = 1.0 if keys[n, pair] >= 0 or draft.pairs[pair].orders else -np.inf
        items, unchanged = shares.shape[1], 0
        for turn in range(_MOST_ROUNDS * items):
            item, unchanged = turns[n, turn % items], unchanged + 1
            share = shares[n, item]
            if unchanged > items - (turn >= items):  # every item has had a turn since the last change
                break
            if share >= _LEFT_ALONE and _plan_anew(draft, work, item, _MOST_PREMIUM * (10 * share % 1)):
                unchanged = 0
        units, cells, starts[n + 1] = list_orders(draft, units, cells, starts[n])
    return units[: starts[-1]], cells[: starts[-1]], starts


@kernel
def _plan_anew(draft: Draft, work: Work, item: int, premium: float) -> bool:
    """Plan an item on the open pairs. Keep that, and say so, if it is better and breaks no more limits."""
    pairs, periods, count = len(draft.pairs), draft.stocks.shape[1], 0
    for t in range(periods):
        for pair in range(t, pairs, periods):
            if draft.pairs[pair].key > 0 and draft.offers[item * pairs + pair].most:
                work.cells[count] = item * pairs + pair
                count += 1
    draft.keep()
    value, broken = value_of(draft, work), draft.totals[0].broken
    remove_item(draft, item)
    order_lots(draft, work, item, count, premium)
    add_surplus(draft, work, item, count)
    if value_of(draft, work) < value - 1e-9 * abs(value) and draft.totals[0].broken <= broken:
        return True
    draft.undo(0)
    return False
