"""Hashes of source code, and the stamps that tell Numba's cache when to compile anew (see `numba_cache`).

A stamp is one hash for files that belong together, such as a package, so that a change to one counts for all.
"""

import ast
import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

_CODE = (".py", ".so", ".pyd")
_stamps: dict[Path, Callable[[], str]] = {}


def hash_parts(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part).digest())
    return digest.hexdigest()[:32]


def code_in(folder: Path) -> list[Path]:
    """The Python files and compiled extension modules in a folder and below it."""
    return sorted(path for path in folder.rglob("*") if path.suffix in _CODE)


def hash_files(files: Iterable[Path]) -> str:
    """One hash of those of the files that exist, the same for Windows and Unix line endings."""
    return hash_parts(path.read_bytes().replace(b"\r\n", b"\n") for path in files if path.is_file())


def stamp_file(file: Path, stamp: str) -> None:
    _stamps[file] = partial(str, stamp)


def stamp_package(folder: Path, *also: Path) -> None:
    """Give every file in `folder` one stamp, which is computed when first needed.

    `also` are further files and folders from which the package's compiled code takes functions or constants.
    Bundled plugins that it imports from count among those.
    """
    _stamps.setdefault(folder, cache(lambda: hash_parts(_without_comments(folder, *also, *_plugins_in(folder)))))


def stamp_of(file: str) -> str | None:
    """The stamp of a file, or of the package that holds it. None if it is neither ours nor a plugin's."""
    path = Path(file)
    return next((_stamps[place]() for place in (path, *path.parents) if place in _stamps), None)


def _plugins_in(folder: Path) -> list[Path]:
    """The folders of the bundled plugins that the code in this one imports from."""
    names = {
        name for path in folder.rglob("*.py") for name in re.findall(rb"from (suppliersel_\w+)", path.read_bytes())
    }
    specs = (find_spec(name.decode()) for name in sorted(names - {folder.name.encode()}))
    return [Path(place) for spec in specs if spec for place in spec.submodule_search_locations or ()]


def _without_comments(*places: Path) -> Iterator[bytes]:
    """The code of each file in `places`, less its comments and docstrings, so that editing those compiles nothing."""
    for path in (path for place in places for path in (code_in(place) if place.is_dir() else [place])):
        try:
            tree = ast.parse(code := path.read_bytes())
        except (SyntaxError, ValueError):  # an extension module, or a file that is never imported
            yield code
            continue
        for node in ast.walk(tree):
            if isinstance(body := getattr(node, "body", None), list):
                body[:] = [each for each in body if not (type(each) is ast.Expr and type(each.value) is ast.Constant)]
        yield ast.dump(tree, annotate_fields=False).encode()


_PROBLEM = Path(__file__).parent / "problem"
_INLINED = _PROBLEM / "tolerance.py", _PROBLEM / "terms" / "variables.py", _PROBLEM / "costing" / "largest.py"
stamp_package(_PROBLEM / "costing", *_INLINED)
stamp_package(_PROBLEM / "draft", *_INLINED)
stamp_package(_PROBLEM / "repair", _PROBLEM / "draft", *_INLINED)
