"""The user's own modules that a plugin imports, so that an edit to one of them is not answered with an old result."""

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

_KEY = "module "
_OURS = {"suppliersel", *(f"suppliersel_{name}" for name in ("baselines", "wolves", "rivals", "lpsearch", "pairs"))}


@contextmanager
def recording(names: set[str]) -> Iterator[None]:
    """Add each module that is imported meanwhile, also if something else has loaded it before."""
    usual, before = builtins.__import__, set(sys.modules)
    machinery: Any = sys.modules["importlib._bootstrap"]  # `import_module` goes this way, and past `__import__`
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
        names.update(sys.modules.keys() - before)


def fingerprints(names: Iterable[str]) -> dict[str, str]:
    """Of those that are the user's own, and of the ones that these import in turn."""
    found, seen, pending = {}, set(), list(names)
    while pending:
        if (name := pending.pop()) not in seen and (module := sys.modules.get(name)) is not None:
            seen.add(name)
            pending.append(name.rpartition(".")[0])
            if own := _own(module):
                found[f"{_KEY}{name} {module.__file__}"] = own[0]
                pending += own[1]
    return dict(sorted(found.items()))


def is_module(key: str) -> bool:
    return key.startswith(_KEY) and key.count(" ") > 1


def differing(of_runs: Iterable[Mapping[str, str]]) -> list[str]:
    """The code that differs between these runs: plugins, and modules by name, wherever their files lay."""
    forms = defaultdict(set)
    for key, value in (item for each in of_runs for item in each.items()):
        forms[" ".join(key.split(" ")[:2]) if is_module(key) else key].add(value)
    return sorted(name for name, values in forms.items() if len(values) > 1)


def present_fingerprint(key: str) -> str:
    """Of the file that the module's name leads to now, else of the one that it came from."""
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


def _own(module: Any) -> tuple[str, list[str]] | None:
    """Its hash and its imports, as they were when it was first seen: that is the code that this process runs."""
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
