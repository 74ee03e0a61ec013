"""Writing files safely."""

import os
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from suppliersel.errors import InputError

PathLike = str | os.PathLike[str]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SCRATCH = re.compile(r"\..+-[0-9a-f]{8}(\.(html|csv|tex|pdf|png|json|dat)|-draft)?")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `target` only once it is written whole."""
    with drafting(target) as scratch:
        yield scratch
        os.replace(scratch, target)


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """Yield a scratch path beside `target`, for a file or a folder that is removed afterwards."""
    scratch = target.with_name(f".{target.stem}-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror or error}. Check the path, permissions and free space."
        ) from error
    finally:
        _remove(scratch)


def remove_scratch(folder: Path) -> None:
    """Remove the scratch files that `drafting` left when its process was killed. Nothing may be writing to `folder`."""
    for path in folder.glob(".*"):
        if _SCRATCH.fullmatch(path.name):
            _remove(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def inert(cell: object) -> object:
    """A CSV cell that no spreadsheet will run: text that could open a formula gets a leading apostrophe."""
    if isinstance(cell, str) and cell.lstrip("'").startswith(FORMULA_STARTS):
        return "'" + cell
    return cell


@cache
def has_locks(folder: Path) -> bool:
    """Whether files in the folder can be locked. Some clusters have a file system without `flock`."""
    if sys.platform == "win32":
        return True
    import fcntl

    with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
