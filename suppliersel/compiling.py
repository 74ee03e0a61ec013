"""Numba only when it is needed, and never on a run's clock.

Importing Numba takes half a second, and compiling a kernel several. So nothing here imports it: a `Kernel` is compiled
when first used, and other code waits for Numba by `once_numba_loads`. While a cached kernel is compiled or loaded, the
`stopwatch` that times runs stands still.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from importlib.machinery import PathFinder
from time import perf_counter
from types import ModuleType
from typing import Any, Literal

Event = Literal["stopped", "compiling", "resumed"]
NOTICE = "Compiling code for this machine. This is done once, and is not on the clock of any run."
_INTERPRETED_WORK = 20_000
"""How many numbers a kernel handles in plain Python before it is compiled. That takes about 50 ms."""


class Stopwatch:
    """A clock that can be stopped, and tells its listeners so. Stops may nest."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[Event], object]] = []
        self._lost, self._stopped_at = 0.0, 0.0

    def read(self) -> float:
        return (self._stopped_at or perf_counter()) - self._lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        if self._stopped_at:
            yield
            return
        self._stopped_at = perf_counter()
        try:
            self.tell("stopped")
            yield
        finally:
            self._lost, self._stopped_at = self._lost + perf_counter() - self._stopped_at, 0.0
            self.tell("resumed")

    def tell(self, event: Event) -> None:
        for listener in self._listeners:
            listener(event)

    @contextmanager
    def heard_by(self, listener: Callable[[Event], object]) -> Iterator[None]:
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)


_of_thread = threading.local()


def stopwatch() -> Stopwatch:
    """The stopwatch of this thread, so that one run's wait gives no time to a run in another."""
    found: Stopwatch = vars(_of_thread).setdefault("stopwatch", Stopwatch())
    return found


class Kernel:
    """A function for Numba that can be defined, and run on a little data, without Numba. Other kernels can call it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._work = function, 0

    @cached_property
    def compiled(self) -> Any:
        with stopwatch().stopped():
            from numba import njit

            return njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)(self._function)

    def for_work(self, numbers: int) -> Any:
        """The plain function while its work so far is too little to wait for Numba. Both give the same bits."""
        self._work += numbers
        return self.compiled if self._work > _INTERPRETED_WORK or "compiled" in vars(self) else self._function

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)

    @property
    def _numba_type_(self) -> Any:
        return self.compiled._numba_type_


_waiting: list[Callable[[], object]] = []


@contextmanager
def once_numba_loads(action: Callable[[], object]) -> Iterator[None]:
    """Call `action` now if Numba is loaded, or else as soon as anything within the block imports it."""
    action() if "numba" in sys.modules else _waiting.append(action)
    try:
        yield
    finally:
        if action in _waiting:
            _waiting.remove(action)


class _NumbaFinder:
    """An import hook that leaves Numba to its usual loader, and then sets up our cache and calls those who wait."""

    def find_spec(self, name: str, *_: object) -> Any:
        spec: Any = name == "numba" and PathFinder.find_spec(name)
        if not spec:
            return None
        execute = spec.loader.exec_module

        def execute_and_tell(module: ModuleType) -> None:
            execute(module)
            _numba_has_loaded()

        spec.loader.exec_module = execute_and_tell
        return spec


def _numba_has_loaded() -> None:
    import_module("suppliersel.numba_cache")
    while _waiting:
        _waiting.pop(0)()


def watch_for_numba() -> None:
    _numba_has_loaded() if "numba" in sys.modules else sys.meta_path.insert(0, _NumbaFinder())
