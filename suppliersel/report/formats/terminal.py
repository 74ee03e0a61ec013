"""Results on standard output."""

import sys
from collections.abc import Iterable
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from suppliersel.analysis.indicators import Indicator
from suppliersel.analysis.summary import Summary, summarise
from suppliersel.analysis.variation import Variation
from suppliersel.errors import printable
from suppliersel.harness.run import Run
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.data.rules import Rules
from suppliersel.problem.model.model import Model
from suppliersel.report.advice.hints import hint_for_study
from suppliersel.report.sections.indicator_tables import front_note, indicator_tables
from suppliersel.report.sections.outcomes import fresh_tables, outcome_blocks, scenario_sentences
from suppliersel.report.sections.result_tables import budget_sentence, costs_table, orders_table, summary_table
from suppliersel.report.sections.trade_off import dominance_sentence, front_sentence, measures_tables, trade_off_tables
from suppliersel.report.sections.two_plans import difference_blocks
from suppliersel.report.sections.variant_tables import effects_tables, variant_tables, variation_answer
from suppliersel.report.table import Table, percent, seconds, share
from suppliersel.study.store.results import StoredStudy
from suppliersel.study.store.tunings import Tuning

_MOST_ROWS = 500
_NO_PLAN = {
    "infeasible": "The instance is infeasible: no plan meets every constraint.",
    "no_solution": "No feasible plan was found within the budget. ",
    "error": "The run failed.",
    "timeout": "The run hung and was ended.",
}
_BUDGET_ADVICE = {
    True: "Give it a larger one (--time-limit, --evaluations), or add constraints=repair.",
    False: "A longer --time-limit may help, if it used all its time; or another algorithm.",
}
"""What to try after a run without a plan, by whether the algorithm is a black-box one."""


def say(text: str = "") -> None:
    print(printable(text))


def show(table: Table) -> None:
    """Print a table at its full width, however narrow the terminal is, since a cut number is a wrong one."""
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, heading in enumerate(table.header):
        drawn.add_column(Text(printable(heading)), justify="left" if at < table.text_columns else "right")
    for row in table.rows:
        drawn.add_row(*(Text(printable(cell)) for cell in row))
    width = sum(max(map(cell_len, column)) + 3 for column in zip(table.header, *table.rows, strict=True))
    if table.title:
        say(table.title)
    Console(file=sys.stdout, width=width, height=25, force_jupyter=False).print(drawn)
    if table.note:
        say(table.note)
    for warning in table.warnings:
        say(warning)
    say()


def show_all(blocks: Iterable[Table | str]) -> None:
    """A blank line parts a table from the sentences before it."""
    follows_text = False
    for block in blocks:
        if isinstance(block, str):
            say(block)
        else:
            print(end="\n" * follows_text)
            show(block)
        follows_text = isinstance(block, str)


def show_study(results: StoredStudy, summaries: dict[str, list[Summary]]) -> None:
    for label, of_instance in summaries.items():
        rules = Rules.parse(results.rules(label)).describe()
        show(summary_table(f"{label}, rules {rules}", of_instance))
        for table in indicator_tables("Indicators", of_instance):
            show(replace(table, note=table.note.removesuffix(front_note(of_instance))))
        for table in fresh_tables("On fresh scenarios", of_instance):
            show(table)
    _show_conditions(results, summaries)


def _show_conditions(results: StoredStudy, summaries: dict[str, list[Summary]]) -> None:
    say(budget_sentence(results, {s.kind for of_instance in summaries.values() for s in of_instance}))
    for sentence in results.notes:
        say(sentence)
    if hint := hint_for_study(results, summaries):
        say(hint)


def show_files(results: StoredStudy, *, report: bool) -> None:
    say(f"Every run: {results.home / 'runs.csv'}" + (f"\nThe report: {results.home / 'report.html'}" if report else ""))
    say(f"For LaTeX tables and PDF figures: suppliersel report {results.folder}")


def show_tuning(tuning: Tuning) -> None:
    if not tuning.best["feasible"]:
        return say(
            f"In {tuning.budget}, no run found a feasible plan. Try encoding=pairs in the SPEC, or lots under a term."
        )
    trials = {"as given": tuning.trials[0], "tuned": tuning.best}
    rows = [[name, percent(trial["gap"]), share(trial["feasible"])] for name, trial in trials.items()]
    note = "These runs chose it, so they flatter it. Test it on other instances, with the same --out."
    show(Table(f"After {tuning.budget}", ["settings", "mean gap", "feasible"], rows, note))
    if tuning.importance:
        rows = [
            [name, str(tuning.parameters.get(name, "")), percent(part, 0)] for name, part in tuning.importance.items()
        ]
        show(Table("What mattered", ["parameter", "value", "importance"], rows))
    else:
        say("The trials are too few or too alike to tell which parameters mattered.")
    say(f"The SPEC to use:\n{tuning.spec}")


def show_run(model: Model, run: Run, plan: Evaluation | None) -> None:
    """`plan` is the run's, costed."""
    _heading(model)
    instance, spent = model.instance, f"{seconds(run.seconds)} s and {run.evaluations:,} evaluations"
    say(f"{run.algorithm}: {run.status}, after {spent} (seed {run.seed})")
    if run.bound is not None and run.status != "optimal" and not run.front:
        goal, distance = Indicator.of(instance), ""
        if run.profit is not None:
            distance = (
                f"; this plan is at most {percent((run.bound - run.profit) / (abs(run.bound) or 1))} {goal.worse} it"
            )
        say(f"Bound on {goal.name}: {goal.amount(run.bound)}{distance}")
    say()
    if plan is None:
        return say(why_no_plan(run))
    if run.front:
        say(f"Plan 1 of the front, the best in {Indicator.of(instance).name}:\n")
    show(orders_table(instance, plan, _MOST_ROWS))
    _show_totals(model, plan)
    if run.front:
        show_all([*trade_off_tables(instance, run.front), front_sentence(run)])


def _show_totals(model: Model, plan: Evaluation) -> None:
    show_all([costs_table(model.instance, plan), *measures_tables(model.instance, plan), *outcome_blocks(model, plan)])


def why_no_plan(run: Run) -> str:
    reasons = run.notes.get("infeasible", []) if run.status == "infeasible" else []
    opening = _NO_PLAN[run.status]
    if run.status == "no_solution":
        opening += "See the warning." if run.warnings else _BUDGET_ADVICE[run.kind == "black-box"]
    return "\n".join([opening, *(f"- {reason}" for reason in reasons), *filter(None, [run.error])])


def show_evaluation(model: Model, plan: Evaluation) -> None:
    _heading(model)
    if plan.other:
        _show_verdict(model, plan, "The first plan")
        _show_verdict(model, plan.other, "The second plan")
        return show_all(difference_blocks(model, plan, plan.other, _MOST_ROWS))
    _show_verdict(model, plan, "The plan")
    say()
    _show_totals(model, plan)
    if plan.dominated_by:
        show(replace(orders_table(model.instance, plan.dominated_by, _MOST_ROWS), title="Orders of the better plan"))


def _show_verdict(model: Model, plan: Evaluation, name: str) -> None:
    count = len(plan.violations)
    say(f"{name} is feasible." if plan.feasible else f"{name} is NOT FEASIBLE. Broken constraints: {count:,}")
    if count and plan.outcomes and plan.outcomes.broken:
        say("A limit on stock is shown in the scenario where it is broken the most.")
    for violation in plan.violations[:_MOST_ROWS]:
        say(f"- {violation}")
    if count > _MOST_ROWS:
        say("... --json lists them all.")
    if model.objectives and plan.feasible:
        say(dominance_sentence(model.instance, plan))


def show_variation(variation: Variation) -> None:
    show_all([*variant_tables(variation), *effects_tables(variation), *variation_answer(variation)])
    _show_conditions(variation.results, summarise(variation.results))


def _heading(model: Model) -> None:
    say(f"{model.instance.name}, rules {model.instance.rules.describe()}")
    show_all(scenario_sentences(model))
