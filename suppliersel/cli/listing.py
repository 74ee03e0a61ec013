"""The commands that list what is available: `algorithms`, `encodings`, `terms` and `instances`."""

from typing import Any

from suppliersel.cli import options


def algorithms(plugin: options.Plugins = None, as_json: options.Json = False) -> None:
    """List the algorithms and their parameters."""
    from suppliersel import api

    footer = (
        "A black-box algorithm also takes constraints=feasibility (the default), penalty or repair, "
        "and encoding=NAME; `suppliersel encodings` lists those."
    )
    _list(api.algorithms(plugins=plugin or ()), footer, as_json)


def encodings(plugin: options.Plugins = None, as_json: options.Json = False) -> None:
    """List the encodings and their parameters."""
    from suppliersel import api

    footer = (
        "Choose one in a SPEC, as in igwo:encoding=pairs,share=0.1, or for a whole study with --set encoding=pairs."
    )
    _list(api.encodings(plugins=plugin or ()), footer, as_json)


def terms(plugin: options.Plugins = None, as_json: options.Json = False) -> None:
    """List the terms, which add costs and limits to the model, and their fields."""
    from suppliersel import api

    _list(api.terms(plugins=plugin or ()), "A term is in force where an instance has its fields.", as_json)


def instances(as_json: options.Json = False) -> None:
    """List the built-in instances and suites."""
    from suppliersel.instances.catalog import describe_built_in
    from suppliersel.report.formats.terminal import show
    from suppliersel.report.table import Table

    found = describe_built_in()
    if as_json:
        options.print_json(found)
        return
    rows = [[str(value) for value in each.values()] for each in found]
    show(Table("", list(found[0]), rows, "The name of a suite stands for all its instances.", text_columns=3))


def _list(found: list[dict[str, Any]], footer: str, as_json: bool) -> None:
    from suppliersel.report.formats.terminal import say
    from suppliersel.settings import join_settings

    if as_json:
        options.print_json(found)
        return
    for each in found:
        marks = [each.get("kind"), *(mark for mark in ("deterministic", "reconstruction") if each.get(mark))]
        about = filter(None, [", ".join(filter(None, marks)), f"package {each['package']}"])
        say(f"{each['name']}  ({'; '.join(about)})")
        parameters = join_settings("", each["parameters"]).removeprefix(":").replace(",", ", ")
        fields = ", ".join(
            f"{name}[{', '.join(axes)}]".removesuffix("[]") for name, axes in each.get("fields", {}).items()
        )
        lines = {"": each["summary"], "parameters: ": parameters, "fields: ": fields, "source: ": each["source"]}
        for label, text in lines.items():
            if text:
                say(f"    {label}{text}")
    say(f"\n{footer}")
