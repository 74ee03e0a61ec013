"""Where Numba keeps the compiled code of our kernels and of plugins', and when it compiles them anew.

Numba checks a function's cache against that function's own file alone, although it inlines functions and constants from
other files. An edit to one of those would not reach the compiled code. Numba also raises if it has nowhere to write its
cache. This module installs a cache locator that mends both. It also has processes share one compilation, and stops
the run's clock for it. `compiling.py` imports it as soon as Numba loads.

This rests on Numba's private classes. Should a release change them, Numba's own caching takes over.
"""

import gc
import os
import stat
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from suppliersel.compiling import stopwatch
from suppliersel.stamps import stamp_of

_DRAFT = str(Path(__file__).parent / "problem" / "draft")
"""The code in this folder is part of every stamp, since a plugin's kernels may inline its functions."""
_PATIENCE = 120
"""The most seconds to wait for another process that compiles the same function."""


def _install() -> None:
    """Put our cache locator ahead of Numba's own."""
    import numba
    from numba.core import caching, dispatcher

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

        def load(self, key: object) -> object:
            if (found := super().load(key)) is None and self._version != numba.__version__:
                stopwatch().tell("compiling")
            return found

    enable_caching = dispatcher.Dispatcher.enable_caching

    def enable_sharing(kernel: Any) -> None:
        enable_caching(kernel)
        if isinstance(kernel._cache._impl.locator, Locator):
            kernel.compile = _in_turn(kernel._cache._cache_file._index_path + ".lock")(kernel.compile)

    Locator(_install, __file__, None)  # raises if Numba's base class asks for more
    locators.insert(0, Locator)
    caching.IndexDataCacheFile, dispatcher.Dispatcher.enable_caching = Index, enable_sharing


@contextmanager
def _in_turn(lock_file: str) -> Iterator[None]:
    """Compile or load a function off the clock, and in one process at a time, so that the others find it cached.

    Numba's own lock comes first, so that threads cannot wait for each other. Processes cannot either, as they take the
    locks of functions in the order in which those call one another.
    """
    from numba.core.compiler_lock import global_compiler_lock

    with stopwatch().stopped(), global_compiler_lock, ExitStack() as held:
        from filelock import FileLock

        with suppress(OSError, NotImplementedError):  # then both compile, as on a file system without locks
            held.enter_context(FileLock(lock_file, timeout=_PATIENCE))
        held.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(100_000)  # collecting garbage would take a quarter of the time
        yield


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
