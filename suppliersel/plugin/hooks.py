"""The contract between the framework and a plugin."""

from collections.abc import Mapping
from typing import Any, Protocol

import pluggy
from numpy.typing import ArrayLike

GROUP = "suppliersel"
KINDS = ("black-box", "problem-aware", "exact")
ROLES = ("algorithm", "encoding", "term")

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

    lower: ArrayLike
    upper: ArrayLike

    def decode(self, point: Any) -> ArrayLike:
        """The plan (I, J, T) that a point (D,) of the box stands for."""


class Term(Protocol):
    """Any class that declares the `fields` that it reads, and states costs and limits; see docs/terms.md."""

    fields: Mapping[str, Any]

    def define(self, plan: Any, data: Any) -> None: ...


def is_term(cls: object) -> bool:
    return isinstance(cls, type) and callable(getattr(cls, "define", None))


def is_encoding(cls: object) -> bool:
    return isinstance(cls, type) and any(callable(getattr(cls, name, None)) for name in ("decode", "decode_sparse"))


def role_of(extension: object) -> str:
    """`algorithm`, `encoding` or `term`, by its methods. This is for what a user passes in Python, without a hook."""
    if hasattr(extension, "solve"):
        return "algorithm"
    return "encoding" if is_encoding(extension) else "term" if is_term(extension) else "algorithm"


@hookspec
def suppliersel_algorithms() -> Mapping[str, type[Algorithm]]:
    """The algorithms that a plugin offers, by name."""
    raise NotImplementedError


@hookspec
def suppliersel_encodings() -> Mapping[str, type[Encoding]]:
    """The encodings that a plugin offers, by name."""
    raise NotImplementedError


@hookspec
def suppliersel_terms() -> Mapping[str, type[Term]]:
    """The terms that a plugin offers, by name."""
    raise NotImplementedError
