from suppliersel.cli import options


def algorithms(plugin: options.Plugins = None, as_json: options.Json = False) -> None:
    """List the algorithms and their parameters."""
    from suppliersel import api
    from suppliersel.report.terminal import say
    from suppliersel.settings import join_settings

    found = api.algorithms(plugins=plugin or ())
    if as_json:
        options.print_json(found)
        return
    for each in found:
        marks = [each["kind"], *(mark for mark in ("deterministic", "reconstruction") if each[mark])]
        say(f"{each['name']}  ({', '.join(marks)}; package {each['package']})")
        parameters = join_settings("", each["parameters"]).removeprefix(":").replace(",", ", ")
        for label, text in (
            ("", each["summary"]),
            ("parameters: ", parameters),
            ("source: ", each["source"]),
        ):
            if text:
                say(f"    {label}{text}")
    say("\nA black-box algorithm also takes constraints=feasibility (the default), penalty or repair.")


def instances(as_json: options.Json = False) -> None:
    """List the built-in instances and suites."""
    from suppliersel.instances.catalog import describe_built_in
    from suppliersel.report.table import Table
    from suppliersel.report.terminal import show

    found = describe_built_in()
    if as_json:
        options.print_json(found)
        return
    rows = [[str(value) for value in each.values()] for each in found]
    show(Table("", list(found[0]), rows, "The name of a suite stands for all its instances.", text_columns=3))
