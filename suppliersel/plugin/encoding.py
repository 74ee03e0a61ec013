"""The part of a SPEC that chooses an encoding."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from importlib.metadata import version

from suppliersel.errors import InputError, suggest
from suppliersel.plugin import parameters
from suppliersel.plugin.entry import Entry
from suppliersel.plugin.hooks import GROUP, Encoding
from suppliersel.settings import join_settings, split_settings

ORDERS = "orders"
"""The harness's own encoding: one coordinate for each order."""
PAIRS, LOTS = "pairs", "lots"
PREFIX = "encoding."
"""Marks a setting of a SPEC as the encoding's, as in `encoding.NAME=VALUE`."""
_CURE = "Write __init__(self, model, ...), and give each parameter a default or a value."


@dataclass(frozen=True)
class EncodingSpec:
    """An encoding, with the arguments that a SPEC gives it."""

    entry: Entry
    arguments: dict[str, object]

    @classmethod
    def choose(cls, text: str, encodings: Mapping[str, Entry], more: Mapping[str, str]) -> "EncodingSpec | None":
        """Read `name` or `name:parameter=value`. Returns None for `orders`.

        `more` holds further settings of the SPEC. The encoding takes those that are its parameters.
        """
        name, settings = split_settings(text if ":" in text else text.replace(",", ":", 1))
        if name == ORDERS and not settings:
            return None
        if name not in encodings:
            if name == ORDERS:
                raise InputError(f"the encoding {ORDERS} has no parameters. Leave them out.")
            raise InputError(f"unknown encoding '{name}'. {suggest(name, [ORDERS, *encodings])}")
        entry = encodings[name]
        known = entry.defaults
        for key, value in more.items():
            if (own := key.removeprefix(PREFIX)) in known and settings.setdefault(own, value) != value:
                raise InputError(f"'{own}' is given twice. Keep one.")
        for key in settings.keys() - known.keys():
            raise InputError(f"the encoding {name} has no parameter '{key}'. {suggest(key, known)}")
        arguments = parameters.convert(entry.cls, settings)
        try:
            parameters.signature(entry.cls).bind(None, **arguments)
        except TypeError as error:
            raise InputError(f"the encoding {name} cannot be made from a model: {error}. {_CURE}") from None
        return cls(entry, arguments)

    def create(self, model: object) -> Encoding:
        encoding: Encoding = self.entry.cls(model, **deepcopy(self.arguments))
        return encoding

    @property
    def canonical(self) -> str:
        """One spelling for all that mean the same encoding: its parameters sorted, and without the defaults."""
        usual, given = parameters.as_json(self.entry.defaults), parameters.as_json(self.arguments)
        return join_settings(self.entry.name, {key: given[key] for key in sorted(given) if given[key] != usual[key]})


def describe_orders() -> dict[str, object]:
    """What `Entry.describe` gives for other encodings, for `orders`, which has no entry."""
    about = {"parameters": {}, "source": "", "summary": "One coordinate for each order. The default."}
    return {"name": ORDERS, "package": GROUP, "version": version(GROUP), **about}
