"""Where Numba keeps the compiled code of our kernels and of plugins', and when it compiles them anew.

Numba checks a function's cache against that function's own file alone, although it inlines functions and constants from
other files. An edit to one of those would not reach the compiled code. Numba also raises if it has nowhere to write its
cache. This module installs a cache locator that mends both, so import it before a kernel is defined.

This rests on Numba's private classes. Should a release change them, Numba's own caching takes over.
"""

import os
import stat
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from suppliersel.stamps import stamp_of

_DRAFT = str(Path(__file__).parent / "problem" / "draft")
"""The code in this folder is part of every stamp, since a plugin's kernels may inline its functions."""


def _install() -> None:
    """Put our cache locator ahead of Numba's own."""
    import numba
    from numba.core import caching

    locators = caching.CacheImpl._locator_classes
    usual_ones, subfolder_for = list(locators), caching._CacheLocator.get_suitable_cache_subpath

    class Locator(caching._CacheLocator):
        """Caches where Numba would, or else in a temporary folder, with a stamp that covers the whole package."""

        def __init__(self, function: Any, file: str, usual: Any) -> None:
            self._py_file, self._usual = file, usual
            self._line = function.__code__.co_firstlineno if "<" in function.__qualname__ else 0

        @classmethod
        def from_function(cls, function: Callable[..., Any], file: str) -> Any:
            """The function's locator. None, which leaves it to Numba, if it is neither ours nor a plugin's."""
            if stamp_of(file) is None:
                return None
            return cls(
                function, file, next(filter(None, (each.from_function(function, file) for each in usual_ones)), None)
            )

        def get_cache_path(self) -> str:
            return str(
                self._usual.get_cache_path() if self._usual else _private_folder() / subfolder_for(self._py_file)
            )

        def get_source_stamp(self) -> object:
            return f"{stamp_of(self._py_file)} {stamp_of(_DRAFT)}"

        def get_disambiguator(self) -> str:
            """The line number for a nested function or a lambda, whose name may not be unique; 0 for any other.

            If the line always counted, a new comment above a function would move its cache.
            """
            return str(self._line)

    class Index(caching.IndexDataCacheFile):
        """Numba unpickles an index before it looks at the stamp, which fails if a type in it has been renamed since.

        It looks at the version first, so our stamp goes there as well.
        """

        def __init__(self, cache_path: str, filename_base: str, source_stamp: object) -> None:
            super().__init__(cache_path, filename_base, source_stamp)
            if isinstance(source_stamp, str):
                self._version: str = f"{numba.__version__} {source_stamp}"

    Locator(_install, __file__, None)  # raises if Numba's base class asks for more
    locators.insert(0, Locator)
    caching.IndexDataCacheFile = Index


@cache
def _private_folder() -> Path:
    """A temporary folder that only this user can write to. The cache holds pickles, which run code when loaded."""
    user = getattr(os, "getuid", lambda: None)()
    folder = Path(tempfile.gettempdir(), f"suppliersel-numba-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    is_private = user is None or (stat.S_ISDIR(found.st_mode) and found.st_uid == user and not found.st_mode & 0o077)
    return folder if is_private else Path(tempfile.mkdtemp(prefix="suppliersel-numba-"))


try:
    _install()
except (ImportError, AttributeError, TypeError):
    warnings.warn(
        "this release of Numba caches in a way that suppliersel does not know. A compiled function is then renewed "
        "only when its own file changes: after editing one that it calls, delete the __pycache__ beside it.",
        stacklevel=2,
    )
