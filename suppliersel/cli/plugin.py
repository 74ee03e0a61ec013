"""The commands `plugin new` and `plugin check`."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

from suppliersel.cli import options

app = Typer(help="Start a plugin of your own, or check one.", no_args_is_help=True)


@app.command()
def new(
    name: Annotated[str, Argument(metavar="NAME", help="The name of the extension, and of its new folder.")],
    kind: Annotated[str, Option(help="algorithm, multi-objective, encoding or term")] = "algorithm",
) -> None:
    """Write an installable package with a working extension and a test."""
    from suppliersel import api
    from suppliersel.plugin.scaffold import TRIALS, role_of_kind

    folder = api.new_plugin(name, kind=kind)
    code = next(folder.glob("*/__init__.py"))
    print(f"Wrote {folder}. The {role_of_kind(kind)} is in {code}. Next:")
    print(f"  pip install --editable ./{folder}")
    print(f"  suppliersel plugin check {name}")
    print(f"  {TRIALS[kind].format(name)}")


@app.command()
def check(
    name: Annotated[str, Argument(metavar="NAME", help="An algorithm, encoding or term, with any parameters.")],
    plugin: options.Plugins = None,
) -> None:
    """Test that an extension can take part in a fair comparison."""
    from suppliersel import api

    verdicts = api.check_plugin(name, plugins=plugin or ())
    for what, fault in verdicts.items():
        print(f"FAIL  {what}: {fault}" if fault else f"ok    {what}")
    raise Exit(1 if any(verdicts.values()) else 0)
