"""An extension in the registry."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from suppliersel.plugin import parameters


@dataclass(frozen=True)
class Entry:
    """A registered algorithm, encoding or term: its name, its class, and the plugin that it comes from."""

    name: str
    cls: type
    package: str
    version: str
    hash_source: Callable[[], str]
    imports: set[str] = field(default_factory=set, compare=False)
    """The modules that loading and running it have imported so far."""
    role: str = "algorithm"
    """`algorithm`, `encoding` or `term`"""

    @cached_property
    def fingerprint(self) -> str:
        """A hash that changes whenever the plugin's source does."""
        return self.hash_source()

    @property
    def key(self) -> str:
        """Its key in `Run.fingerprints`. No name holds a colon, so the keys of different roles cannot clash."""
        return self.name if self.role == "algorithm" else f"{self.role}:{self.name}"

    @property
    def kind(self) -> str:
        """An algorithm's kind: `black-box`, `problem-aware` or `exact`."""
        return getattr(self.cls, "kind", "black-box")

    @property
    def defaults(self) -> dict[str, Any]:
        """Its parameters with their defaults. The model, which an encoding is given first, is not among them."""
        return parameters.defaults(self.cls, supplied=int(self.role == "encoding"))

    def describe(self) -> dict[str, Any]:
        ranges = getattr(self.cls, "ranges", {} if self.role == "algorithm" else None)
        marks = {mark: getattr(self.cls, mark, False) is True for mark in ("deterministic", "reconstruction")}
        return {
            "name": self.name,
            **({"kind": self.kind} if self.role == "algorithm" else {}),
            "package": self.package,
            "version": self.version,
            **(marks if self.role == "algorithm" else {}),
            "parameters": parameters.as_json(self.defaults),
            **({"ranges": parameters.as_json(ranges)} if isinstance(ranges, dict) else {}),
            "source": str(getattr(self.cls, "source", "")),
            "summary": (self.cls.__doc__ or "").strip().partition("\n")[0],
        }
