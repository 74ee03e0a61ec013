"""The tables that the terminal and the report share."""

from collections.abc import Sequence

import numpy as np

from suppliersel.analysis.indicators import PROFIT
from suppliersel.analysis.summary import Summary, in_order
from suppliersel.instances.tables.plan_writer import statement
from suppliersel.plugin.encoding import ORDERS
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.data.instance import Instance
from suppliersel.report.sections.indicator_tables import front_note
from suppliersel.report.table import MISSING, Table, gap, gap_to_best, money, quantity, score, seconds, share
from suppliersel.study.store.results import StoredStudy

_MOST_WARNINGS = 5


def budget_sentence(results: StoredStudy, kinds: set[str]) -> str:
    budgets = [f"{kind} {budget}" for kind, budget in results.settings["budgets"].items() if kind in kinds]
    return f"Budget of a run: {'; '.join(budgets)}."


def summary_table(title: str, summaries: Sequence[Summary], *, hits: bool = False) -> Table:
    """A row for each algorithm on one instance. `hits` adds a column for the runs that reached the optimum."""
    encoded = any(s.encoding not in (None, ORDERS) for s in summaries)
    is_open = bool(summaries) and summaries[0].reference._is_open and any(s.profits for s in summaries)
    header = ["algorithm", "kind", *(["encoding"] if encoded else []), "runs", "feasible"]
    header += ["best", "mean", "median", "worst", "std", "gap", *(["to best known"] if is_open else []), "time (s)"]
    warnings = [f"(!) {s.algorithm}: {text}" for s in in_order(summaries) for text in s.doubts[:_MOST_WARNINGS]]
    largest = max((abs(profit) for s in summaries for profit in s.profits), default=0)
    has_fronts = any(s.of_fronts for s in summaries)
    header += (["front found" if has_fronts else "optimum hit"] if hits else []) + (["warning"] if warnings else [])
    rows = [
        [
            *(s.algorithm, s.kind, *([s.encoding or MISSING] if encoded else [])),
            *(f"{s.runs:,}", share(s.share_feasible)),
            *(score(value, s.indicator, largest) for value in (s.best, s.mean, s.median, s.worst)),
            score(s.deviation, s.indicator._replace(shown=1), largest),
            gap(s.gap, s.reference),
            *([gap_to_best(s.gap_to_best, s.reference)] if is_open else []),
            seconds(s.seconds),
            *([MISSING if s.hits is None else f"{s.hits:,}"] if hits else []),
            *(["(!)" if s.doubts else ""] if warnings else []),
        ]
        for s in in_order(summaries)
    ]
    note = f"{summaries[0].indicator.name.capitalize() if summaries else 'Profit'}s are those of the feasible runs. "
    if summaries and summaries[0].reference.value is not None:
        note += f"The gap is from their mean to the {summaries[0].against}."
    else:
        note += f"There is no gap: {summaries[0].reference if summaries else 'no runs'}."
    if is_open and not has_fronts:
        goal = summaries[0].indicator
        note += (
            f" The best known plan {'earns' if goal is PROFIT else 'costs'} {score(summaries[0].reference.best, goal)}."
        )
    note += front_note(summaries)
    for s in summaries:
        if s.failures:
            note += f" {s.algorithm}: {s.failures} of {s.runs} failed."
    return Table(title, header, rows, note, text_columns=2 + encoded, warnings=warnings)


def orders_table(instance: Instance, plan: Evaluation, most: int) -> Table:
    """The first `most` orders of a plan that are not zero, by period, supplier and item."""
    placed = np.argwhere(plan.orders.transpose(2, 1, 0) != 0)
    has_lead = "lead_time" in instance.extras
    header = [*(["order in", "arrives in"] if has_lead else ["period"]), "supplier", "item", "units"]
    rows = [
        ([instance.order_period(i, j, t)] if has_lead else [])
        + [instance.periods[t], instance.suppliers[j], instance.items[i], quantity(plan.orders[i, j, t])]
        for t, j, i in placed[:most]
    ]
    note = f"The first {most:,} of {len(placed):,} orders." if len(placed) > most else ""
    return Table("Orders", header, rows, note, text_columns=len(header) - 1, for_manuscript=False)


def costs_table(instance: Instance, plan: Evaluation) -> Table:
    largest = max(map(abs, plan.costs.values()))
    rows = [[line, money(value, largest)] for line, value in statement(instance, plan)]
    rows[-1][0] += "" if plan.feasible else " (NOT FEASIBLE)"
    return Table("Costs", ["line", "amount"], rows)
