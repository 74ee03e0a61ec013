"""A bound on orders by their cost, where no limit gives one: no optimal plan earns less than a known plan.

So the largest quantity in any plan that earns as much, and keeps to the terms' limits, bounds every optimal order. An
LP finds it, over a relaxation that needs no big-M: each step is held between linear functions of its argument.

With several objectives, a plan that the known one does not dominate is at least as good in one of them. So the argument
is made for each, and the largest quantity counts.

With scenarios the LP is over the means. No profit is above the mean outcome, and a lost sale only lowers that.
"""

from dataclasses import replace

import numpy as np

from suppliersel.problem.model.general_bound import ranges
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.units import power_of_two
from suppliersel.problem.terms.reach import Ranges
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.views.milp.builder import MilpBuilder
from suppliersel.problem.views.milp.known_plan import known_vector, solved
from suppliersel.typing import Array, Indices, Mask

_MOST_SOLVES = 20
_MARGIN = 1.25
"""The LP's answer is multiplied by this, which covers a solver's error and the evaluator's tolerance many times."""


def ceiling_by_cost(model: Model, bound: Array, is_loose: Mask) -> Array:
    """(I, J, T) `bound`, lowered where it `is_loose` and the argument applies."""
    second = model._stages[1].terms if model.scenarios else None
    if second and (second.matrix[second.cost_rows].nnz or model._varying & set(model.objectives)):
        return bound
    items, known = np.flatnonzero(is_loose.any(axis=(1, 2))), known_vector(model, bound, is_loose)
    if model.scenarios:
        model = replace(model, terms=replace(model._stages[0].terms, objectives=model.objectives))
    programs = (_relaxation(model, bound, *each) for each in enumerate(known))
    most = np.max([_most_bought(model, program, items) for program in programs], axis=0)
    units = _MARGIN * np.maximum(most, 1e-3 * model._usual_order)[:, None, None] / model.good_share[:, :, None]
    units = np.where(model.arrives > 1e-9, units / np.maximum(model.arrives, 1e-9), np.inf)
    # Rounded up to a quarter of a power of two, so that another release of the solver gives the same box.
    units = 2 ** (np.ceil(4 * np.log2(units)) / 4) * np.ones(model.shape)
    return np.where(is_loose, np.minimum(bound, model.allowed_above(units)), bound)


def _most_bought(model: Model, program: MilpBuilder, items: Indices) -> Array:
    """(I,) the most good units that any solution of the LP buys of each of these `items`; infinite for the others."""
    from highspy import HighsModelStatus as Status

    usual = model._usual_order
    # What an item's orders bring in all, beyond the least that they must, shows in its last stock.
    last_stock = np.r_[model.variables.stock].reshape(model.demand.shape)[:, -1]
    worth = np.where(model.price.any(axis=(1, 2)), model.price.max(axis=(1, 2)), 1 / usual)
    least, most = program.lower[last_stock], np.full(len(usual), np.inf)
    for group in np.array_split(items, min(len(items), _MOST_SOLVES)):
        program.gain, program.money = np.zeros(len(program.gain)), float(worth[group] @ usual[group])
        program.gain[last_stock[group]] = worth[group]
        highs = solved(program)
        if highs.getModelStatus() == Status.kOptimal:
            spare = -highs.getObjectiveValue() * program.money - worth[group] @ least[group]
            most[group] = least[group] + max(spare, 0) / worth[group] - model.idle_stock[group, -1]
        elif highs.getModelStatus() == Status.kInfeasible and program.constant == -np.inf:
            most[group] = usual[group]  # no plan exists, so any box will do
    return most


def _relaxation(model: Model, bound: Array, objective: int, worst: float) -> MilpBuilder:
    """An LP over the terms' variables that holds every feasible plan whose minimised `objective` is `worst` or less.

    Its `constant` is minus that value.
    """
    v, terms, (items, _, periods) = model.variables, model.terms, model.shape
    ends, program = ranges(model, bound, model.least_stock), MilpBuilder(-worst)
    if model.scenarios:  # the LP's stock is the mean without lost sales
        ends.lower[v.stock] = np.where(model.balance.is_lost[:, None], model.idle_stock, model.least_stock).ravel()
        ends.lower[v.stock] -= model.stock_tolerance.ravel()
    unit = np.ones(terms.matrix.shape[1])
    unit[v.orders], unit[v.stock] = (np.repeat(model._usual_order, each) for each in (bound[0].size, periods))
    unit[v.spend] = unit[v.orders] * model.price.ravel()
    for block in terms.blocks:
        if block.step not in (None, Step.IS_ABOVE_0, Step.ANY):
            entries, unit[block.made] = terms.addends(block), 0
            np.maximum.at(unit[block.made], entries.row, np.abs(entries.data) * unit[entries.col])
    unit = power_of_two(unit)
    program.add_columns(ends.upper, unit=unit, lower=ends.lower)

    def at_most_0(excess: Rows, where: Mask | bool = True, *, exactly: bool = False) -> None:
        excess = excess.take(np.flatnonzero(where & np.isfinite(excess.constant)))
        sizes = np.zeros(len(excess.constant))
        np.maximum.at(sizes, excess.row_of_entry, np.abs(excess.matrix.data) * unit[excess.matrix.indices])
        rows = program.add_rows(-excess.constant if exactly else -np.inf, -excess.constant, power_of_two(sizes))
        program.add_entries(rows[excess.row_of_entry], excess.matrix.indices, excess.matrix.data)

    orders, spend, stock = (Rows.of_variables(np.r_[each]) for each in (v.orders, v.spend, v.stock))
    item, supplier, period = np.unravel_index(np.arange(bound.size), model.shape)
    share = model.arrives[supplier, period]
    arrived = orders.times(share * model.good_share[item, supplier]).summed(item * periods + period, items * periods)
    is_later = np.arange(items * periods) % periods > 0
    before = stock.take(np.arange(items * periods) - is_later).times(is_later * 1.0)
    at_most_0(before + arrived + Rows.of_numbers(np.diff(model.idle_stock, prepend=0)) - stock, exactly=True)
    at_most_0(orders.times(model.lowest_price.ravel()) - spend)
    at_most_0(spend - orders.times(model.price.ravel()))

    rows = Rows(terms.matrix, terms.constant - model.term_tolerance)
    at_most_0(rows.take(np.r_[terms.limit_rows]))
    for excess, where in _step_envelopes(model, ends):
        at_most_0(excess, where)
    # Order costs and a backlog's cost are left out. Under a backlog, the holding cost of the stock is less still.
    costs = [rows.take(np.r_[terms.cost_rows]), spend.times(share), stock.times(model.holding_cost.ravel())]
    costs += [orders.times(-share * (model.margin + model.price).ravel())]
    if objective:
        costs = [rows.take(terms.objective_rows[objective - 1])]
    costs += [Rows.of_numbers(np.array([-worst - 1e-6 * abs(worst) - (0 if objective else model.constant_revenue)]))]
    at_most_0((stacked := Rows.stack(costs)).summed(np.zeros(len(stacked.constant), dtype=np.int64), 1))
    return program


def _step_envelopes(model: Model, ends: Ranges) -> list[tuple[Rows, Mask]]:
    """Sums that are at most 0 for the marked steps, whatever the plan. A binary needs none but its range."""
    terms, step, number = model.terms, model.terms.step_of_row, Rows.of_numbers
    x = Rows(terms.matrix[terms.step_rows], terms.constant[terms.step_rows])
    value, reads = Rows.of_variables(model.variables.size + np.arange(len(step))), terms.reads[terms.step_rows]
    mean = Rows(reads, 0 * x.constant).times(1 / np.maximum(np.diff(reads.indptr), 1))

    # max(x, 0) is at most its value with each variable at an end of its range, plus all that can raise x from there.
    from_below = np.isfinite(ends.lower)
    end = np.where(from_below, ends.lower, ends.upper)
    rises = (x.matrix.data > 0) == from_below[x.matrix.indices]
    rising = replace(x, matrix=x.matrix.copy())
    rising.matrix.data *= rises
    with np.errstate(invalid="ignore"):
        above = Rows(rising.matrix, np.maximum(x.matrix @ end + x.constant, 0) - rising.matrix @ end)
        least = np.minimum(ends.of_rows(x.matrix, x.constant).lower, 0)
    return [
        (x - value, np.isin(step, (Step.POSITIVE_PART, Step.OPERAND))),
        (value - x, step == Step.OPERAND),
        (value - above, step == Step.POSITIVE_PART),
        (x - value - number(model.term_tolerance[terms.step_rows]), step == Step.ROUND_UP),
        (value - x - number(np.ones(len(step))), step == Step.ROUND_UP),
        (value - x + number(least), step == Step.PRODUCT),
        (mean - value, step == Step.LARGEST_MEAN),
    ]
