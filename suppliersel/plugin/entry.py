"""An extension in the registry."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from suppliersel.plugin import parameters


@dataclass(frozen=True)
class Entry:
    name: str
    cls: type
    package: str
    version: str
    hash_source: Callable[[], str]
    imports: set[str] = field(default_factory=set, compare=False)
    """The modules that loading and running it have imported so far."""
    role: str = "algorithm"
    """Or `encoding` or `term`."""

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever the plugin's source does."""
        return self.hash_source()

    @property
    def key(self) -> str:
        """Its name among the fingerprints of a run. No name holds a colon."""
        return self.name if self.role == "algorithm" else f"{self.role}:{self.name}"

    @property
    def kind(self) -> str:
        """Of an algorithm."""
        return getattr(self.cls, "kind", "black-box")

    @property
    def defaults(self) -> dict[str, Any]:
        """Its parameters. An encoding is given the model before them."""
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
            "parameters": parameters.plain(self.defaults),
            **({"ranges": parameters.plain(ranges)} if isinstance(ranges, dict) else {}),
            "source": str(getattr(self.cls, "source", "")),
            "summary": (self.cls.__doc__ or "").strip().partition("\n")[0],
        }
