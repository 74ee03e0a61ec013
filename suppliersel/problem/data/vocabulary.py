"""The fields that an instance may have: the model's own, and those that the terms of plugins declare."""

import re
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from suppliersel.errors import InputError, suggest
from suppliersel.plugin import sources
from suppliersel.plugin.registry import PluginWarning, Registry
from suppliersel.problem.data.fields import AXES, CONSTRAINTS, COST_LINES, FIELDS, NEWER, PURCHASING, Declaration, Field
from suppliersel.problem.terms.compiled import Terms
from suppliersel.typing import Array

OTHER_KEYS = ("format", "name", "source", "rules", *AXES, "price_breaks")
NEWER_KEYS = ("measures", "objectives", "scenarios")
"""Keys of format 3. As with its fields, a term that declares such a name keeps it."""
RESERVED = {*FIELDS, *PURCHASING, *OTHER_KEYS, "offered", "settings", "terms", "item", "supplier", "period", "value"}
TAKEN = {*CONSTRAINTS, *COST_LINES, "profit", "order", "format", "storage_limit", "least_order"}
"""Names that a term may not give to a cost or limit, since plans and the MILP already use them."""


class Vocabulary:
    """The known fields and terms. Plugins are loaded only when a name comes up that the model does not know."""

    def __init__(self, plugins: "Plugins" = ()) -> None:
        self._plugins = plugins

    @classmethod
    def of(cls, plugins: "Plugins") -> "Vocabulary":
        return plugins if isinstance(plugins, Vocabulary) else cls(plugins)

    def get(self, name: str) -> Declaration | None:
        return None if name in OTHER_KEYS else FIELDS.get(name) or PURCHASING.get(name) or self.optional.get(name)

    @property
    def fields(self) -> dict[str, Declaration]:
        return {**FIELDS, **PURCHASING, **self.optional}

    @property
    def optional(self) -> dict[str, Field]:
        """The fields of format 3 and of the terms."""
        return NEWER | self.of_terms

    @cached_property
    def of_terms(self) -> dict[str, Field]:
        """The fields that the terms declare."""
        return {name: field for cls in self.terms.values() for name, field in cls.fields.items()}

    def unknown(self, name: str) -> str:
        """What to say of a field that nobody defines."""
        return f"unknown field '{name}'. {advice_on(name, [*OTHER_KEYS, *NEWER_KEYS, *self.fields])}"

    @cached_property
    def terms(self) -> dict[str, Any]:
        """The terms' classes by name. One whose fields cannot be used is left out, with a warning."""
        plugins: Any = self._plugins
        registry = plugins if isinstance(plugins, Registry) else Registry(sources.given(plugins))
        usable, fields = {}, dict[str, Field]()
        for name, entry in registry.terms.items():
            declared = getattr(entry.cls, "fields", None)
            if fault := _fault(declared, fields):
                warnings.warn(f"the term {name} of {entry.package} was skipped: {fault}", PluginWarning, stacklevel=2)
            else:
                usable[name] = entry.cls
                fields |= declared or {}
        return usable

    def in_force(self, given: Iterable[str]) -> dict[str, list[str]]:
        """The terms that the `given` fields put in force, each with those of its fields that are given.

        A term needs all its required fields, and at least one field. A field that no term in force reads is an error.
        """
        names = {name for name in set(given) - FIELDS.keys() - PURCHASING.keys() if name in self.of_terms}
        found, lacking = {}, {}
        for term, cls in self.terms.items() if names else ():
            mine = [name for name in cls.fields if name in names]
            if missing := [name for name, field in cls.fields.items() if field.default is None and name not in names]:
                lacking.update({name: f"the term {term} also needs {' and '.join(missing)}" for name in mine})
            elif mine:
                found[term] = mine
        if idle := sorted(names.difference(*found.values())):
            raise InputError(*(f"{name}: {lacking[name]}. Add that, or remove {name}." for name in idle))
        return found

    def data_for(self, term: str, values: Mapping[str, Any]) -> SimpleNamespace:
        """What `define` gets: the names, and every field of the model and the term, with all its axes."""
        fields = {**FIELDS, **PURCHASING, **self.terms[term].fields}
        data = {axis: values[axis] for axis in AXES}
        for name, field in fields.items():
            array: Array = np.broadcast_to(values.get(name, field.default), [len(data[axis]) for axis in field.axes])
            data[name] = array if field.axes else float(array)
        return SimpleNamespace(**{**data, "offered": ~np.isnan(data["price"]), "price": np.nan_to_num(data["price"])})

    def compile(self, values: Mapping[str, Any]) -> Terms | None:
        """Compile the terms in force. `values` has the names of each axis, and the fields not at their default."""
        if not (in_force := self.in_force(values.keys() - set(OTHER_KEYS))):
            return None
        from suppliersel.problem.terms.plan import compile_terms

        return compile_terms(
            {term: (self.terms[term], partial(self.data_for, term, values), given) for term, given in in_force.items()},
            TAKEN,
        )


class Remembered(Vocabulary):
    """The vocabulary of a stored instance. Its fields and compiled terms were stored too, so it needs no plugin."""

    def __init__(self, fields: dict[str, Field], compiled: Terms | None) -> None:
        self.of_terms, self._compiled = fields, compiled

    def compile(self, values: Mapping[str, Any]) -> Terms | None:
        return self._compiled


Plugins = Iterable[sources.Plugin] | Registry | Vocabulary


def advice_on(name: str, known: Iterable[str]) -> str:
    """What to suggest for a name that is not among the `known` fields."""
    return f"{suggest(name, known)} If a term defines it, load that plugin: --plugin FILE.py, or plugins=[...]."


def _fault(declared: object, taken: Mapping[str, Field]) -> str | None:
    """Why a term's `fields` cannot be used beside those that other terms have `taken`; None if they can."""
    if not isinstance(declared, Mapping) or not declared or not all(isinstance(f, Field) for f in declared.values()):
        return (
            'it is in force where an instance has its fields, so give it one: fields = {"my_cap": suppliersel.Field()}.'
        )
    for name, field in declared.items():
        if not isinstance(name, str) or not re.fullmatch(r"[a-z](_?[a-z0-9])*", name) or len(name) > 31:
            return f"{name!r:.40} cannot name a field. Use up to 31 small letters, digits and _."
        if name in RESERVED:
            return f"'{name}' is the model's own. Read it from data without declaring it, or choose another name."
        if taken.get(name, field) != field:
            return f"another term declares '{name}' as {taken[name]}. Declare it alike, or choose another name."
    return None
