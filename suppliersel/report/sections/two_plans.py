"""How two plans for one instance differ."""

from collections.abc import Iterator

import numpy as np

from suppliersel.analysis.difference import Difference, change
from suppliersel.analysis.indicators import Indicator
from suppliersel.harness.run import OPTIMAL_GAP
from suppliersel.instances.tables.plan_writer import statement
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.model.model import Model
from suppliersel.report.sections.outcomes import fresh_sentence, outcomes_table
from suppliersel.report.sections.trade_off import shown_measures
from suppliersel.report.table import Table, listed, money, percent, quantity, signed

_COLUMNS = ("first", "second", "change")


def difference_blocks(model: Model, first: Evaluation, second: Evaluation, most: int) -> Iterator[str | Table]:
    """A sentence, the cost lines and the measures side by side, and the first `most` orders that differ."""
    moved = np.argwhere(~np.isclose(first.orders, second.orders, rtol=OPTIMAL_GAP, atol=0).T)
    if not len(moved):
        yield "The two plans have the same orders."
        return
    instance = model.instance
    goal, difference = Indicator.of(instance), Difference.of(instance, first, second)
    amount, size = goal.shown * difference.profit, max(map(abs, first.costs.values()))
    share = f" ({signed(percent(amount / abs(first.profit)))})" if first.profit else ""
    yield f"From the first to the second, the {goal.name} changes by {signed(money(amount, size))}{share}."
    if not (first.feasible and second.feasible):
        yield "That is no fair comparison: a broken constraint costs nothing, and a shortage is negative stock."
    for verb, names in (("adds", difference.suppliers_added), ("drops", difference.suppliers_dropped)):
        yield from [f"The second {verb} the supplier{'s' * (len(names) > 1)} {listed(names)}."] if names else []
    lines = zip(statement(instance, first), statement(instance, second), strict=True)
    rows = [[line, money(a, size), money(b, size), signed(money(b - a, size))] for (line, a), (_, b) in lines]
    yield Table("Costs", ["line", *_COLUMNS], rows)
    if first.outcomes and second.outcomes and len(first.outcomes.profits) > 1:
        yield outcomes_table(model, {"first": first.outcomes, "second": second.outcomes})
        for name, fresh in (("the first", first.outcomes.out_of_sample), ("the second", second.outcomes.out_of_sample)):
            yield from [fresh_sentence(goal, fresh, f"{name} plan's")] if fresh else []
    if names := shown_measures(instance):
        rows = [[name, *_side_by_side(first.measures[name], second.measures[name])] for name in names]
        yield Table("Measures", ["measure", *_COLUMNS], rows)
    rows = [
        [
            *(instance.periods[t], instance.suppliers[j], instance.items[i]),
            *_side_by_side(first.orders[i, j, t], second.orders[i, j, t]),
        ]
        for t, j, i in moved[:most]
    ]
    note = f"The first {most:,} of {len(moved):,}." if len(moved) > most else ""
    period = "arrives in" if "lead_time" in instance.extras else "period"
    yield Table("Orders that differ", [period, "supplier", "item", *_COLUMNS], rows, note, text_columns=3)


def _side_by_side(first: float, second: float) -> list[str]:
    return [quantity(first), quantity(second), signed(quantity(change(first, second)))]
