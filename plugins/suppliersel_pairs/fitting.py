"""Fitting a finished plan to the limits that it breaks, by transfers between the orders of one item.

A limit such as "at most 60% from each supplier" says nothing about half a plan, so it is met afterwards. Its slope in
each order tells how many units must move from one order to another. The transfer that costs the least for what it
mends is made, until the limit holds. No transfer is tried out or taken back. Units may also come from or go to `_NONE`,
which raises an order or cuts it. In the same way a sum is taken across a threshold, such as a rebate's, if a key asks.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array, Indices, Mask
from suppliersel_pairs.drafting import OPTIONS, kernel

_NONE = -1
_LIMIT = -1
"""The kind of a draft's row that is a limit."""
_SWEEPS = 2
"""A transfer for one limit may break another, so all are looked at again."""
_SCANS = 6
"""How often in a sweep the transfers for one limit are weighed, and once more for every two pairs that it may open."""
_WINDOW = 3
"""Units move by at most so many periods."""
_PENALTY_WEIGHT = 10
_TRACE = 1e-5
"""The least order that counts as one."""
# Handing two dozen arrays to a function takes longer than most of these do.
_inlined = njit(forceinline=True, **OPTIONS)


class Fitting(NamedTuple):
    """The terms' rows as a CSR matrix, and scratch arrays."""

    starts: Indices
    columns: Indices
    values: Array
    in_turn: Indices
    """The rows of the thresholds, and then those of the limits by period. Those over the whole horizon come last."""
    signs: Array
    """For each of those, 1 to bring it down to 0, -1 to bring it above 0, and 0 to leave it."""
    slope: Array
    """(cells,) what one more good unit adds to the limit in hand"""
    jump: Array
    """(cells + pairs,) what placing an order adds to it, and what opening a pair does"""
    touched: Indices
    """The cells that may have a slope or a jump, ended by `_NONE`."""
    is_touched: Mask
    scores: Array
    """In the order of `touched`, the score of each cell's best transfer."""
    transfers: Indices
    """(cells, 2) the source and the target of that transfer"""
    usable: Indices
    """(2, pairs) the open pairs, and all pairs, each sorted by period"""
    first_usable: Indices
    """(2, T + 1) where each period begins in `usable`"""
    factors: Array
    """For each row, how much of a change in it reaches the limit in hand."""

    @classmethod
    def of(cls, model: suppliersel.Model, thresholds: Indices) -> "Fitting":
        terms, cells, pairs = model.terms, model.price.size, model.order_cost.size
        limits = np.r_[terms.limit_rows]
        by_period = limits[np.argsort(terms.places[limits, 2] % (model.shape[2] + 1), kind="stable")]
        return cls(
            starts=terms.matrix.indptr.astype(np.int64),
            columns=terms.matrix.indices.astype(np.int64),
            values=terms.matrix.data.copy(),
            in_turn=np.append(thresholds, by_period).astype(np.int64),
            signs=np.ones(len(thresholds) + len(limits)),
            slope=np.zeros(cells),
            jump=np.zeros(cells + pairs),
            touched=np.full(cells + 1, _NONE),
            is_touched=np.zeros(cells, np.bool_),
            scores=np.zeros(cells),
            transfers=np.zeros((cells, 2), np.int64),
            usable=np.tile(np.arange(pairs).reshape(model.shape[1:]).T.ravel(), (2, 1)),
            first_usable=np.tile(np.arange(0, pairs + 1, model.shape[1]), (2, 1)),
            factors=np.zeros(len(terms.constant)),
        )


@kernel
def fit(draft: Draft, fitting: Fitting) -> None:
    """A closed pair takes part only where the open ones cannot ease a limit."""
    for _ in range(_SWEEPS):
        for at in range(len(fitting.in_turn)):
            number, sign = fitting.in_turn[at], fitting.signs[at]
            row, with_closed = draft.rows[number], at < 0  # false, but not a literal, for which Numba compiles anew
            for _ in range(_SCANS + len(draft.pairs) // 2 if sign else 0):
                if _excess(row.value, row.tolerance, sign) <= row.tolerance:
                    break
                _list_open(draft, fitting)
                is_eased = _ease(draft, fitting, number, sign, with_closed)
                if with_closed and not is_eased:
                    break
                with_closed = not is_eased


@_inlined
def _excess(value: float, tolerance: float, sign: float) -> float:
    """How far a row has yet to move. Above 0 means clearly beyond the tolerance."""
    return value if sign > 0 else 10 * tolerance - value


@kernel
def _list_open(draft: Draft, fitting: Fitting) -> None:
    periods, count = draft.stocks.shape[1], 0
    for t in range(periods):
        for pair in range(t, len(draft.pairs), periods):
            if draft.pairs[pair].orders or draft.pairs[pair].key > 0:
                fitting.usable[0, count] = pair
                count += 1
        fitting.first_usable[0, t + 1] = count


@kernel
def _ease(draft: Draft, fitting: Fitting, number: int, sign: float, with_closed: bool) -> bool:
    """Make the best transfers for row `number`, until it has no `_excess`. Returns whether there was any.

    A limit that holds a count, such as of trucks, can also be eased by emptying the last one.
    """
    row, first_step = draft.rows[number], 3 * len(draft.units) + len(draft.pairs) + draft.stocks.size
    count, rest, only_one = np.int64(_NONE), np.inf, with_closed  # a pair that opens makes other transfers cheaper
    for at in range(fitting.starts[number], fitting.starts[number + 1]):
        if fitting.columns[at] >= first_step:
            step = draft.rows[fitting.columns[at] - first_step]
            only_one |= True  # a step's slope may change with each transfer
            is_count = step.made == 1 or (step.made > 1 and step.made != step.value)
            if is_count and sign * fitting.values[at] > 0 and step.value - step.made + 1 < rest:
                count, rest = fitting.columns[at] - first_step, step.value - step.made + 1

    hidden = -np.inf if row.kind == _LIMIT else 0.0  # so that quotes see the other limits alone
    value, excess, row.value = row.value, _excess(row.value, row.tolerance, sign), row.value + hidden
    emptying = np.inf, _NONE, 0.0, _NONE, 0.0
    if count != _NONE:
        fitting.factors[count] = 1.0
        _score_transfers(draft, fitting, count, rest, with_closed, only_one)
        emptying = _take_best(draft, fitting, rest)
    fitting.factors[number] = sign
    _score_transfers(draft, fitting, number, excess, with_closed, only_one)
    best = _take_best(draft, fitting, excess)
    best = emptying if emptying[0] * rest < best[0] * excess else best
    is_eased = best[0] < np.inf
    while best[0] < np.inf:
        row.value = value
        draft.keep()
        for cell, units in ((best[1], best[2]), (best[3], best[4])):
            if cell != _NONE:
                draft.set(cell, units)
        value, excess, row.value = row.value, _excess(row.value, row.tolerance, sign), row.value + hidden
        if only_one or excess <= row.tolerance:
            break
        best = _take_best(draft, fitting, excess)
    row.value = value
    return bool(is_eased)


@kernel
def _score_transfers(
    draft: Draft, fitting: Fitting, number: int, excess: float, with_closed: bool, only_one: bool
) -> None:
    """Find the best transfer of each cell that can help to lower a row by `excess`, or `only_one` of all."""
    pairs, periods, lowest = len(draft.pairs), draft.stocks.shape[1], np.inf
    for at in range(_find_slopes(draft, fitting, number)):
        cell, fitting.scores[at], lowest = fitting.touched[at], np.inf, lowest if only_one else np.inf
        offer, slope, jump = draft.offers[cell], fitting.slope[cell], _jump(draft, fitting, cell)
        gives = draft.units[cell] > 0 and (slope > 0 or jump > 0)
        is_usable = with_closed or draft.pairs[offer.pair].orders or draft.pairs[offer.pair].key > 0
        if not (gives or (is_usable and (slope < 0 or (jump < 0 and not draft.units[cell])))):
            continue
        among = int(with_closed and gives)
        first = fitting.first_usable[among, max(offer.period - _WINDOW, 0)]
        for place in range(first - 1, fitting.first_usable[among, min(offer.period + _WINDOW + 1, periods)]):
            other = offer.item * pairs + fitting.usable[among, place] if place >= first else _NONE
            # An order with a positive slope weighs its own transfers.
            if other == _NONE or (
                other != cell
                and (draft.offers[other].most if gives else draft.units[other] * (fitting.slope[other] <= 0))
            ):
                source, target = (cell, other) if gives else (other, cell)
                score = _weigh(draft, fitting, source, target, excess, lowest)[0]
                if score < lowest:
                    lowest = fitting.scores[at] = score
                    fitting.transfers[at, 0], fitting.transfers[at, 1] = source, target


@kernel
def _take_best(draft: Draft, fitting: Fitting, excess: float) -> tuple[float, int, float, int, float]:
    """Strike off the best transfer that is still possible: its score, and its two cells with their new sizes."""
    while True:
        best, lowest, at = _NONE, np.inf, 0
        while fitting.touched[at] != _NONE:
            best, lowest = (at, fitting.scores[at]) if fitting.scores[at] < lowest else (best, lowest)
            at += 1
        if best == _NONE:
            return np.inf, _NONE, 0.0, _NONE, 0.0
        source, target, fitting.scores[best] = fitting.transfers[best, 0], fitting.transfers[best, 1], np.inf
        score, lowered, raised = _weigh(draft, fitting, source, target, excess, np.inf)
        if score < np.inf:
            return score, source, lowered, target, raised


@kernel
def _find_slopes(draft: Draft, fitting: Fitting, number: int) -> int:
    """Fill in the slopes and jumps of a row, times its factor, by the chain rule. Returns how many are `touched`.

    A step passes a change on while it equals its row, as max(x, 0) does for x of 0 or more. A binary at 1 does not.
    """
    cells, pairs, periods, count = len(draft.units), len(draft.pairs), draft.stocks.shape[1], 0
    first_stock = 3 * cells + pairs
    first_step, lowest = first_stock + draft.stocks.size, number
    for cell in fitting.touched:
        if cell == _NONE:
            break
        fitting.slope[cell] = fitting.jump[cell] = fitting.jump[cells + draft.offers[cell].pair] = 0.0
        fitting.is_touched[cell] = False
    while number >= lowest:
        factor, fitting.factors[number] = fitting.factors[number], 0.0
        for at in range(fitting.starts[number], fitting.starts[number + 1] if factor else 0):
            column, rate = fitting.columns[at], factor * fitting.values[at]
            if column >= first_step:
                if draft.rows[column - first_step].made == draft.rows[column - first_step].value != 1:
                    fitting.factors[column - first_step] += rate
                    lowest = min(lowest, column - first_step)
            elif column >= first_stock:
                item, period = divmod(column - first_stock, periods)
                for first in range(item * pairs, (item + 1) * pairs, periods):
                    for cell in range(first, first + period + 1):
                        count = _touch(draft, fitting, count, cell, rate, 0.0)
            elif column >= 3 * cells:
                fitting.jump[column - 2 * cells] += rate
                for cell in range(column - 3 * cells, cells, pairs):
                    count = _touch(draft, fitting, count, cell, 0.0, 0.0)
            elif cells <= column < 2 * cells:
                count = _touch(draft, fitting, count, column - cells, 0.0, rate)
            else:
                offer = draft.offers[column if column < cells else column - 2 * cells]
                rate *= (1.0 if column < cells else offer.price) / offer.good
                count = _touch(draft, fitting, count, column if column < cells else column - 2 * cells, rate, 0.0)
        number -= 1
    fitting.touched[count] = _NONE
    return count


@_inlined
def _touch(draft: Draft, fitting: Fitting, count: int, cell: int, slope: float, jump: float) -> int:
    if draft.offers[cell].most:
        fitting.slope[cell] += slope
        fitting.jump[cell] += jump
        if not fitting.is_touched[cell]:
            fitting.touched[count], fitting.is_touched[cell] = cell, True
            count += 1
    return count


@_inlined
def _jump(draft: Draft, fitting: Fitting, cell: int) -> float:
    """What an order adds by being placed, with its pair if that has no other."""
    pair = draft.offers[cell].pair
    is_alone = draft.pairs[pair].orders == (draft.units[cell] > 0)
    return float(fitting.jump[cell] + is_alone * fitting.jump[len(draft.units) + pair])


@_inlined
def _weigh(
    draft: Draft, fitting: Fitting, source: int, target: int, excess: float, to_beat: float
) -> tuple[float, float, float]:
    """A transfer's cost for each unit of `excess` that it mends, and the new sizes of its source and its target."""
    gain, dearer, removal, placing = 0.0, 0.0, 0.0, 0.0
    if source != _NONE:
        gain, dearer, removal = fitting.slope[source], -draft.offers[source].cheapest, _jump(draft, fitting, source)
    if target != _NONE:
        gain, dearer = gain - fitting.slope[target], dearer + draft.offers[target].cheapest
        placing = 0.0 if draft.units[target] else _jump(draft, fitting, target)
    if removal <= 0 <= placing and (gain <= 0 or dearer >= to_beat * gain):
        return np.inf, 0.0, 0.0

    good = np.inf if removal > 0 else max((excess + placing) / gain, _TRACE) if gain > 0 else _TRACE
    arrives = draft.offers[target].period if target != _NONE else draft.stocks.shape[1]
    if source != _NONE:
        good = min(good, draft.units[source] * draft.offers[source].good, _spare(draft, source, arrives, np.inf))
    pair = draft.pairs[draft.offers[target].pair]
    opening = pair.cost if target != _NONE and not (pair.orders or pair.key > 0) else 0.0
    if good < _TRACE / 2 or (removal <= 0 <= placing and dearer * good + opening >= to_beat * gain * good):
        return np.inf, 0.0, 0.0

    cost, penalty, relief, added, lowered, raised = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    if target != _NONE:
        before, share = draft.units[target], draft.offers[target].good
        raised = draft.round_up(target, before + good / share)
        fits = draft.round_down(target, draft.limits(target)[2])
        raised = fits if before < fits < raised else raised
        if raised <= before:
            return np.inf, 0.0, 0.0
        good = added = (raised - before) * share
        (cost, penalty), relief = draft.quote(target, raised), -placing - added * fitting.slope[target]
    if source != _NONE:
        before, share = draft.units[source], draft.offers[source].good
        needed = draft.round_up(source, before - _spare(draft, source, arrives, added) / share)
        lowered = min(before, max(draft.round_down(source, before - good / share), needed))
        saved, worse = draft.quote(source, lowered)
        cost, penalty = cost + saved, penalty + worse
        relief += (before - lowered) * share * fitting.slope[source] + removal * (lowered == 0)
    if relief <= 1e-6 * excess:
        return np.inf, 0.0, 0.0
    return (cost + _PENALTY_WEIGHT * penalty) / min(relief, excess), lowered, raised


@_inlined
def _spare(draft: Draft, cell: int, arrives: int, added: float) -> float:
    """The good units that an order can do without, if so many are `added` in the period in which they arrive."""
    offer, spare = draft.offers[cell], np.inf
    for t in range(offer.period, draft.stocks.shape[1]):
        stock = draft.stocks[offer.item, t]
        spare = min(spare, stock.level - stock.required + (added if t >= arrives else 0.0))
    return max(spare, 0.0)
