"""The command `reproduce`, which re-runs the paper's experiment."""

from pathlib import Path
from typing import Annotated

from typer import Option

from suppliersel.cli import options
from suppliersel.cli.compare import exit_on_failures, resumable


def reproduce(
    runs: Annotated[int, Option(help="Runs of each algorithm on each scenario.")] = 10,
    out: options.Out = Path("reproduction"),
    seed: Annotated[int, Option(help="The seed from which each run's own derives.")] = 0,
    evaluations: options.Evaluations = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Re-run the paper's experiment, and test its claims."""
    from suppliersel import api
    from suppliersel.report.formats.terminal import say, show
    from suppliersel.reproduction import tables
    from suppliersel.reproduction.claims import claims, claims_table
    from suppliersel.reproduction.experiment import BOXED
    from suppliersel.reproduction.findings import Findings

    with resumable(out):
        results = api.reproduce(
            out=out,
            runs=runs,
            seed=seed,
            evaluations=evaluations,
            jobs=jobs,
            scheduler=scheduler,
            command=options.command_line(),
        )
    exit_on_failures(results)
    findings = Findings(results)
    say(f"Rules {BOXED} with a penalty of 100; rules lingo for the LINGO column.")
    say(f"Every table and figure: {out / 'report.html'}\n")
    for table in (tables.optima, tables.ablation, tables.origin_bias):
        show(table(findings))
    verdicts = claims_table(claims(findings))
    say(f"{verdicts.title}. {verdicts.note}\n")
    for claim, verdict, evidence in verdicts.rows:
        say(f"{verdict:<16}{claim}\n{'':<16}{evidence}")
