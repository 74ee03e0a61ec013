"""A SPEC: an algorithm with its settings, and those that the harness reads."""

from collections.abc import Callable, Collection, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, is_dataclass
from functools import cached_property
from typing import Any

from suppliersel.errors import InputError, suggest
from suppliersel.plugin import parameters
from suppliersel.plugin.encoding import ORDERS, PREFIX, EncodingSpec
from suppliersel.plugin.entry import Entry
from suppliersel.plugin.handling import Handling
from suppliersel.plugin.hooks import Algorithm
from suppliersel.settings import join_settings

HARNESS_SETTINGS = ("encoding", *parameters.defaults(Handling))


@dataclass(frozen=True)
class Spec:
    """A SPEC that has been read and checked: the algorithm, its arguments, the harness's settings and the encoding."""

    text: str
    """The SPEC as the user wrote it."""
    label: str
    """Its name in tables and figures: the setting `label`, or else the text."""
    entry: Entry
    arguments: dict[str, Any]
    handling: Handling
    encoding: EncodingSpec | None = None
    """None for `orders`, which has one coordinate for each order."""
    chooses_encoding: bool = False
    """Whether the text names an encoding, or a box that only `orders` has; or the algorithm has its own `encoding`."""

    @classmethod
    def configure(cls, text: str, entry: Entry, settings: dict[str, str], encodings: Mapping[str, Entry]) -> "Spec":
        """Give each setting to the algorithm, else to the harness, else to the encoding; refuse what none accepts."""
        own, settings = entry.defaults, dict(settings)
        label = text if "label" in own else settings.pop("label", "").strip('"').strip() or text
        shared = {key: text for key, text in settings.items() if key not in own and key in HARNESS_SETTINGS}
        rest = {key: text for key, text in settings.items() if key not in own and key not in shared}
        if shared and entry.kind == "exact":
            raise InputError(f"{', '.join(shared)} has no effect on an exact method. Leave it out.")
        chooses = "encoding" in (*shared, *own) or shared.get("box") == "limits"
        encoding = EncodingSpec.choose(shared.pop("encoding", ORDERS), encodings, rest)
        of_encoding = list(encoding.entry.defaults) if encoding else []
        if unknown := [key for key in rest if key.removeprefix(PREFIX) not in of_encoding]:
            known = [*own, *HARNESS_SETTINGS, *of_encoding, "label"]
            cures = {
                key: f"It needs encoding={name}." for name in reversed([*encodings]) for key in encodings[name].defaults
            }
            advice = {key: cures.get(key.removeprefix(PREFIX)) or suggest(key, known) for key in unknown}
            raise InputError(*(f"unknown parameter '{key}'. {text}" for key, text in advice.items()))
        options = parameters.convert(Handling, shared)
        if "penalty" in options and options.get("constraints") != "penalty":
            raise InputError("penalty has no effect by itself. Add constraints=penalty.")
        if encoding and options.get("box") == "limits":
            raise InputError(
                f"box=limits widens the box of orders, and {encoding.entry.name} has its own. Leave it out."
            )
        arguments = parameters.convert(entry.cls, {k: v for k, v in settings.items() if k in own})
        parameters.construct(entry.cls, arguments)
        return cls(text, label, entry, arguments, parameters.construct(Handling, options), encoding, chooses)

    @classmethod
    def of_function(cls, solve: Callable[[Any], object]) -> "Spec":
        """A function of a task, as a problem-aware algorithm. It is part of a method that knows the model."""
        members = {"kind": "problem-aware", "understands": ("all", "scenarios"), "solve": staticmethod(solve)}
        return cls("", "", Entry("a function of its own", type("Function", (), members), "", "", str), {}, Handling())

    def create(self) -> Algorithm:
        """A new object for each run, so that no run inherits another's state."""
        algorithm: Algorithm = self.entry.cls(**deepcopy(self.arguments))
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
        """The SPEC of every algorithm that this one declares it may delegate to."""
        return tuple(other for choice in self.choices_of_delegates for other in choice)

    @cached_property
    def choices_of_delegates(self) -> list[tuple[str, ...]]:
        """The declared delegates, as tuples of alternatives. Of each, the first that understands the model is used."""
        return [(each,) if isinstance(each, str) else tuple(each) for each in getattr(self.create(), "delegates", ())]

    @cached_property
    def _understood(self) -> set[str]:
        known = getattr(self.create(), "understands", ())
        return {known} if isinstance(known, str) else set(known)

    @property
    def takes_objectives(self) -> bool:
        """Whether `understands` names several objectives. `all` does not: it stands for all fields and terms."""
        return "objectives" in self._understood

    @property
    def takes_scenarios(self) -> bool:
        """Whether `understands` names scenarios, and with them shortage costs and end values. `all` does not."""
        return "scenarios" in self._understood

    def undeclared(self, extensions: Collection[str]) -> list[str]:
        """Those of a model's `extensions` (fields that the paper's model lacks) that `understands` does not list."""
        return [] if not extensions or "all" in self._understood else sorted(set(extensions) - self._understood)

    def beyond(self, extensions: Collection[str]) -> list[str]:
        """Those of a model's `extensions` that keep the algorithm from running. None stops a black-box one."""
        return [] if self.kind == "black-box" else self.undeclared(extensions)

    @property
    def entries(self) -> list[Entry]:
        """The extensions whose code it runs."""
        return [self.entry, *([self.encoding.entry] if self.encoding else [])]

    @property
    def fingerprints(self) -> dict[str, str]:
        return {entry.key: entry.fingerprint for entry in self.entries}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Every setting in force, defaults included; but of an encoding, only what was chosen."""
        handling = asdict(self.handling) if self.kind == "black-box" or self.handling != Handling() else {}
        encoding = {"encoding": self.encoding.canonical} if self.encoding else {}
        return parameters.as_json({**handling, **encoding, **self.entry.defaults, **self.arguments})

    @cached_property
    def identity(self) -> dict[str, Any]:
        """The settings that go into the keys of its stored runs.

        A parameter that may be newer than a store counts only when it is not at its default, so that the stored runs
        are still found. Those are a dataclass's `_added_parameters`, and all parameters of any other algorithm.
        """
        usual = parameters.as_json(self.entry.defaults)
        added = getattr(self.entry.cls, "_added_parameters", ()) if is_dataclass(self.entry.cls) else usual
        return {key: value for key, value in self.parameters.items() if key not in added or value != usual[key]}

    @cached_property
    def canonical(self) -> str:
        """One spelling for all SPECs that mean the same: sorted, and without the defaults."""
        usual = parameters.as_json({**asdict(Handling()), "encoding": ORDERS, **self.entry.defaults})
        changed = {key: value for key, value in sorted(self.parameters.items()) if value != usual[key]}
        return join_settings(self.name, changed)
