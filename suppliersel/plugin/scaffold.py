"""`plugin new`: an installable package with a working algorithm and a test."""

import keyword
import re
from importlib.resources import files
from pathlib import Path
from string import Template

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.plugin.registry import Registry

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "algorithm.py": "$module/__init__.py",
    "test.py": "tests/test_$module.py",
}


def scaffold(name: str, parent: Path) -> Path:
    """Write the package into a new folder, `parent / name`."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(f"'{name}' cannot name a plugin. Use letters, digits and dashes, such as my-search.")
    if taken := Registry().entries.get(name):
        raise InputError(f"the name '{name}' is taken by {taken.package}. Choose another.")
    folder = parent / name
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists. Choose another name, or move it away.")

    words = re.split("[-_]", name.lower())
    class_name = "".join(map(str.capitalize, words))
    values = {
        "name": name,
        "module": "_".join(["suppliersel", "plugin", *words]),
        "class_name": f"{class_name}Search" if keyword.iskeyword(class_name) else class_name,
    }
    for template, target in _FILES.items():
        text = (files(__package__) / "templates" / f"{template}.txt").read_text(encoding="utf-8")
        with replacing(folder / Template(target).substitute(values)) as scratch:
            scratch.write_text(Template(text).substitute(values), encoding="utf-8")
    return folder
