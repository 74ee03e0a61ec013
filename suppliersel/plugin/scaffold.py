"""`plugin new`: an installable package with a working extension and a test."""

import keyword
import re
from importlib.resources import files
from pathlib import Path
from string import Template

from suppliersel.errors import InputError, suggest
from suppliersel.files import replacing
from suppliersel.plugin.hooks import ROLES
from suppliersel.plugin.registry import Registry

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "$kind/code.py": "$module/__init__.py",
    "$kind/test.py": "tests/test_$module.py",
}
TRIALS = {
    "algorithm": "suppliersel compare paper-1-1-1 -a {} -a igwo",
    "multi-objective": "suppliersel compare paper-1-1-1 --objective defects -a {} -a nsga2 -a random",
    "encoding": "suppliersel compare paper-1-1-1 -a de -a random --evaluations 5000 --set encoding={}",
    "term": "suppliersel solve CASE.json  # an instance that has its fields",
}
"""A first command for each kind of extension."""


def role_of_kind(kind: str) -> str:
    return kind if kind in ROLES else "algorithm"


def scaffold(name: str, parent: Path, kind: str) -> Path:
    """Write the package into a new folder, `parent / name`."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(f"'{name}' cannot name a plugin. Use letters, digits and dashes, such as my-search.")
    if kind not in TRIALS:
        raise InputError(f"unknown kind '{kind}'. {suggest(kind, TRIALS)}")
    if owner := Registry().owner(role_of_kind(kind), name):
        raise InputError(f"the name '{name}' is taken by {owner}. Choose another.")
    folder = parent / name
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists. Choose another name, or move it away.")

    words = re.split("[-_]", name.lower())
    class_name = "".join(map(str.capitalize, words))
    values = {
        "name": name,
        "kind": kind,
        "role": role_of_kind(kind),
        "trial": TRIALS[kind].format(name),
        "module": "_".join(["suppliersel", "plugin", *words]),
        "class_name": f"{class_name}Search" if keyword.iskeyword(class_name) else class_name,
    }
    for template, target in _FILES.items():
        text = (files(__package__) / f"templates/{Template(template).substitute(values)}.txt").read_text(
            encoding="utf-8"
        )
        with replacing(folder / Template(target).substitute(values)) as scratch:
            scratch.write_text(Template(text).substitute(values), encoding="utf-8")
    return folder
