from typing import Annotated

from typer import Argument, Exit, Typer

from suppliersel.cli import options

app = Typer(help="Start a plugin of your own, or check one.", no_args_is_help=True)


@app.command()
def new(
    name: Annotated[str, Argument(metavar="NAME", help="Of the algorithm, and of the new folder.")],
) -> None:
    """Write an installable package with a working algorithm and a test."""
    from suppliersel import api

    folder = api.new_plugin(name)
    code = next(folder.glob("*/__init__.py"))
    print(f"Wrote {folder}. The algorithm is in {code}. Next:")
    print(f"  pip install --editable ./{folder}")
    print(f"  suppliersel plugin check {name}")
    print(f"  suppliersel compare paper-1-1-1 -a {name} -a igwo")


@app.command()
def check(
    name: Annotated[str, Argument(metavar="NAME", help="An algorithm, with parameters if you like.")],
    plugin: options.Plugins = None,
) -> None:
    """Test that an algorithm can take part in a fair comparison."""
    from suppliersel import api

    verdicts = api.check_plugin(name, plugins=plugin or ())
    for what, fault in verdicts.items():
        print(f"FAIL  {what}: {fault}" if fault else f"ok    {what}")
    raise Exit(1 if any(verdicts.values()) else 0)
