"""A plan's measures, and a front as a short table: its ends, and what each step between them costs."""

from collections.abc import Iterator

import numpy as np

from suppliersel.analysis.indicators import Indicator
from suppliersel.harness.run import Run
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.costing.front import Front, certified_gap, spread_evenly, undominated
from suppliersel.problem.data.instance import Instance
from suppliersel.report.table import MISSING, Table, counted, money, percent, quantities, quantity

_ROWS = 9
"""The most plans that are shown, divided among the objectives beside profit; but at least four for each."""


def shown_measures(instance: Instance) -> list[str]:
    """None unless the instance uses any. `defects` are left out where there are none, unless they are asked for."""
    is_idle = not instance.defect_rate.any() and "defects" not in (*instance.measures, *instance.objectives)
    return [name for name in instance.all_measures if instance.format >= 3 and not (name == "defects" and is_idle)]


def measures_tables(instance: Instance, plan: Evaluation) -> list[Table]:
    """The plan's measures, if the instance uses any; beside those of a plan that dominates it, if one is known."""
    if not (names := shown_measures(instance)):
        return []
    plans = {"total": plan} if plan.dominated_by is None else {"this plan": plan, "the better plan": plan.dominated_by}
    goal = Indicator.of(instance)
    rows = [[goal.name, "", "", *(goal.amount(each.profit) for each in plans.values())]] * (len(plans) > 1)
    for name in names:
        measure = instance.all_measures[name]
        limit = "" if measure.limit is None else quantity(measure.limit)
        rows.append([name, measure.better, limit, *(quantity(each.measures[name]) for each in plans.values())])
    return [Table("Measures", ["measure", "better", "limit", *plans], rows, text_columns=2)]


def dominance_sentence(instance: Instance, plan: Evaluation) -> str:
    names = " and ".join([Indicator.of(instance).name, *instance.objectives])
    if plan.dominated is None:
        return f"No plan was found that dominates it in {names}. One may exist, beyond --time-limit or by a mere trace."
    if plan.dominated:
        return f"It is DOMINATED: another plan is as good in each of {names}, and better in one."
    return f"It is on the front: it is proved that no plan dominates it in {names}."


def front_sentence(run: Run) -> str:
    """How many plans the run's front has, and how far it can be from the true front."""
    assert run.front
    plans = counted(len(run.front), "plan")
    if run.status == "optimal":
        return f"The front is complete, with {plans}."
    if not run.front_bound:
        return f"The front has {plans}. Nothing is proved about it; highs gives a bound."
    gap = percent(certified_gap(run.front, run.front_bound))
    return f"The front has {plans}. Its hypervolume is at most {gap} below that of the true front."


def trade_off_tables(instance: Instance, front: Front) -> Iterator[Table]:
    """For each objective beside profit, some plans on the cheapest way from the most profitable to the best in it."""
    goal, totals = Indicator.of(instance), front.totals
    for k, name in enumerate(front.names[1:], 1):
        pairs = front.minimised[:, [0, k]]
        path = undominated(pairs)
        path = path[spread_evenly(pairs[path], max(4, _ROWS // (len(front.names) - 1)))]
        costs, gains = np.diff(pairs[path], axis=0).T * [[1], [-1]]
        steps = [[MISSING, *(money(value, None) for value in column)] for column in (costs, costs / gains)]
        amounts = [goal.amount(total) for total in totals[path, 0]]
        columns = [[str(at + 1) for at in path], amounts, *map(quantities, totals[path, 1:].T), *steps]
        rows = list(zip(*columns, strict=True))
        way = "less" if front.senses[k] > 0 else "more"
        header = ["plan", goal.name, *front.names[1:], "the step costs", f"for each unit {way}"]
        note = (
            f"{len(path)} of the {len(front):,} plans. A step is from the row above." if len(path) < len(front) else ""
        )
        yield Table(f"From the best {goal.name} to the best {name}", header, rows, note, text_columns=0)
