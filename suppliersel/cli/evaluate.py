"""The command `evaluate`, which costs a given plan and checks its feasibility."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from suppliersel.cli import options


def evaluate(
    instance: options.Instance,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A .json, .csv or .xlsx file, as solve --out writes.")],
    other: Annotated[Path | None, Argument(metavar="[OTHER]", help="A second plan, to see how they differ.")] = None,
    rules: options.Rules = None,
    objective: options.Objectives = None,
    time_limit: Annotated[
        float,
        Option(
            metavar="SECONDS",
            help="How long to look for plans to hold it against, under several objectives or scenarios.",
        ),
    ] = 10,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Cost a plan, and name each constraint that it breaks, or a plan that dominates it; or compare two plans."""
    from suppliersel.api.runs import evaluate_on
    from suppliersel.instances.catalog import load
    from suppliersel.problem.model.model import Model
    from suppliersel.report.formats import terminal
    from suppliersel.report.formats.plan_data import evaluation_data

    model = Model.compile(load(instance, rules, plugins=plugin or (), objectives=objective or None))
    evaluation = evaluate_on(model, plan, other, time_limit)
    if as_json:
        options.print_json(evaluation_data(model.instance, evaluation))
    else:
        terminal.show_evaluation(model, evaluation)
    raise Exit(0 if evaluation.feasible and (evaluation.other or evaluation).feasible else 1)
