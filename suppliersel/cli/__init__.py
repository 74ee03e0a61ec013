"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import gc
import os
import sys
import warnings
from typing import Any

import typer

from suppliersel.cli import (
    compare,
    convert,
    evaluate,
    generate,
    listing,
    merge,
    plugin,
    report,
    reproduce,
    solve,
    template,
    tune,
    vary,
)
from suppliersel.errors import InputError, printable

app = typer.Typer(
    help="Benchmark metaheuristics against the exact optimum on supplier selection and order allocation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(compare.compare)
app.command()(solve.solve)
app.command()(evaluate.evaluate)
app.command()(vary.vary)
app.command()(report.report)
app.command()(tune.tune)
app.command()(merge.merge)
app.command()(reproduce.reproduce)
app.command()(listing.algorithms)
app.command()(listing.encodings)
app.command()(listing.terms)
app.command()(listing.instances)
app.command()(generate.generate)
app.command()(template.template)
app.command()(convert.convert)
app.add_typer(plugin.app, name="plugin")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"suppliersel {version('suppliersel')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main() -> None:
    gc.set_threshold(50_000)  # imports make many objects and no garbage; looking for it takes a sixth of their time
    warnings.showwarning = _show_warning
    for stream in (sys.stdout, sys.stderr):
        # Escape what the console cannot encode. `dict` is a no-op for a stream without `reconfigure`.
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        app(prog_name="suppliersel")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os._exit(1)
    except SystemExit as stop:
        if stop.code == 130:
            print("Interrupted.", file=sys.stderr)
        raise


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(printable(f"warning: {message}"), file=sys.stderr)
