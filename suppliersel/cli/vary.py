"""The command `vary`, a sensitivity analysis of one instance."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from suppliersel.cli import options
from suppliersel.cli.compare import exit_on_failures, resumable
from suppliersel.errors import InputError


def vary(
    instance: options.Instance,
    scale: Annotated[
        list[str] | None,
        Option(metavar="FIELD=FACTOR,...", help="Multiply a field, or a part such as 'demand[Bolt]'. May be repeated."),
    ] = None,
    level: Annotated[
        list[str] | None,
        Option(metavar="FIELD=VALUE,...", help="Set a field, or a part of it. none is its default. May be repeated."),
    ] = None,
    without: Annotated[
        list[str] | None,
        Option(metavar="SUPPLIER|each", help="Take a supplier out, or A+B together. May be repeated."),
    ] = None,
    one_at_a_time: Annotated[
        bool, Option("--one-at-a-time", help="Change one factor at a time. Default: every combination.")
    ] = False,
    algorithm: Annotated[
        list[str] | None,
        Option("--algorithm", "-a", metavar="SPEC", help="May be repeated; the best plan counts. Default: highs."),
    ] = None,
    setting: options.Settings = None,
    runs: Annotated[int, Option(help="Runs of each algorithm on each variant.")] = 1,
    out: options.Out = Path("results"),
    rules: options.Rules = None,
    seed: Annotated[int, Option(help="The seed from which each run's own derives.")] = 0,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    no_report: options.NoReport = False,
    plugin: options.Plugins = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """What if: solve variants of an instance, and show what changes."""
    from suppliersel import api
    from suppliersel.report.formats import terminal
    from suppliersel.report.formats.plan_data import variation_data

    with resumable(out):
        results = api.vary(
            instance,
            scale=_levels("scale", scale or ()),
            level=_levels("level", level or ()),
            without=without or (),
            one_at_a_time=one_at_a_time,
            algorithms=algorithm,
            out=out,
            rules=rules,
            settings=options.settings(setting),
            runs=runs,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
            plugins=plugin or (),
            jobs=jobs,
            scheduler=scheduler,
            report=not no_report,
            command=options.command_line(),
        )
    assert results._variation
    if as_json:
        options.print_json(variation_data(results._variation))
    else:
        terminal.show_variation(results._variation)
        terminal.show_files(results, report=not no_report)
    exit_on_failures(results)


def _levels(option: str, texts: Iterable[str]) -> dict[str, list[Any]]:
    """The values that the options give each field. A word that is no number is left for `vary` to refuse."""
    found: dict[str, list[Any]] = {}
    for text in texts:
        field, _, values = text.rpartition("=")
        if not field.strip() or not values.strip():
            raise InputError(f"cannot read --{option} {text}. Write --{option} FIELD=1,2,3.")
        if re.search(r"\d,0\d", values):
            raise InputError(
                f"--{option} {text}: commas part the levels. Write 1000 for a thousand, and 1.05 with a point."
            )
        found.setdefault(field.strip(), []).extend(map(_number, values.split(",")))
    return found


def _number(text: str) -> float | str | None:
    try:
        return None if text.strip().lower() == "none" else float(text)
    except ValueError:
        return text
