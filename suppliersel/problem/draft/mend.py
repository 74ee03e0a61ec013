"""Greedy repair of a draft, which may fail although a feasible plan exists.

Every shortage is covered first. A local search then changes the orders that take part in broken limits, and closes
pairs, keeping each move that lowers the penalty. It stops when the plan is feasible, when a round lowers the penalty by
less than 2%, or after `_ROUNDS` rounds.
"""

import numpy as np

from suppliersel.problem.draft.change import keep, set_order, undo
from suppliersel.problem.draft.cover import cover
from suppliersel.problem.draft.quote import limits, round_down, round_up
from suppliersel.problem.draft.state import LIMIT, DraftArrays, callable_kernel, inlined, kernel

_ROUNDS = 8
_CUT, _RAISE, _MOVE_PART, _MOVE = range(4)
"""The moves: cut an order without causing a shortage; raise it; or buy its excess, or all of it, anew by `cover`."""


@callable_kernel
def mend(draft: DraftArrays, reach: int) -> None:
    """Cover every need. Then try changes to the orders in broken limits, mildest first, and keep those that help."""
    totals, (items, periods) = draft.totals[0], draft.stocks.shape
    for t in range(periods):
        for item in range(items):
            keep(draft)
            cover(draft, item, t, reach)
    for _ in range(_ROUNDS):
        before = totals.penalty
        for way in (_CUT, _RAISE, _MOVE_PART, _MOVE):
            for t in range(periods - 1, -1, -1):
                for pair in range(t, len(draft.pairs), periods):
                    for cell in range(pair, len(draft.units) if draft.pairs[pair].orders else 0, len(draft.pairs)):
                        if draft.units[cell] and totals.broken and _may_help(draft, cell):
                            _try_order(draft, cell, way)
        for pair in range(len(draft.pairs)):
            if totals.broken and draft.pairs[pair].orders:
                _try_closing(draft, pair)
        if not totals.broken or totals.penalty > 0.98 * before:
            break
    keep(draft)


@inlined
def _may_help(draft: DraftArrays, cell: int) -> bool:
    """Whether an order is in a broken limit, or may be so through a step."""
    offer = draft.offers[cell]
    for at in range(offer.first_link, offer.last_link):
        if _is_suspect(draft, draft.links[at].row):
            return True
    for t in range(offer.period, draft.stocks.shape[1]):
        for at in range(draft.stocks[offer.item, t].first_link, draft.stocks[offer.item, t].last_link):
            if _is_suspect(draft, draft.onward[at].row):
                return True
    return False


@inlined
def _is_suspect(draft: DraftArrays, number: int) -> bool:
    """Whether a row is a broken limit, or a step whose variable other rows hold."""
    row = draft.rows[number]
    return row.value > row.tolerance if row.kind == LIMIT else row.first_link < row.last_link


@kernel
def _try_order(draft: DraftArrays, cell: int, way: int) -> None:
    """Make one of the four moves on an order, and keep it if it helps."""
    needed, low, high = limits(draft, cell)
    before, units = draft.totals[0].penalty, draft.units[cell]
    high = high if high < units else 0.0  # `limits` does not see through steps, so then aim at 0
    keep(draft)
    if way == _CUT:
        set_order(draft, cell, min(units, max(round_up(draft, cell, needed), round_down(draft, cell, high))))
    elif way == _RAISE:
        set_order(draft, cell, max(units, round_up(draft, cell, low)))
    elif way == _MOVE or round_down(draft, cell, high):
        set_order(draft, cell, round_down(draft, cell, high) * (way == _MOVE_PART))
        _cover_item(draft, draft.offers[cell].item)
    _keep_if_better(draft, before)


@kernel
def _try_closing(draft: DraftArrays, pair: int) -> None:
    """Close a pair whose Y may be in a broken limit, cover the needs from other pairs, and keep that if it helps.

    Limits on how many suppliers deliver, or on the least that one is paid, yield only to this move.
    """
    pairs, before, key, is_counted = len(draft.pairs), draft.totals[0].penalty, draft.pairs[pair].key, False
    for cell in range(pair, len(draft.units), pairs):
        for at in range(draft.offers[cell].first_link, draft.offers[cell].last_link if draft.units[cell] else 0):
            is_counted |= draft.links[at].by_pair != 0 and _is_suspect(draft, draft.links[at].row)
    if is_counted:
        keep(draft)
        draft.pairs[pair].key = -np.inf
        for cell in range(pair, len(draft.units), pairs):
            set_order(draft, cell, 0.0)
        for item in range(len(draft.stocks)):
            _cover_item(draft, item)
        draft.pairs[pair].key = key
        _keep_if_better(draft, before)


@inlined
def _cover_item(draft: DraftArrays, item: int) -> None:
    for t in range(draft.stocks.shape[1]):
        cover(draft, item, t, np.int64(0))


@inlined
def _keep_if_better(draft: DraftArrays, before: float) -> None:
    """Undo the changes since `keep`, unless the plan is now feasible or its penalty is below `before`."""
    if draft.totals[0].broken and draft.totals[0].penalty >= before * (1 - 1e-9):
        undo(draft, np.int64(0))
