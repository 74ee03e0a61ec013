"""Where Numba keeps compiled code, and when it compiles anew. Import this before a kernel is defined.

Numba stamps a function's cache with its own file alone, although it inlines functions and constants from others. So
neither an upgrade nor an edit of a neighbour would reach the compiled code. And it raises where it cannot write.
"""

import os
import stat
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

from suppliersel.stamps import stamp_of

_USUAL = list(caching.CacheImpl._locator_classes)
_DRAFT = str(Path(__file__).parent / "problem" / "draft")
"""A plugin's kernels may inline ours."""


class _Locator(caching._CacheLocator):
    """Numba's own choice of a place, or else a temporary one; with a stamp that covers the whole package."""

    def __init__(self, function: Any, file: str, usual: Any) -> None:
        self._py_file, self._line, self._usual = file, function.__code__.co_firstlineno, usual

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Any:
        usual = next(filter(None, (each.from_function(function, file) for each in _USUAL)), None)
        return cls(function, file, usual) if usual is None or stamp_of(file) else usual

    def get_cache_path(self) -> str:
        if self._usual:
            return str(self._usual.get_cache_path())
        return str(_private_folder() / self.get_suitable_cache_subpath(self._py_file))

    def get_source_stamp(self) -> object:
        own = stamp_of(self._py_file) or (os.path.exists(self._py_file) and os.path.getmtime(self._py_file))
        return own, stamp_of(_DRAFT)

    def get_disambiguator(self) -> str:
        return str(self._line)


@cache
def _private_folder() -> Path:
    """The cache holds pickles, so a folder that anyone else could write to is not used."""
    user = getattr(os, "getuid", lambda: None)()
    folder = Path(tempfile.gettempdir(), f"suppliersel-numba-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    is_private = user is None or (stat.S_ISDIR(found.st_mode) and found.st_uid == user and not found.st_mode & 0o077)
    return folder if is_private else Path(tempfile.mkdtemp(prefix="suppliersel-numba-"))


caching.CacheImpl._locator_classes.insert(0, _Locator)
