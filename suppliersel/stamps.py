"""Which files of code belong together, so that a change to one of them counts for all."""

import hashlib
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path

_CODE = (".py", ".so", ".pyd")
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


def stamp_package(folder: Path) -> None:
    _stamps.setdefault(folder, cache(lambda: hash_files(code_in(folder))))


def stamp_of(file: str) -> str | None:
    """None for a file that is neither ours nor a plugin's."""
    path = Path(file)
    return next((_stamps[place]() for place in (path, *path.parents) if place in _stamps), None)


stamp_package(Path(__file__).parent / "problem")
