"""The contract between the framework and a plugin."""

from collections.abc import Mapping
from typing import Any, Protocol

import pluggy

from suppliersel.problem.fields import Array

GROUP = "suppliersel"
KINDS = ("black-box", "problem-aware", "exact")
ROLES = ("algorithm", "encoding")

hookimpl = pluggy.HookimplMarker(GROUP)
hookspec = pluggy.HookspecMarker(GROUP)


class Algorithm(Protocol):
    """Any class whose `solve` method takes a `suppliersel.Task`. Its dataclass fields are its parameters.

    It may also declare `kind`, `deterministic`, `source`, `reconstruction`, `delegates` and `prepare()`;
    docs/plugins.md describes them.
    """

    def solve(self, task: Any) -> None: ...


class Encoding(Protocol):
    """Any class that is made as `cls(model, **parameters)`, has a box, and turns its points into plans.

    It may also declare `integer`, `repair`, `source` and `decode_sparse()`; docs/encodings.md describes them.
    """

    lower: Array
    upper: Array

    def decode(self, point: Array) -> Array:
        """The plan (I, J, T) that a point (D,) of the box stands for."""


def is_encoding(cls: object) -> bool:
    return isinstance(cls, type) and any(callable(getattr(cls, name, None)) for name in ("decode", "decode_sparse"))


def role_of(extension: object) -> str:
    """Of what a user passes in Python, where no hook says it."""
    return "encoding" if is_encoding(extension) and not hasattr(extension, "solve") else "algorithm"


@hookspec
def suppliersel_algorithms() -> Mapping[str, type[Algorithm]]:
    """The algorithms that a plugin offers, by name."""
    raise NotImplementedError


@hookspec
def suppliersel_encodings() -> Mapping[str, type[Encoding]]:
    """The encodings that a plugin offers, by name."""
    raise NotImplementedError
