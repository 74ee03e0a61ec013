"""An instance: the user's data, checked, with the rules that it is read under."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from suppliersel.errors import InputError, suggest
from suppliersel.problem.fields import AXES, FIELDS, Array, axis_sizes, read_field, size_fault
from suppliersel.problem.names import read_names, text_fault
from suppliersel.problem.rules import Rules

FORMAT = 1
_KEYS = ("format", "name", "source", "rules", *AXES, *FIELDS)


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Every array has all its axes and is read-only. Make one with `Instance.from_dict`."""

    name: str
    source: str
    rules: Rules
    items: tuple[str, ...]
    suppliers: tuple[str, ...]
    periods: tuple[str, ...]
    demand: Array
    """(items, periods)"""
    price: Array
    """(items, suppliers, periods); NaN where not offered"""
    order_cost: Array
    """(suppliers, periods)"""
    holding_cost: Array
    defect_rate: Array
    """(items, suppliers)"""
    sale_price: Array
    salvage_price: Array
    screening_cost: Array
    space: Array
    initial_stock: Array
    capacity: Array
    """(items, suppliers, periods); infinite where unlimited"""
    storage_limit: float

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """Check the fields of an instance file (lists or arrays) and report all their problems at once."""
        if not isinstance(data, Mapping):
            raise InputError("an instance is one object of fields, such as demand and price. Wrap them in {}.")
        version = data.get("format", FORMAT)
        if isinstance(version, bool) or version != FORMAT:
            cure = "Upgrade suppliersel." if isinstance(version, int) else "Give a whole number, without quotes."
            raise InputError(f"format: this release reads format {FORMAT}, not {version!r:.20}. {cure}")
        sizes = axis_sizes(data)
        if fault := size_fault(*sizes.values()):
            raise InputError(fault)

        problems = [f"unknown field '{key}'. {suggest(str(key), _KEYS)}" for key in data if key not in _KEYS]
        names = {axis: read_names(axis, data.get(axis), size, problems) for axis, size in sizes.items()}
        values: dict[str, Any] = {}
        for key, default in (("name", "instance"), ("source", ""), ("rules", "printed")):
            values[key] = default if data.get(key) in (None, "") else data[key]
            if not isinstance(values[key], str):
                problems.append(f"{key}: {values[key]!r:.40} is not text. Put it in quotes.")
                values[key] = default
            elif fault := text_fault(values[key]):
                problems.append(f"{key}: {fault}")
            values[key] = values[key].strip() or default
        try:
            values["rules"] = Rules.parse(values["rules"])
        except InputError as error:
            problems += error.within("rules").problems
        for key, field in FIELDS.items():
            if data.get(key) is None and field.default is None:
                problems.append(f"{key}: this field is required. Add it, by {' x '.join(field.axes)}.")
            else:
                given = np.array(field.default) if data.get(key) is None else data[key]
                values[key] = read_field(key, given, names, problems)
        if problems:
            raise InputError(*problems)
        values["storage_limit"] = float(values["storage_limit"])
        return cls(**{**values, **names})

    def to_dict(self) -> dict[str, Any]:
        """The fields of an instance file, as plain lists, without defaults or repeated periods."""
        data: dict[str, Any] = {"format": FORMAT, "name": self.name}
        if self.source:
            data["source"] = self.source
        data["rules"] = str(self.rules)
        data.update({axis: list(getattr(self, axis)) for axis in AXES})
        for key, field in FIELDS.items():
            array = np.asarray(getattr(self, key))
            if field.default is not None and (array == field.default).all():
                continue
            if key != "demand" and "periods" in field.axes and is_steady(array):
                array = array[..., 0]
            data[key] = plain(array)
        return data

    def with_rules(self, rules: str | Rules | None) -> "Instance":
        """The same data under other rules; None keeps the present ones."""
        return self if rules is None else replace(self, rules=Rules.parse(rules))

    @property
    def shape(self) -> tuple[int, int, int]:
        """(items, suppliers, periods)"""
        return len(self.items), len(self.suppliers), len(self.periods)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.name, self.rules, self.shape))

    def __repr__(self) -> str:
        return f"<Instance {self.name}, {' x '.join(map(str, self.shape))}, rules {self.rules}>"


def is_steady(array: Array) -> bool:
    """Whether it is the same in every period."""
    return np.array_equal(array, np.broadcast_to(array[..., :1], array.shape), equal_nan=True)


def plain(array: Array) -> Any:
    """Nested lists, with null for what is not offered or unlimited, and no '.0' on whole numbers."""
    finite = np.isfinite(array)
    numbers = np.where(finite, array, 0.0)
    if (numbers % 1 == 0).all():
        numbers = numbers.astype(np.int64)
    return numbers.tolist() if finite.all() else np.where(finite, numbers.astype(object), np.array(None)).tolist()
