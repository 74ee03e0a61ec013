"""An instance: the user's data, checked, with the rules that it is read under."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.problem.data.breaks import PriceBreak, read_breaks
from suppliersel.problem.data.fields import (
    AXES,
    FIELDS,
    NEWER,
    Declaration,
    NewerField,
    axis_sizes,
    read_field,
    size_fault,
)
from suppliersel.problem.data.measures import Measure, read_measures, read_objectives, stated_by
from suppliersel.problem.data.names import read_names, text_fault
from suppliersel.problem.data.rules import Rules
from suppliersel.problem.data.scenarios import DRAWN_FROM, Sample, check_together, read_scenarios
from suppliersel.problem.data.vocabulary import NEWER_KEYS, OTHER_KEYS, Plugins, Vocabulary
from suppliersel.problem.terms.compiled import Terms
from suppliersel.typing import Array

FORMATS = (1, 2, 3)
"""Versions of the instance file. 2 adds the purchasing fields and those of terms, and 3 measures and scenarios."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """The checked data of one problem, made by `Instance.from_dict`. Every array has all its axes and is read-only."""

    name: str
    """The name that tables show."""
    source: str
    """Where the data comes from."""
    rules: Rules
    """The rules in force."""
    items: tuple[str, ...]
    """The items' names. `suppliers` and `periods` hold names too."""
    suppliers: tuple[str, ...]
    periods: tuple[str, ...]
    demand: Array
    """(items, periods)"""
    price: Array
    """(items, suppliers, periods); NaN where not offered"""
    order_cost: Array
    """(suppliers, periods)"""
    holding_cost: Array
    """(items,), as are `sale_price`, `salvage_price`, `screening_cost`, `space` and `initial_stock`"""
    defect_rate: Array
    """(items, suppliers)"""
    sale_price: Array
    salvage_price: Array
    screening_cost: Array
    space: Array
    initial_stock: Array
    capacity: Array
    """(items, suppliers, periods); infinite where unlimited"""
    storage_limit: Any
    """A float, or (periods,) where it varies"""
    extras: Mapping[str, Array] = field(default_factory=dict)
    """The purchasing fields and those of terms, as far as they are not at their default."""
    declarations: Mapping[str, Declaration] = field(default_factory=dict)
    """The axes, default and range of each of the `extras`."""
    price_breaks: tuple[PriceBreak, ...] = ()
    """Quantity discounts, each with its item, supplier, quantity, price and kind."""
    terms: Terms | None = None
    """The costs and limits of the terms in force, compiled for this data."""
    has_default_rules: bool = False
    """Whether it was loaded from data that names no rules."""
    currency: str = ""
    """The currency of its tables, where they name one. It labels a plan, and JSON and TOML do not keep it."""
    measures: Mapping[str, Measure] = field(default_factory=dict)
    """The measures that it declares, each with its `rates`, which way is `better`, and its `limit`."""
    objectives: tuple[str, ...] = ()
    """The names of the measures that are objectives beside profit."""
    scenarios: Sample | None = None
    """The `names`, `weights`, `demand` and `delivered` of those that it lists. `Model` also has drawn ones."""

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, plugins: Plugins = ()) -> "Instance":
        """Check the fields of an instance file (lists or arrays) and report all their problems at once.

        `plugins` may define further fields, through their terms.
        """
        if not isinstance(data, Mapping):
            raise InputError("an instance is one object of fields, such as demand and price. Wrap them in {}.")
        version = data.get("format", 1)
        if isinstance(version, bool) or version not in FORMATS:
            cure = "Upgrade suppliersel." if isinstance(version, int) else "Give a whole number, without quotes."
            raise InputError(f"format: this release reads formats 1 to {FORMATS[-1]}, not {version!r:.20}. {cure}")
        vocabulary = Vocabulary.of(plugins)
        known = {key: vocabulary.get(key) for key in sorted(map(str, data)) if key not in OTHER_KEYS}
        newer = {key: data[key] for key in NEWER_KEYS if key in known and known[key] is None}
        known = {key: each for key, each in known.items() if key not in newer}
        fields = {**FIELDS, **{key: each for key, each in known.items() if each and data[key] is not None}}
        sizes = axis_sizes(data, fields)
        if fault := size_fault(*sizes.values()):
            raise InputError(fault)

        problems = [vocabulary.unknown(key) for key, each in known.items() if each is None]
        names = {axis: read_names(axis, data.get(axis), size, problems) for axis, size in sizes.items()}
        values = {**_read_texts(data, problems), **names}
        for key, each in fields.items():
            if data.get(key) is None and each.default is None:
                problems.append(f"{key}: this field is required. Add it, by {' x '.join(each.axes)}.")
            else:
                given = np.array(each.default) if data.get(key) is None else data[key]
                values[key] = read_field(key, each, given, names, problems)
        price_breaks = read_breaks(data.get("price_breaks"), names, None if problems else values["price"], problems)
        if problems := problems or _conflicts(values):
            raise InputError(*problems)

        optional = {key: values.pop(key) for key in fields if key not in FIELDS}
        extras = {key: array for key, array in optional.items() if not (array == fields[key].default).all()}
        terms = vocabulary.compile({**values, **extras})
        if is_steady(values["storage_limit"]):
            values["storage_limit"] = float(values["storage_limit"][0])
        declarations = {key: fields[key] for key in extras}
        values["scenarios"] = read_scenarios(newer.get("scenarios"), names, values["demand"])
        instance = cls(**values, extras=extras, declarations=declarations, price_breaks=price_breaks, terms=terms)
        check_together(instance._newer_fields, bool(instance.scenarios), instance.items, instance.price.size)
        measures = read_measures(newer.get("measures"), names, instance.price, terms, instance.all_measures)
        instance = replace(instance, measures=measures)
        return instance.with_objectives(newer.get("objectives"))

    def to_dict(self) -> dict[str, Any]:
        """The fields of an instance file, as plain lists, without defaults or repeated periods."""
        data: dict[str, Any] = {"format": self.format, "name": self.name}
        if self.source:
            data["source"] = self.source
        data["rules"] = str(self.rules)
        data.update({axis: list(getattr(self, axis)) for axis in AXES})
        for key, each in {**FIELDS, **self.declarations}.items():
            array = np.asarray(getattr(self, key) if key in FIELDS else self.extras[key])
            if each.default is not None and (array == each.default).all():
                continue
            data[key] = as_lists(_shortest(array) if key != "demand" and "periods" in each.axes else array)
        if self.price_breaks:
            data["price_breaks"] = [each.record(self.items, self.suppliers) for each in self.price_breaks]
        if self.objectives:
            data["objectives"] = list(self.objectives)
        for name, measure in self.measures.items():
            data.setdefault("measures", {})[name] = {
                **{key: as_lists(_shortest(rate)) for key, rate in measure.rates.items()},
                **({} if measure.better == "lower" else {"better": measure.better}),
                **({} if measure.limit is None else {"limit": as_lists(np.array(measure.limit))}),
            }
        return data | ({"scenarios": list(self._records_of(self.scenarios))} if self.scenarios else {})

    def _records_of(self, sample: Sample) -> Iterator[dict[str, Any]]:
        for name, probability, demand, delivered in zip(*sample, strict=True):
            yield {
                "name": name,
                **({} if np.isnan(probability) else {"probability": float(probability)}),
                **({} if np.array_equal(demand, self.demand) else {"demand": as_lists(demand)}),
                **({} if (delivered == 1).all() else {"delivered": as_lists(delivered)}),
            }

    @property
    def format(self) -> int:
        """The lowest version of the instance file that can hold it."""
        if any(
            (self.measures, self.objectives, self.scenarios, self._newer_fields, self.terms and self.terms.measures)
        ):
            return 3
        return 2 if self.extras or self.price_breaks or np.ndim(self.storage_limit) else 1

    @property
    def _newer_fields(self) -> dict[str, Array]:
        """Those of the `extras` that belong to format 3, and not to a term."""
        return {name: self.extras[name] for name, each in self.declarations.items() if type(each) is NewerField}

    def _newer(self, name: str) -> Array:
        """A field of format 3, in force or not."""
        shape = [len(getattr(self, axis)) for axis in NEWER[name].axes]
        return self._newer_fields.get(name, np.full(shape, NEWER[name].default, dtype=float))

    @property
    def _is_drawn(self) -> bool:
        """Whether its scenarios are a sample from a distribution."""
        return not self._newer_fields.keys().isdisjoint(DRAWN_FROM)

    @property
    def _has_scenarios(self) -> bool:
        """Whether its model has any. A shortage cost or an end value alone gives it a single one."""
        return bool(self.scenarios or self._is_drawn or self._newer_fields.keys() & {"shortage_cost", "end_value"})

    @property
    def all_measures(self) -> dict[str, Measure]:
        """The declared measures, those of the terms, `defects` and `suppliers`, and any `risk` and `shortage`."""
        return {**self.measures, **stated_by(self.terms, self._has_scenarios), **self.measures}

    def _is_built_in(self, measure: str) -> bool:
        """Whether one of `all_measures` is ours. Rates or a term make it the user's, whatever its name."""
        return not (self.all_measures[measure].rates or (self.terms and measure in self.terms.row_of_measure))

    def with_objectives(self, objectives: str | Sequence[str] | None) -> "Instance":
        """The same data with these measures as objectives beside profit. None keeps the present ones."""
        return self if objectives is None else replace(self, objectives=read_objectives(objectives, self.all_measures))

    def _in_scenario(self, demand: Array, delivered: Array) -> "Instance":
        """The same data if this demand (I, T) and these shares (J, T) are certain, with profit as the one objective."""
        is_drawing = self._newer_fields.keys() & set(DRAWN_FROM)
        extras = {name: array for name, array in self.extras.items() if name not in is_drawing}
        declarations, scenarios = {name: self.declarations[name] for name in extras}, Sample.certain(demand, delivered)
        return replace(self, extras=extras, declarations=declarations, scenarios=scenarios, objectives=())

    def with_rules(self, rules: str | Rules | None) -> "Instance":
        """The same data under other rules; None keeps the present ones."""
        return self if rules is None else replace(self, rules=Rules.parse(rules), has_default_rules=False)

    @property
    def shape(self) -> tuple[int, int, int]:
        """(items, suppliers, periods)"""
        return len(self.items), len(self.suppliers), len(self.periods)

    @property
    def sells(self) -> bool:
        """Without sale prices, profit is just minus the cost."""
        return bool(self.sale_price.any() or self.salvage_price.any())

    def order_period(self, item: int, supplier: int, period: int) -> str:
        """When to place an order that is to arrive in a period."""
        lead_time = int(self.extras["lead_time"][item, supplier]) if "lead_time" in self.extras else 0
        return self.periods[period - lead_time] if period >= lead_time else f"before {self.periods[0]}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance) or self.to_dict() != other.to_dict():
            return False
        return (self.terms and self.terms.identity) == (other.terms and other.terms.identity)

    def __hash__(self) -> int:
        return hash((self.name, self.rules, self.shape))

    def __repr__(self) -> str:
        return f"<Instance {self.name}, {' x '.join(map(str, self.shape))}, rules {self.rules}>"


def _read_texts(data: Mapping[str, Any], problems: list[str]) -> dict[str, Any]:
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
    return values


def _conflicts(values: Mapping[str, Any]) -> list[str]:
    """A message for each item that has both a backlog cost and a minimum stock."""
    if "backlog_cost" not in values or "min_stock" not in values:
        return []
    return [
        f"backlog_cost, item {values['items'][i]}: it also has a min_stock, which forbids a backlog. Keep one."
        for i in np.flatnonzero(np.isfinite(values["backlog_cost"]) & values["min_stock"].any(axis=1))
    ]


def is_steady(array: Array) -> bool:
    """Whether an array is the same in every period, which is its last axis."""
    return np.array_equal(array, np.broadcast_to(array[..., :1], array.shape), equal_nan=True)


def _shortest(array: Array) -> Array:
    """An array by period, without that axis if it is the same in all."""
    return array[..., 0] if array.ndim and is_steady(array) else array


def as_lists(array: Array) -> Any:
    """Nested lists, with null for what is not offered or unlimited, and no '.0' on whole numbers."""
    finite = np.isfinite(array)
    numbers = np.where(finite, array, 0.0)
    if (numbers % 1 == 0).all():
        numbers = numbers.astype(np.int64)
    return numbers.tolist() if finite.all() else np.where(finite, numbers.astype(object), np.array(None)).tolist()
