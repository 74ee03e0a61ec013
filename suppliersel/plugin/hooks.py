"""The contract between the framework and a plugin."""

from collections.abc import Mapping
from typing import Any, Protocol

import pluggy

GROUP = "suppliersel"
KINDS = ("black-box", "problem-aware", "exact")

hookimpl = pluggy.HookimplMarker(GROUP)
hookspec = pluggy.HookspecMarker(GROUP)


class Algorithm(Protocol):
    """Any class whose `solve` method takes a `suppliersel.Task`. Its dataclass fields are its parameters.

    It may also declare `kind`, `deterministic`, `source`, `reconstruction`, `delegates` and `prepare()`;
    docs/plugins.md describes them.
    """

    def solve(self, task: Any) -> None: ...


@hookspec
def suppliersel_algorithms() -> Mapping[str, type[Algorithm]]:
    """The algorithms that a plugin offers, by name."""
    raise NotImplementedError
