"""The command `solve`, which makes one run on one instance."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from suppliersel.cli import options


def solve(
    instance: options.Instance,
    algorithm: Annotated[
        str, Option("--algorithm", "-a", metavar="SPEC", help="name or name:parameter=value,...")
    ] = "highs",
    rules: options.Rules = None,
    objective: options.Objectives = None,
    seed: Annotated[int, Option(help="A seed from runs.csv repeats that run.")] = 0,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    stall_limit: options.StallLimit = None,
    plugin: options.Plugins = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the plan, and any front, as .json, .csv or .xlsx.")
    ] = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Make one run, and print its plan and costs; also any trade-off, and its spread over any scenarios."""
    from suppliersel.harness.budget import Budget
    from suppliersel.instances.catalog import load
    from suppliersel.instances.convert import refuse_input_as_target
    from suppliersel.instances.plans import check_plan_target
    from suppliersel.plugin import sources
    from suppliersel.plugin.registry import Registry
    from suppliersel.problem.costing.evaluation import evaluate_plan
    from suppliersel.problem.model.model import Model
    from suppliersel.report.advice.appraisal import USUAL_SECONDS, appraised
    from suppliersel.report.advice.doubts import warn_of_run
    from suppliersel.report.advice.hints import hint_for_run
    from suppliersel.report.advice.rules_hint import order_limit_note, warn_of_default_rules
    from suppliersel.report.formats import terminal
    from suppliersel.report.formats.plan_data import run_data
    from suppliersel.study.running.single import run_once

    registry = Registry(sources.given(plugin or ()))
    model = Model.compile(load(instance, rules, plugins=registry, objectives=objective or None))
    if out:
        refuse_input_as_target(instance, out)
        check_plan_target(out, force=force)
    run, interrupted = run_once(model, algorithm, registry, Budget(evaluations, time_limit), seed, stall_limit)
    seconds = None if interrupted else min(max(run.seconds, 2), max((time_limit or 60) / 10, 1), USUAL_SECONDS)
    plan = None if run.orders is None else appraised(model, evaluate_plan(model, run.orders), seconds)
    if as_json:
        options.print_json(run_data(model.instance, run, plan))
        if not run.feasible:
            options.warn(terminal.why_no_plan(run))
    else:
        terminal.show_run(model, run, plan)
    for hint in filter(None, (None if interrupted else order_limit_note(model, run), hint_for_run(model, run))):
        (options.warn if as_json else terminal.say)(hint)
    warn_of_run(run)
    if not interrupted:
        warn_of_default_rules(model.instance, run)
    if out and run.feasible:
        from suppliersel.api import save_plan

        save_plan(model.instance, run, out, force=force)
        options.warn(f"Wrote the {'front and its plans' if run.front else 'plan'} to {out}.")
    raise Exit(130 if interrupted else 0 if run.feasible else 1)
