"""A function as an algorithm."""

from collections.abc import Callable
from typing import Any

from suppliersel.plugin.parameters import signature

_DECLARATIONS = ("kind", "deterministic", "source", "reconstruction", "delegates", "understands", "ranges", "versions")


def is_function(candidate: object) -> bool:
    """Whether `candidate` can be called with a task, and is no class."""
    if isinstance(candidate, type) or not callable(candidate):
        return False
    try:
        signature(candidate).bind_partial(None)
    except (TypeError, ValueError):
        return False
    return True


def as_class(function: Callable[..., object]) -> type:
    """An algorithm class that calls `function`.

    The function's first argument is the task, and its keywords are the parameters. Its attributes, such as `kind`,
    become those of the class.
    """

    class Function:
        """Holds the parameters, and passes them to the function with the task."""

        wrapped = staticmethod(function)

        def __init__(self, **arguments: Any) -> None:
            signature(function).bind(None, **arguments)
            self._arguments = arguments

        def solve(self, task: Any) -> None:
            function(task, **self._arguments)

    inner = getattr(function, "func", function)  # of a `functools.partial`
    Function.__doc__, Function.__module__ = inner.__doc__, inner.__module__
    for name in _DECLARATIONS:
        if hasattr(function, name):
            setattr(Function, name, getattr(function, name))
    return Function
