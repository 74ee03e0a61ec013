"""Measures in tables. A setting names each, and its numbers are then read as those of any field are.

For the setting `minimise, CO2`, the fields are `co2` or `co2_per_unit`, `co2_per_delivery`, `co2_in_stock` and
`co2_limit`.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.tables.spelling.words import with_note, word
from suppliersel.problem.data.fields import AXES, FIELDS, PURCHASING, Declaration, Field
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.measures import BUILT_IN, OF_SCENARIOS, RATES, SUFFIXES
from suppliersel.problem.data.vocabulary import RESERVED, Vocabulary
from suppliersel.typing import Array

OF_A_MEASURE = "measure "
"""How the dimension of a measure's field begins."""
_OBJECTIVES = {"minimise": "lower", "minimize": "lower", "maximise": "higher", "maximize": "higher"}
_OTHERS = {"measure": "lower", "measure_higher": "higher"}
SETTINGS = _OBJECTIVES | _OTHERS
"""The settings that name a measure, and which totals of it they call better."""
HOW_TO_NAME_ONE = "To weigh a column against cost or profit, add the setting minimise or maximise, with its heading."
_LONGEST_STEM = 18
"""With its suffix, a field's name must fit the 31 characters of a worksheet's."""


class WithMeasures(Vocabulary):
    """A vocabulary that also knows the fields of the measures that the settings have named."""

    def __init__(self, others: Vocabulary) -> None:
        self._others, self.terms, self.of_terms = others, others.terms, dict(others.of_terms)
        self._named: dict[str, tuple[str, str]] = {}
        """For each measure, its setting, and where that stands."""
        self._parts: dict[str, tuple[str, str]] = {}
        """For each of their fields, the measure and the key that it gives."""

    def add(self, setting: str, text: str, where: str) -> None:
        """Take the measure that a setting names. A unit after its name, as in `CO2 (kg)`, is left out."""
        name = re.sub(r"\s*([(\[].*[)\]]|%)$", "", unicodedata.normalize("NFKC", text)).strip()
        if not name or word(name) in map(word, self._named):
            raise InputError("name a column, and each only once, such as CO2.")
        if word(name) in ("profit", "cost"):
            raise InputError("cost or profit is always the first objective. Leave this setting out.")
        self._named[name], stem = (setting, where), _stem(name)
        spellings = {f"{each}_{suffix}": key for key, suffix in SUFFIXES.items() for each in (word(name), stem)}
        for field, key in {word(name): "unit", f"{word(name)}_cap": "limit", **spellings}.items():
            if field not in RESERVED and not self._others.get(field):
                dimension = OF_A_MEASURE + stem + ("/unit" if key in ("unit", "stock") else "")
                self.of_terms[field] = Field(*(RATES[key].axes if key in RATES else ()), dimension=dimension)
                self._parts[field] = name, key

    def gathered(self, data: dict[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
        """The `data`, with the measures' fields gathered into `measures` and `objectives`."""
        measures: dict[str, dict[str, Any]] = {name: {} for name in self._named}
        for field in self._parts.keys() & data.keys():
            name, key = self._parts[field]
            if key in measures[name]:
                raise InputError(f"{self._named[name][1]}: {name} is given twice as {key}. Keep one.")
            measures[name][key] = data[field]
        for name, (setting, where) in self._named.items():
            own = (FIELDS | PURCHASING).get(word(name))
            if not measures[name].keys() & RATES.keys() and own and word(name) in data:  # as `minimise, lead time`
                measures[name]["unit"] = _by_order(data[word(name)], own, shape)
            is_stated = word(name) in (*BUILT_IN, *OF_SCENARIOS) or self._has_terms(data)
            if not measures[name].keys() & RATES.keys() and not is_stated:
                raise InputError(f"{where}: no table has a column '{name}'. Add it, such as to the table price.")
            measures[name] |= {"better": "higher"} if SETTINGS[setting] == "higher" else {}
        return {key: value for key, value in data.items() if key not in self._parts} | {
            "measures": {name: keys for name, keys in measures.items() if keys},
            "objectives": [name for name, (setting, _) in self._named.items() if setting in _OBJECTIVES],
        }

    def _has_terms(self, data: dict[str, Any]) -> bool:
        """Whether a term is in force, which may state a measure that no column gives."""
        return bool(self._others.of_terms.keys() & data.keys())


def measure_settings(instance: Instance) -> Iterator[tuple[str, Any]]:
    """The rows of the table `settings` that name the instance's measures, and give their limits."""
    names = [*dict.fromkeys([*instance.objectives, *instance.measures])]
    if len({*map(_stem, names)}) < len(names):
        raise InputError(f"the measures {', '.join(names)} are too alike to name tables. Shorten their names.")
    for name in names:
        measure, settings = instance.all_measures[name], _OBJECTIVES if name in instance.objectives else _OTHERS
        yield next(setting for setting, better in settings.items() if better == measure.better), name
        if measure.limit is not None:
            yield f"{_stem(name)}_limit", measure.limit


def measure_fields(instance: Instance) -> Iterator[tuple[str, tuple[str, ...], Array]]:
    """The name, axes and values of each field of the instance's measures."""
    for name, measure in instance.measures.items():
        yield from ((f"{_stem(name)}_{SUFFIXES[key]}", RATES[key].axes, rate) for key, rate in measure.rates.items())


def _stem(name: str) -> str:
    key, half = with_note(name.lower())[0], _LONGEST_STEM // 2
    return key if len(key) <= _LONGEST_STEM else word(key[:half] + key[-half:])


def _by_order(values: Any, field: Declaration, shape: tuple[int, ...]) -> Array:
    """(I, J, T) a field's values for each order; 0 where it has none."""
    spread = np.reshape(
        values, [size if axis in field.axes and np.ndim(values) else 1 for axis, size in zip(AXES, shape, strict=True)]
    )
    return np.broadcast_to(np.nan_to_num(spread, posinf=0), shape)
