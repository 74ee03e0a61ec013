"""The command `template`, which writes an example instance to edit."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from suppliersel.cli import options


def template(
    file: Annotated[Path, Argument(metavar="FILE", help=".xlsx; no extension for CSV files; or .json or .toml.")],
    force: options.Force = False,
) -> None:
    """Write a small invented case, to type your own over."""
    from suppliersel.instances.convert import write_template

    write_template(file, force=force)
    print(f"Wrote {file}. Type your case over it, then run: {options.command_for(['solve', str(file)])}")
