"""Which files of code belong together, so that a change to one of them counts for all."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path

_CODE = (".py", ".so", ".pyd")
_COMMENTS = re.compile(rb'^[ \t]*"""(?s:.*?)"""|(?:^[ \t]*|  )# .*', re.MULTILINE)
_stamps: dict[Path, Callable[[], str]] = {}


def hash_parts(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part).digest())
    return digest.hexdigest()[:32]


def code_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix in _CODE)


def hash_files(files: Iterable[Path]) -> str:
    return hash_parts(path.read_bytes().replace(b"\r\n", b"\n") for path in files if path.is_file())


def stamp_file(file: Path, stamp: str) -> None:
    _stamps[file] = partial(str, stamp)


def stamp_package(folder: Path, *also: Path) -> None:
    """`also` are further files and folders from which its compiled code takes functions or constants."""
    _stamps.setdefault(folder, cache(lambda: hash_parts(_without_comments(folder, *also))))


def stamp_of(file: str) -> str | None:
    """None for a file that is neither ours nor a plugin's."""
    path = Path(file)
    return next((_stamps[place]() for place in (path, *path.parents) if place in _stamps), None)


def _without_comments(*places: Path) -> Iterator[bytes]:
    """The code in them, so that an edit to a comment or a docstring compiles nothing anew."""
    for path in (path for place in places for path in (code_in(place) if place.is_dir() else [place])):
        code = _COMMENTS.sub(b"", path.read_bytes()) if path.suffix == ".py" else path.read_bytes()
        yield b"\n".join(filter(None, map(bytes.rstrip, code.splitlines())))


_PROBLEM = Path(__file__).parent / "problem"
_CONSTANTS = _PROBLEM / "tolerance.py", _PROBLEM / "terms" / "variables.py"
stamp_package(_PROBLEM / "costing", *_CONSTANTS)
stamp_package(_PROBLEM / "draft", *_CONSTANTS)
stamp_package(_PROBLEM / "repair", _PROBLEM / "draft", *_CONSTANTS)
