"""docs/api.md, from the docstrings. Run this file to write the page anew."""

import ast
import inspect
import textwrap
from itertools import pairwise
from pathlib import Path

import suppliersel

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
OPENING = """# Python reference

Every public name of `suppliersel`. [Commands](commands.md) shows which call does what.
`tests/reference_page.py` makes this page from the docstrings.

A `Source` is a path, a built-in name, a dict or an `Instance`. `Given` is a SPEC, a class or a function. A `Plugin` is
the path of a [plugin file](plugins.md), a class, or a dict of classes by name. An `Array` is NumPy's, of floats.
"""


def tree(thing):
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def signature(name, node):
    """As the source has it, so that it reads the same under every version of a library."""
    arguments = ast.unparse(node.args).removeprefix("self").removeprefix("cls").removeprefix(", ")
    result = f" -> {ast.unparse(node.returns)}" if node.returns and node.name != "__init__" else ""
    is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
    return f"{name}: {ast.unparse(node.returns)}" if is_property else f"{name}({arguments}){result}"


def members(cls):
    """The signature and the docstring of each public one, with those of our own base classes."""
    found = {}
    for base in (base for base in reversed(cls.__mro__) if base.__module__.startswith("suppliersel")):
        body = tree(base).body
        pairs = list(pairwise([*body, None]))
        for init in (node for node in body if getattr(node, "name", "") == "__init__"):
            pairs += pairwise([*init.body, None])
        for node, following in pairs:
            text = (
                following.value.value
                if isinstance(getattr(following, "value", None), ast.Constant) and isinstance(following, ast.Expr)
                else ""
            )
            if isinstance(node, ast.FunctionDef) and node in body:
                found[node.name] = (
                    signature(node.name, node),
                    ast.get_docstring(node) or found.get(node.name, ("", ""))[1],
                )
            elif isinstance(node, ast.AnnAssign):
                name = ast.unparse(node.target).removeprefix("self.")
                found[name] = f"{name}: {ast.unparse(node.annotation)}", text
            elif isinstance(node, ast.Assign) and text and ast.unparse(node.targets[0]).startswith("self."):
                name = ast.unparse(node.targets[0]).removeprefix("self.")
                found[name] = name, text
    return found


def section(name):
    thing = getattr(suppliersel, name)
    lines = [f"## {name}", ""]
    if inspect.isfunction(thing):
        return [*lines, f"`{signature(name, tree(thing))}`", "", inspect.getdoc(thing), ""]
    if not inspect.isclass(thing):
        return [*lines, "The decorator that marks a plugin's [hook](plugins.md).", ""]
    found = members(thing)
    if "__init__" in found and name != "Task":
        lines += [f"`{found['__init__'][0].replace('__init__', name)}`", ""]
    lines += [ast.get_docstring(tree(thing)), "", "| | |", "|---|---|"]
    for member, (head, text) in found.items():
        if not member.startswith("_"):
            lines.append(
                "| " + " | ".join(cell.replace("|", "\\|") for cell in (f"`{head}`", " ".join(text.split()))) + " |"
            )
    return [*lines[: -3 if lines[-1] == "|---|---|" else None], ""]


def page():
    names = sorted(suppliersel.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n".join([OPENING, *(line for name in names for line in section(name))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
