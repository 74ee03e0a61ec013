"""The command `tune`, which searches an algorithm's parameters."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from suppliersel.cli import options
from suppliersel.cli.compare import resumable


def tune(
    algorithm: Annotated[str, Argument(metavar="SPEC", help="The algorithm. What its SPEC sets stays fixed.")],
    instances: Annotated[list[str], Argument(metavar="INSTANCE...", help="Others than those that you will test on.")],
    trials: Annotated[int, Option(help="Settings to try. The first is the SPEC as given.")] = 40,
    ranges: Annotated[
        list[str] | None,
        Option(
            "--range",
            metavar="NAME=RANGE",
            help="LOW:HIGH, LOW:HIGH:log or A,B. May be repeated, and replaces the ranges that the algorithm declares.",
        ),
    ] = None,
    runs: Annotated[int, Option(help="Runs of each trial on each instance.")] = 5,
    out: options.Out = Path("results"),
    rules: options.Rules = None,
    objective: options.Objectives = None,
    seed: Annotated[int, Option(help="The seed of the search and of its runs.")] = 0,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    stall_limit: options.StallLimit = None,
    plugin: options.Plugins = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Search an algorithm's parameters, and print the SPEC to use."""
    from dataclasses import asdict

    from suppliersel import api
    from suppliersel.report.formats import terminal

    with resumable(out):
        tuning = api.tune(
            algorithm,
            instances,
            trials=trials,
            ranges={name.strip(): text for name, _, text in (each.partition("=") for each in ranges or ())},
            runs=runs,
            out=out,
            rules=rules,
            objectives=objective or None,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
            stall_limit=stall_limit,
            plugins=plugin or (),
            jobs=jobs,
            scheduler=scheduler,
        )
    options.print_json(asdict(tuning)) if as_json else terminal.show_tuning(tuning)
    raise Exit(0 if tuning.best["feasible"] else 1)
