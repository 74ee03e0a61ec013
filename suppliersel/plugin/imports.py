"""Fingerprints of the user's own modules that a plugin imports, so that no stored run is reused after an edit to one.

A module is the user's own unless it is ours, in the standard library or in site-packages. Its key in `Run.fingerprints`
is `module NAME FILE`.
"""

import ast
import builtins
import importlib.util
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from suppliersel.stamps import hash_files, hash_parts

_MODULE_PREFIX = "module "
_OURS = {"suppliersel", *(f"suppliersel_{name}" for name in ("baselines", "wolves", "rivals", "lpsearch", "pairs"))}


@contextmanager
def recording(names: set[str]) -> Iterator[None]:
    """Add to `names` each module that is imported within the block, even if it was loaded before."""
    usual, before = builtins.__import__, sys.modules.copy()
    machinery: Any = sys.modules["importlib._bootstrap"]  # `import_module` uses this, and bypasses `__import__`
    by_name = machinery._gcd_import

    def recorded(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if not level:
            names.update([name, *(f"{name}.{part}" for part in fromlist or ())])
        return usual(name, globals, locals, fromlist, level)

    def recorded_by_name(*given: Any, **more: Any) -> Any:
        names.add(getattr(module := by_name(*given, **more), "__name__", ""))
        return module

    builtins.__import__, machinery._gcd_import = recorded, recorded_by_name
    try:
        yield
    finally:
        builtins.__import__, machinery._gcd_import = usual, by_name
        names.update(sys.modules.keys() - before if len(sys.modules) != len(before) else ())


def fingerprints(names: Iterable[str]) -> dict[str, str]:
    """By key, the hash of each of the named modules that is the user's own, and of those that these import in turn."""
    found, seen, pending = {}, set(), list(names)
    while pending:
        if (name := pending.pop()) not in seen and (module := sys.modules.get(name)) is not None:
            seen.add(name)
            pending.append(name.rpartition(".")[0])
            if own := _own_source(module):
                found[f"{_MODULE_PREFIX}{name} {module.__file__}"] = own[0]
                pending += own[1]
    return dict(sorted(found.items()))


def is_module(key: str) -> bool:
    """Whether a key of `Run.fingerprints` stands for a module, not for an extension."""
    return key.startswith(_MODULE_PREFIX) and key.count(" ") > 1


def differing(of_runs: Iterable[Mapping[str, str]]) -> list[str]:
    """The code that differs between the fingerprints of several runs. Modules match by name, wherever they lay."""
    forms = defaultdict(set)
    for key, value in (item for each in of_runs for item in each.items()):
        forms[" ".join(key.split(" ")[:2]) if is_module(key) else key].add(value)
    return sorted(name for name, values in forms.items() if len(values) > 1)


def present_fingerprint(key: str) -> str:
    """The hash of a module's file as it is now: the file that its name leads to, or else the one in the key."""
    _, name, file = key.split(" ", 2)
    top, *below = name.split(".")
    loaded, spec = sys.modules.get(top), PathFinder.find_spec(top)
    origin = getattr(loaded, "__file__", None) or (spec and spec.origin)
    place = Path(origin).parent.joinpath(*below) if origin else None
    candidates = [place / "__init__.py", place.with_suffix(".py")] if place and below else [Path(origin or file)]
    return hash_files([next((path for path in candidates if path.is_file()), Path(file))])


def imported_in(text: str, package: str | None = None) -> list[str]:
    """The names in a source's import statements; the relative ones only if its `package` is given."""
    names: list[str] = []
    with suppress(SyntaxError, ValueError, ImportError):  # reported when the module is loaded
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    return names


def _own_source(module: Any) -> tuple[str, list[str]] | None:
    """The hash and the imports of a module of the user's own; None for any other.

    Both are kept from when the module was first seen, since that is the code that this process runs.
    """
    about = getattr(module, "__dict__", {})
    file, name = about.get("__file__"), str(about.get("__name__"))
    if not isinstance(file, str) or not about.get("__spec__") or name.partition(".")[0] in _OURS or _is_library(file):
        return None
    if "__suppliersel_source__" not in about:
        text = None
        with suppress(ImportError, AttributeError, SyntaxError, ValueError):
            text = module.__loader__.get_source(name)
        if not text and not Path(file).is_file():
            return None
        digest = hash_files([Path(file)]) if Path(file).is_file() else hash_parts([(text or "").encode()])
        about["__suppliersel_source__"] = digest, imported_in(text or "", module.__package__)
    return about["__suppliersel_source__"]


@cache
def _is_library(file: str) -> bool:
    path = Path(file)
    is_standard = any(path.is_relative_to(sysconfig.get_path(place)) for place in ("stdlib", "platstdlib"))
    return is_standard or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
