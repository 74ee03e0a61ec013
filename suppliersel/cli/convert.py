"""The command `convert`, which writes an instance in another format or exports its MILP."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from suppliersel.cli import options


def convert(
    source: Annotated[str, Argument(metavar="SOURCE", help="A file, a folder of CSV files, or a built-in name.")],
    target: Annotated[
        Path,
        Argument(metavar="TARGET", help=".json, .toml or .xlsx; no extension for CSV files; .lp or .mps for the MILP."),
    ],
    rules: options.Rules = None,
    objective: options.Objectives = None,
    plugin: options.Plugins = None,
    force: options.Force = False,
) -> None:
    """Write an instance in another format, or export its MILP."""
    from suppliersel.instances.convert import convert as write

    instance = write(source, target, rules=rules, force=force, plugins=plugin or (), objectives=objective or None)
    print(f"Wrote {instance.name}, rules {instance.rules}, to {target}.")
    if target.suffix.lower() == ".mps":
        print("It minimises minus profit, since not every solver reads a .mps file that maximises.")
