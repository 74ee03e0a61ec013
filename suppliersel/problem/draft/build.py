"""From a model to the records of a draft."""

import mmap
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack, kron, vstack

from suppliersel.problem.data.breaks import Breaks
from suppliersel.problem.draft import state
from suppliersel.problem.draft.state import DraftArrays, Records
from suppliersel.problem.model.model import Model
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.tolerance import tolerance
from suppliersel.typing import Array, Indices

_SHARE_OF_TOLERANCE = 0.9
"""The share of a tolerance that a draft uses.

The rest is left to the rounding error of the evaluator, which adds up in another order.
"""
_SHORTAGE_WEIGHT = 30
"""How much more a shortage weighs than what it would cost to buy. Else buying nothing would look cheap."""
_LARGE = 1_000_000
"""Beyond this many cells, only the offers that exist get a record. In a catalogue the rest would take gigabytes."""


def arrays_of(model: Model, upper: Array, arrives: Array) -> DraftArrays:
    """The records of a draft whose orders may grow to `upper` (I, J, T). It must be cleared before use.

    Of each delivery, the share `arrives` (J, T) is paid for and goes into stock.

    Its rows are the terms' steps and limits, and then the storage limit of each period that has one. The terms' costs
    are linear in the variables, so they go into the costs of orders, pairs, stock and steps.
    """
    (items, _, periods), v, terms = model.shape, model.variables, model.terms
    is_limited = np.isfinite(np.broadcast_to(model.storage_limit, periods)) & model.space.any()
    count, width = terms.cost_rows.start + int(is_limited.sum()), terms.matrix.shape[1]
    matrix = csr_array(vstack([terms.matrix[: terms.cost_rows.start], csr_array((is_limited.sum(), width))]))
    held = csr_array(kron(model.space[None], eye_array(periods)))[is_limited]
    held = csc_array(vstack([csr_array((terms.cost_rows.start, items * periods)), held]))

    cells = np.arange(upper.size) if upper.size <= _LARGE else np.flatnonzero(upper.any(axis=2).repeat(periods))
    of_orders = [cells + block.start for block in (v.orders, v.is_ordered, v.spend)]
    blocks = [csc_array(matrix[:, each]) for each in (*of_orders, v.open.start + cells % model.order_cost.size)]
    starts, links = _links(state.LINK, blocks, upper.ravel()[cells] > 0)
    by_held = hstack([held, csc_array((count, terms.step_rows.stop))], format="csc")
    reads = csc_array(terms.reads[: terms.cost_rows.start, v.stock.start :])
    reads.resize(by_held.shape)
    onward_starts, onward = _links(state.ONWARD, [csc_array(matrix[:, v.stock.start :]), by_held, reads], True)

    def cost_of(variables: Any) -> Array:
        """What the terms charge for one unit of each of these variables."""
        return terms.matrix[terms.cost_rows][:, variables].sum(axis=0)

    carry = (model.holding_cost + cost_of(v.stock).reshape(items, periods))[:, ::-1].cumsum(axis=1)[:, ::-1]
    offers = _offers(model, cells, upper.ravel()[cells], arrives, list(map(cost_of, of_orders)), carry, starts)
    # Penalties are scaled by each item's usual quantity (I,), and by about what an order of that size costs.
    usual = np.maximum((model.demand + model.min_stock / periods).mean(axis=1), model.stock_tolerance[:, -1] * 1e6)
    money = float(np.mean(usual * model.price.max(axis=(1, 2))) + model.order_cost.mean() / items) or 1.0

    stocks = _stocks(model, carry, offers, onward_starts)
    stocks["weight"] = _SHORTAGE_WEIGHT * money / usual[:, None]
    rows = _rows(model, is_limited, cost_of(slice(v.size, None)), onward_starts[items * periods :])
    rows["usual"] = _usual_changes(offers, links, onward, onward_starts, usual, periods, count)
    rows["weight"] = money / rows["usual"]

    of_stock = cost_of(v.stock) @ model.idle_stock.ravel()
    idle_cost = terms.constant[terms.cost_rows].sum() + of_stock - model.idle_profit
    breaks, means = model.breaks, np.flatnonzero(terms.step_of_row == Step.LARGEST_MEAN)
    first, last = (means[0], means[-1] + 1) if len(means) else (0, 0)
    return DraftArrays(
        units=np.zeros(upper.size),
        offers=_by_cell(offers, cells, upper.size),
        pairs=_records(state.PAIR, model.order_cost.size, cost=model.order_cost.ravel() + cost_of(v.open)),
        stocks=stocks,
        totals=_records(state.TOTALS, 1, sharpness=1, idle_cost=idle_cost, first_mean=first, last_mean=last),
        breaks=_records(
            state.BREAK,
            len(breaks.price),
            quantity=breaks.quantity,
            reached_at=breaks.quantity - tolerance(breaks.quantity),
            undiscounted=breaks.quantity * breaks.is_incremental,
            price=breaks.price,
            dearer_before=_dearer_before(breaks),
        ),
        rows=rows,
        links=links,
        onward=onward,
        journal=np.zeros(4 * np.count_nonzero(upper) + 1000, state.CHANGE),
        pending=np.zeros(len(onward) + 1, state.CHANGE),
    )


def _dearer_before(breaks: Breaks) -> Array:
    found, is_later = np.zeros(len(breaks.price)), np.diff(breaks.offer, prepend=-1) == 0
    for at in np.flatnonzero(is_later & breaks.is_incremental).tolist():
        found[at] = found[at - 1] + (breaks.price[at - 1] - breaks.price[at]) * breaks.quantity[at]
    return found


def _records(dtype: np.dtype, shape: Any, /, **fields: Any) -> Records:
    records = np.zeros(shape, dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def _links(kind: np.dtype, blocks: list[csc_array], is_used: Any) -> tuple[Any, Records]:
    """Where each column's links start, and the links, for the columns that `is_used` marks.

    There is a link for each row and column where any of `blocks` has an entry. It holds the entries of the first
    blocks, as many as it has fields for.
    """
    entered = csc_array(sum(map(abs, blocks)) * (np.ones(blocks[0].shape[1]) * is_used))
    entered.eliminate_zeros()
    entries = entered.tocoo()
    values = [block[entries.row, entries.col] if entered.nnz else 0 for block in blocks]
    return entered.indptr, _records(
        kind, entered.nnz, row=entries.row, **dict(zip((kind.names or ())[:-1], values, strict=False))
    )


def _offers(
    model: Model, cells: Indices, most: Array, arrives: Array, costs: list[Array], carry: Array, starts: Any
) -> Records:
    """The `OFFER` records of these cells. `costs` are what the terms charge for units, an order line and spend."""
    item, supplier, period = place = np.unravel_index(cells, model.shape)
    offer, price, share = item * model.shape[1] + supplier, model.price[place], arrives[supplier, period]
    good = model.good_share[item, supplier] * np.maximum(share, 1e-9)
    unit_cost = costs[0] - share * model.margin[place] - share * price + good * carry[item, period]
    spend_cost = share + costs[2]
    lowest = np.minimum(spend_cost * price, spend_cost * model.lowest_price[place])
    return _records(
        state.OFFER,
        len(cells),
        item=item,
        pair=supplier * model.shape[2] + period,
        period=period,
        least=model.least_order[item, supplier],
        most=most,
        step=model.order_step[item, supplier],
        good=good,
        price=price,
        unit_cost=unit_cost,
        spend_cost=spend_cost,
        line_cost=costs[1],
        cheapest=np.where(most > 0, (unit_cost + lowest) / good, np.inf),
        first_break=model.breaks.starts[offer],
        last_break=model.breaks.starts[offer + 1],
        first_link=starts[:-1],
        last_link=starts[1:],
    )


def _by_cell(offers: Records, cells: Indices, size: int) -> Records:
    """`offers` indexed by cell. The other cells are zeros, in pages that take no memory as they are never written."""
    if len(cells) == size:
        return offers
    private = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
    pages = mmap.mmap(-1, size * offers.itemsize, **private)
    if hasattr(mmap, "MADV_NOHUGEPAGE"):  # or one record would bring in two megabytes
        with suppress(OSError):
            pages.madvise(mmap.MADV_NOHUGEPAGE)
    spread = np.frombuffer(pages, offers.dtype)
    spread[cells] = offers
    return spread


def _stocks(model: Model, carry: Array, offers: Records, starts: Any) -> Records:
    shape, backlog_cost = model.demand.shape, model.backlog_cost[:, None]
    cheapest = np.full(shape, np.inf)
    np.minimum.at(cheapest, (offers["item"], offers["period"]), offers["cheapest"])
    return _records(
        state.STOCK,
        shape,
        idle=model.idle_stock,
        wanted=np.where(np.isfinite(backlog_cost), model.idle_stock + model.net_demand.cumsum(axis=1), model.min_stock),
        required=model.required_stock,
        tolerance=_SHARE_OF_TOLERANCE * model.stock_tolerance,
        backlog_cost=np.where(np.isfinite(backlog_cost), backlog_cost + model.holding_cost, 0),
        carry=carry,
        cheapest=np.minimum.accumulate(cheapest, axis=1),
        first_link=starts[: carry.size].reshape(shape),
        last_link=starts[1 : carry.size + 1].reshape(shape),
    )


def _rows(model: Model, is_limited: Any, cost_of_steps: Array, starts: Any) -> Records:
    """The `ROW` records. `is_limited` (T,) marks the storage limits, and `starts` has where each step's links start."""
    terms, limits = model.terms, np.broadcast_to(model.storage_limit, len(is_limited))[is_limited]
    steps, stated = terms.step_rows, slice(terms.cost_rows.start)
    allowed = np.append(model.term_tolerance[stated], np.full(len(limits), model.storage_tolerance))
    rows = _records(state.ROW, len(allowed), kind=state.LIMIT, constant=np.append(terms.constant[stated], -limits))
    rows["tolerance"] = _SHARE_OF_TOLERANCE * allowed
    is_priced_count = (terms.step_of_row == Step.ROUND_UP) & (np.diff(starts) == 0)
    rows["kind"][steps] = np.where(is_priced_count, state.PRICED_COUNT, terms.step_of_row)
    rows["tolerance"][steps], rows["cost"][steps] = allowed[steps], cost_of_steps
    rows["first_link"][steps], rows["last_link"][steps] = starts[:-1], starts[1:]
    rows["first_operand"][steps], rows["last_operand"][steps] = terms.operands.T
    return rows


def _usual_changes(
    offers: Records, links: Records, onward: Records, starts: Any, usual: Array, periods: int, count: int
) -> Array:
    """For each row, the mean of how far an order of the `usual` size (I,), or a step, moves it."""
    mine = np.repeat(offers[["item", "price"]], offers["last_link"] - offers["first_link"])
    rate = np.abs(links["by_unit"] + links["by_spend"] * mine["price"])
    by_order = np.where(rate > 0, rate * usual[mine["item"]], np.abs(links["by_order"]) + np.abs(links["by_pair"]))
    sizes = np.ones(len(starts) - 1)
    of_stocks = np.repeat(usual, periods)
    sizes[: len(of_stocks)] = of_stocks
    by_others = np.abs(onward["by_value"] + onward["by_held"]) * np.repeat(sizes, np.diff(starts))
    rows = np.append(links["row"], onward["row"])
    total = np.bincount(rows, np.append(by_order, by_others), count)
    return np.where(total > 0, total / np.maximum(np.bincount(rows, minlength=count), 1), 1)
