"""The command `compare`, and the handling of Ctrl-C and of failed runs that other commands share with it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from suppliersel.cli import options

if TYPE_CHECKING:
    from suppliersel.report.results import Results


def compare(
    instances: Annotated[
        list[str] | None,
        Argument(metavar="INSTANCE...", help="Files, built-in names, or suites such as paper."),
    ] = None,
    algorithm: Annotated[
        list[str] | None,
        Option(
            "--algorithm",
            "-a",
            metavar="SPEC",
            help="name or name:parameter=value,... May be repeated. Default: the usual ones and the baselines.",
        ),
    ] = None,
    setting: options.Settings = None,
    runs: Annotated[int | None, Option(help="Runs of each algorithm on each instance. Default: 10.")] = None,
    out: options.Out = Path("results"),
    study: Annotated[Path | None, Option(metavar="FILE", help="A TOML study file. Options override it.")] = None,
    rules: options.Rules = None,
    objective: options.Objectives = None,
    seed: Annotated[int | None, Option(help="The seed from which each run's own derives. Default: 0.")] = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    stall_limit: options.StallLimit = None,
    no_exact: Annotated[bool, Option("--no-exact", help="Do not add highs as the reference.")] = False,
    diversity: Annotated[bool, Option("--diversity", help="Record exploration and exploitation.")] = False,
    no_report: options.NoReport = False,
    plugin: options.Plugins = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    focus: options.Focus = None,
) -> None:
    """Run algorithms beside the exact optimum."""
    from suppliersel import api
    from suppliersel.analysis.summary import summarise
    from suppliersel.report.formats import terminal

    with resumable(out):
        results = api.compare(
            instances or None,
            algorithm or None,
            study=study,
            out=out,
            rules=rules,
            objectives=objective or None,
            settings=options.settings(setting),
            runs=runs,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
            stall_limit=stall_limit,
            exact=False if no_exact else None,
            diversity=diversity or None,
            plugins=plugin or (),
            jobs=jobs,
            scheduler=scheduler,
            report=not no_report,
            focus=focus,
            command=options.command_line(),
        )
    terminal.show_study(results, summarise(results))
    terminal.show_files(results, report=not no_report)
    exit_on_failures(results)


@contextmanager
def resumable(out: Path) -> Iterator[None]:
    """On Ctrl-C, say how to resume and exit with 130. Also silences `FailureWarning`; see `exit_on_failures`."""
    from suppliersel.report.advice.doubts import FailureWarning

    warnings.simplefilter("ignore", FailureWarning)
    try:
        yield
    except KeyboardInterrupt:
        options.warn(f"\nFinished runs are kept in {out}. To resume, run the same command:\n  {options.command_line()}")
        raise Exit(130) from None


def exit_on_failures(results: "Results") -> None:
    """If any run failed, print the commonest causes and exit with 1."""
    from suppliersel.report.advice.doubts import failures

    if causes := failures(results):
        options.warn("\n".join(causes))
        options.warn("Mend the cause and repeat the command. The other runs are reused.")
        raise Exit(1)
