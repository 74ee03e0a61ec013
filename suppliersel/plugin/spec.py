"""A registered algorithm, and a SPEC: that algorithm with its settings."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, is_dataclass
from functools import cached_property
from typing import Any

from suppliersel.errors import InputError, suggest
from suppliersel.plugin import parameters
from suppliersel.plugin.handling import Handling
from suppliersel.plugin.hooks import Algorithm
from suppliersel.settings import join_settings


@dataclass(frozen=True)
class Entry:
    """An algorithm in the registry."""

    name: str
    cls: type
    package: str
    version: str
    hash_source: Callable[[], str]
    imports: set[str] = field(default_factory=set, compare=False)
    """The modules that loading and running it have imported so far."""

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever the plugin's source does."""
        return self.hash_source()

    @property
    def kind(self) -> str:
        return getattr(self.cls, "kind", "black-box")

    def describe(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "package": self.package,
            "version": self.version,
            "deterministic": getattr(self.cls, "deterministic", False) is True,
            "reconstruction": getattr(self.cls, "reconstruction", False) is True,
            "parameters": _plain(parameters.defaults(self.cls)),
            "source": str(getattr(self.cls, "source", "")),
            "summary": (self.cls.__doc__ or "").strip().partition("\n")[0],
        }


@dataclass(frozen=True)
class Spec:
    label: str
    """As the user wrote it."""
    entry: Entry
    arguments: dict[str, Any]
    handling: Handling

    @classmethod
    def configure(cls, label: str, entry: Entry, settings: dict[str, str]) -> "Spec":
        """Share the settings between algorithm and harness, and refuse any that neither accepts."""
        own, shared = parameters.defaults(entry.cls), parameters.defaults(Handling)
        known = [*own, *shared]
        if unknown := [key for key in settings if key not in known]:
            raise InputError(*(f"unknown parameter '{key}'. {suggest(key, known)}" for key in unknown))
        options = parameters.convert(Handling, {k: v for k, v in settings.items() if k not in own})
        if "penalty" in options and options.get("constraints") != "penalty":
            raise InputError("penalty has no effect by itself. Add constraints=penalty.")
        if options and entry.kind == "exact":
            raise InputError(f"{', '.join(options)} has no effect on an exact method. Leave it out.")
        arguments = parameters.convert(entry.cls, {k: v for k, v in settings.items() if k in own})
        parameters.construct(entry.cls, arguments)
        return cls(label, entry, arguments, parameters.construct(Handling, options))

    def create(self) -> Algorithm:
        """A new object for each run, so that no run inherits another's state."""
        algorithm: Algorithm = self.entry.cls(**self.arguments)
        return algorithm

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def kind(self) -> str:
        return self.entry.kind

    @cached_property
    def deterministic(self) -> bool:
        return bool(getattr(self.create(), "deterministic", False))

    @cached_property
    def delegates(self) -> tuple[str, ...]:
        return tuple(getattr(self.create(), "delegates", ()))

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Every setting in force, defaults included."""
        handling = asdict(self.handling) if self.kind == "black-box" or self.handling != Handling() else {}
        return _plain({**handling, **parameters.defaults(self.entry.cls), **self.arguments})

    @cached_property
    def identity(self) -> dict[str, Any]:
        """The settings by which a store knows its runs. A setting that a release adds is in it only once changed."""
        usual = _plain(parameters.defaults(self.entry.cls))
        added = getattr(self.entry.cls, "_added_parameters", ()) if is_dataclass(self.entry.cls) else usual
        return {key: value for key, value in self.parameters.items() if key not in added or value != usual[key]}

    @cached_property
    def canonical(self) -> str:
        """One spelling for all SPECs that mean the same: sorted, and without the defaults."""
        usual = _plain({**asdict(Handling()), **parameters.defaults(self.entry.cls)})
        changed = {key: value for key, value in sorted(self.parameters.items()) if value != usual[key]}
        return join_settings(self.name, changed)


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """Values that JSON can hold, and that read the same in every process."""

    def plain(value: Any) -> Any:
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):
            return value if abs(value) < float("inf") else str(value)
        if isinstance(value, list | tuple):
            return [plain(part) for part in value]
        text = getattr(value, "__qualname__", str(value))
        return type(value).__qualname__ if " at 0x" in text else text

    return {key: plain(value) for key, value in values.items()}
