"""Changing an instance: a field or a part of it is scaled or set, or suppliers are taken out."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from suppliersel.errors import InputError, suggest
from suppliersel.problem.data.fields import AXES, DELIVERED, FIELDS, Declaration
from suppliersel.problem.data.instance import Instance, as_lists
from suppliersel.problem.data.measures import RATES, SUFFIXES
from suppliersel.problem.data.names import name_key, split_names
from suppliersel.problem.data.vocabulary import Vocabulary, advice_on
from suppliersel.typing import Array, Indices, Mask

_BREAK_PRICE, _BREAK_FROM, _LISTED_DEMAND = "price_breaks.price", "price_breaks.from", "scenarios.demand"


class _Numbers(NamedTuple):
    """Numbers of an instance that can be changed."""

    values: Array
    positions: dict[str, Indices]
    """For each of their axes, the index along it of every number. They broadcast to the `values`."""
    unset: float
    """What stands for `none`. NaN leaves the number out."""

    @classmethod
    def of(cls, values: Any, field: Declaration) -> "_Numbers":
        """A field's axes are the last ones of its `values`."""
        positions = zip(field.axes[::-1], np.indices(np.shape(values), sparse=True)[::-1], strict=False)
        unset = math.nan if field.default is None else field.default
        return cls(np.asarray(values, dtype=float), dict(positions), unset)


class Part(NamedTuple):
    """A field, or the entries of it for some items, suppliers or periods."""

    field: str
    chosen: Mapping[str, Sequence[int]]
    """The indices along each axis of which only some are meant."""

    def within(self, numbers: _Numbers) -> Mask:
        mask = np.ones(numbers.values.shape, dtype=bool)
        for axis, indices in self.chosen.items():
            mask &= np.isin(numbers.positions.get(axis, -1), indices)
        return mask


class Change(NamedTuple):
    part: Part
    value: float | None
    """A factor or a level. None is the field's default, or no offer for a price."""
    is_factor: bool


class Editor:
    """Makes changed copies of one instance."""

    def __init__(self, instance: Instance, vocabulary: Vocabulary) -> None:
        self.instance, self._vocabulary, self._data = instance, vocabulary, instance.to_dict()
        self._of_measures = {
            f"{name}.{key}": (name, key)
            for name, measure in instance.all_measures.items()
            for key in (SUFFIXES if measure.rates else ["limit"])
        }
        self._numbers = dict(self._every_field())

    def part(self, text: str) -> Part:
        """Read `field`, or `field[name,...]`. A name may begin with its axis, as in `price[supplier 2]`."""
        if not (found := re.fullmatch(r"\s*([^\[]+?)\s*(?:\[(.+)\])?\s*", text)):
            raise InputError("cannot read this. Name a field, as in demand, or a part of one, as in demand[Bolt].")
        field, chosen = self._field(found[1]), dict[str, list[int]]()
        axes = [axis for axis in AXES if axis in self._numbers[field].positions]
        if found[2] and not axes:
            raise InputError(f"{field} is one number. Leave out [{found[2]}].")
        places: dict[str, list[tuple[str, int]]] = {}
        for axis in axes:
            for at, name in enumerate(getattr(self.instance, axis)):
                places[f"{axis[:-1]} {name}"] = [(axis, at)]
                if axis != "periods" or name not in places:  # by default all are numbered, and an item is likelier
                    places.setdefault(name, []).append((axis, at))
        for name in chain(*split_names(found[2], places)) if found[2] else ():
            if name not in places:
                bare = [each for axis in axes for each in getattr(self.instance, axis)]
                raise InputError(f"'{name}' is none of the {' or '.join(axes)} of {field}. {suggest(name, bare)}")
            (axis, at), *others = places[name]
            if others:
                raise InputError(f"'{name}' is an item and a supplier. Write 'item {name}' or 'supplier {name}'.")
            chosen.setdefault(axis, []).append(at)
        return Part(field, {axis: at for axis, at in chosen.items() if len({*at}) < len(getattr(self.instance, axis))})

    def check(self, part: Part, *, is_factor: bool) -> None:
        """Refuse a part that no change of this kind can affect."""
        values = self._entries(part)
        if not values.size:
            raise InputError(f"the instance has no {part.field.partition('.')[0]} there. Add that to it first.")
        if is_factor and not (np.isfinite(values) & (values != 0)).any():
            raise InputError("it is 0 or not set, so no factor changes it. Give it levels instead.")
        listed = self._entries(part._replace(field=_LISTED_DEMAND)) if self._followers(part.field, False) else values
        if not is_factor and not np.array_equal(listed, np.resize(values, listed.shape), equal_nan=True):
            raise InputError("its scenarios have demands of their own, which a level would erase. Scale it instead.")
        discounts = Part(_BREAK_PRICE, {axis: at for axis, at in part.chosen.items() if axis != "periods"})
        if part.field == "price" and self._entries(discounts).size and (not is_factor or "periods" in part.chosen):
            warnings.warn(
                "discounted prices follow only a factor on all periods, so here they stay as they are. "
                f"Vary {_BREAK_PRICE} to change them.",
                stacklevel=6,
            )

    def overlap(self, first: Part, second: Part) -> bool:
        numbers = self._numbers[first.field]
        return first.field == second.field and bool((first.within(numbers) & second.within(numbers)).any())

    def level_of(self, part: Part) -> float | str | None:
        """The level that leaves the part as it is: its one value, None if that is unlimited, or the word `base`."""
        values = np.unique(self._entries(part))
        return "base" if len(values) > 1 else float(values[0]) if np.isfinite(values[0]) else None

    def changed(self, changes: Iterable[Change], name: str) -> Instance:
        """The instance under this name, with the changes made in turn. If they change nothing, the instance itself."""
        arrays: dict[str, Array] = {}
        for part, value, is_factor in changes:
            for field in (part.field, *self._followers(part.field, is_factor)):
                numbers = self._numbers[field]
                old = arrays.get(field, numbers.values)
                if is_factor:
                    new: Any = _scaled(old, value)
                else:
                    new = numbers.unset if value is None else value
                is_kept = np.isnan(old) & (field == "price")  # a price makes no new offer
                arrays[field] = np.where(part.within(numbers) & ~is_kept, new, old)
        arrays = {f: new for f, new in arrays.items() if not np.array_equal(new, self._numbers[f].values, True)}
        if not arrays:
            return self.instance
        made = Instance.from_dict({**self._with(arrays), "name": name}, plugins=self._vocabulary)
        return replace(made, currency=self.instance.currency)

    def _followers(self, field: str, is_factor: bool) -> list[str]:
        """What changes with a field: the demand of listed scenarios, and discounted prices where prices are scaled."""
        if field == "demand" and self.instance.scenarios:
            return [_LISTED_DEMAND]
        return [_BREAK_PRICE] if field == "price" and is_factor else []

    def _entries(self, part: Part) -> Array:
        numbers = self._numbers[part.field]
        values = numbers.values[part.within(numbers)]
        return values[~np.isnan(values)] if part.field == "price" else values

    def _field(self, text: str) -> str:
        """The key in `_numbers` that a field's name stands for. Those of a measure may be written as in tables."""
        in_tables = {f"{name}_{SUFFIXES[key]}": field for field, (name, key) in self._of_measures.items()}
        spellings = in_tables | {field: field for field in self._numbers}
        known = {name_key(spelling): field for spelling, field in spellings.items()}
        if field := spellings.get(text) or known.get(name_key(text)) or known.get(name_key(text.replace(" ", "_"))):
            return field
        shown = [each for each in spellings if each not in self._of_measures]
        of_it = [each for each in shown if name_key(text) == name_key(spellings[each].partition(".")[0])]
        if of_it:
            raise InputError(f"say which numbers of {text}. {suggest('', of_it)}")
        raise InputError(f"no numeric field is called '{text}'. {advice_on(text, shown)}")

    def _every_field(self) -> Iterator[tuple[str, _Numbers]]:
        instance = self.instance

        def full(values: Any, field: Declaration) -> _Numbers:
            shape = [len(getattr(instance, axis)) for axis in field.axes]
            return _Numbers.of(np.broadcast_to(math.nan if values is None else values, shape), field)

        for field, (name, key) in self._of_measures.items():
            measure = instance.all_measures[name]
            if key == "limit":
                yield field, full(measure.limit, Declaration(()))
            else:
                yield field, full(measure.rates.get(key, 0), replace(RATES[key], default=0))
        breaks = np.array([each[:4] for each in instance.price_breaks]).reshape(-1, 4).T
        offers = {"items": breaks[0].astype(int), "suppliers": breaks[1].astype(int)}
        yield _BREAK_FROM, _Numbers(breaks[2], offers, math.nan)
        yield _BREAK_PRICE, _Numbers(breaks[3], offers, math.nan)
        if instance.scenarios:
            yield _LISTED_DEMAND, _Numbers.of(instance.scenarios.demand, FIELDS["demand"])
            yield "delivered", _Numbers.of(instance.scenarios.delivered, DELIVERED)
        for name, each in self._vocabulary.fields.items():
            values = getattr(instance, name) if name in FIELDS else instance.extras.get(name, each.default)
            yield name, full(values, each)

    def _with(self, arrays: Mapping[str, Array]) -> dict[str, Any]:
        """The fields of an instance file, with these `arrays` in place of their own."""
        data = dict(self._data)
        for field, values in arrays.items():
            if field in self._vocabulary.fields:
                data[field] = values
            elif field in self._of_measures:
                name, key = self._of_measures[field]
                measures = data.get("measures", {})
                data["measures"] = {**measures, name: {**measures.get(name, {}), key: as_lists(values)}}
            elif field not in (_BREAK_FROM, _BREAK_PRICE):
                key = field.removeprefix("scenarios.")
                data["scenarios"] = [{**each, key: its} for each, its in zip(data["scenarios"], values, strict=True)]
        data["price_breaks"] = list(self._breaks(arrays))
        return data | dict.fromkeys(self._switched_off(arrays))

    def _breaks(self, arrays: Mapping[str, Array]) -> Iterator[dict[str, Any]]:
        """The records of the discounts that are left. One goes with its offer, or once the price is always as low."""
        price, starts, prices = (arrays.get(f, self._numbers[f].values) for f in ("price", _BREAK_FROM, _BREAK_PRICE))
        for each, start, lower in zip(self.instance.price_breaks, starts, prices, strict=True):
            if not np.isnan(start) and (lower < price[each.item, each.supplier]).any():
                yield each._replace(quantity=start, price=lower).record(self.instance.items, self.instance.suppliers)

    def _switched_off(self, arrays: Mapping[str, Array]) -> set[str]:
        """The fields to leave out: those without a default that are `none`, and all that only their terms read."""
        fields = self._vocabulary.fields
        gone = {name for name in arrays if name in fields and name != "price" and np.isnan(arrays[name]).any()}
        if partly := [name for name in gone if not np.isnan(arrays[name]).all()]:
            raise InputError(f"{partly[0]} has no default, so it needs a number everywhere. Give all of it a level.")
        left = (self.instance.extras.keys() | arrays.keys()) - gone
        idle, in_use = set[str](), set[str]()
        for term in self._vocabulary.terms.values():
            needed = {name for name, field in term.fields.items() if field.default is None}
            idle.update(term.fields if needed & gone else ())
            in_use.update(term.fields if needed <= left else ())
        return gone | (idle - in_use)


def _scaled(values: Array, factor: float | None) -> Array:
    """What is unlimited stays so. A product that is a short decimal but for its last bits becomes that decimal."""
    if factor == 1:
        return values
    product = np.where(np.isfinite(values), values, 0) * factor
    near = product.round(9)
    return np.where(np.isfinite(values), np.where(abs(near - product) <= 4e-16 * abs(product), near, product), values)
