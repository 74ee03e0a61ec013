"""Measures: totals beside profit, such as emissions. Each may have a limit, and may be an objective."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from suppliersel.errors import InputError, suggest
from suppliersel.problem.data.fields import AXES, MAX_VALUE, Declaration, is_list, read_field
from suppliersel.problem.data.names import name_key
from suppliersel.problem.terms.compiled import Terms
from suppliersel.problem.terms.variables import SENSES
from suppliersel.typing import Array

RATES = {
    "unit": Declaration(AXES),
    "delivery": Declaration(("suppliers", "periods")),
    "stock": Declaration(("items", "periods")),
}
"""What a measure counts for each unit ordered, each period in which a supplier delivers, and each unit in stock."""
SUFFIXES = {"unit": "per_unit", "delivery": "per_delivery", "stock": "in_stock", "limit": "limit"}
"""What names each rate, and the limit, as a field of its own, such as `co2_limit`."""
BUILT_IN = ("defects", "suppliers")
"""The measures of every instance: the defective units that are ordered, and the suppliers that are used at all."""
OF_SCENARIOS = ("risk", "shortage")
"""Those of one with scenarios: mean profit less that of the worst outcomes, and the mean of the unmet units."""
MOST_OBJECTIVES = 4
_KEYS = (*RATES, "better", "limit")
_NEEDS_SCENARIOS = {
    "risk": "For the built-in one, give the instance scenarios, a demand_cv or a failure_rate.",
    "shortage": "For the built-in one, give the instance a shortage_cost.",
}
_EXAMPLE = '{"co2": {"unit": 2.5, "limit": 9000}}'


@dataclass(frozen=True, eq=False)
class Measure:
    """What an instance says of a measure. One without `rates` is built in, or a term states it."""

    rates: Mapping[str, Array] = field(default_factory=dict)
    """Those of `unit` (I, J, T), `delivery` (J, T) and `stock` (I, T) that are given."""
    better: str = "lower"
    limit: float | None = None
    """The worst total that is allowed."""

    @property
    def sense(self) -> int:
        return SENSES[self.better]


def stated_by(terms: Terms | None, has_scenarios: bool) -> dict[str, Measure]:
    """The measures that an instance has without declaring them: those of its terms, and the built-in ones."""
    better = {sense: word for word, sense in SENSES.items()}
    of_terms = {name: Measure(better=better[sense]) for name, sense in (terms.measures if terms else ())}
    built_in = (*BUILT_IN, *OF_SCENARIOS) if has_scenarios else BUILT_IN
    return of_terms | {name: Measure() for name in built_in if name not in of_terms}


def read_measures(
    given: Any, names: Mapping[str, Sequence[str]], price: Array, terms: Terms | None, known: Mapping[str, Measure]
) -> dict[str, Measure]:
    """The field `measures`, checked. `price` (I, J, T) is NaN where nothing is offered. The `known` need no rates."""
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(m, Mapping) for m in given.values())):
        raise InputError(f"measures: expected an object for each name, such as {_EXAMPLE}.")
    measures, problems = dict[str, Measure](), list[str]()
    for text, keys in (given or {}).items():
        name, where = _spelt_as_in(known, str(text)), f"measures, {str(text)[:40]}"
        if not re.fullmatch(r"[^\W\d_]([\w -]{0,38}\w)?", name) or name_key(name) == "profit":
            problems.append(f"{where}: this cannot name a measure. Use up to 40 letters, digits, spaces, - and _.")
        if _spelt_as_in(measures, name) in measures:
            problems.append(f"{where}: duplicate name. Give each measure a name of its own.")
        problems += [f"{where}: unknown key '{key}'. {suggest(str(key), _KEYS)}" for key in keys if key not in _KEYS]
        rates = {
            key: _read_rate(f"{where}, {key}", key, keys[key], names, price, problems)
            for key in RATES
            if keys.get(key) is not None
        }
        if not rates and name not in known:
            cure = _NEEDS_SCENARIOS.get(name, "Give it unit, delivery or stock, or load the term for it.")
            problems.append(f"{where}: it counts nothing. {cure}")
        usual = known.get(name, Measure()).better
        better, limit = keys.get("better") or usual, keys.get("limit")
        if better not in [*SENSES]:
            problems.append(f'{where}, better: {better!r:.40} is unknown. Give "lower" or "higher".')
        elif better != usual and terms and name in terms.row_of_measure:
            problems.append(f"{where}, better: its term says {usual}. Leave it out.")
        elif better != usual and name in OF_SCENARIOS and not rates:
            problems.append(f"{where}, better: less of it is always better. Leave it out.")
        is_number = isinstance(limit, int | float | np.number) and not isinstance(limit, bool)
        if limit is not None and not (is_number and abs(limit) < MAX_VALUE):
            problems.append(f"{where}, limit: {limit!r:.40} is no limit. Give one number below {MAX_VALUE:g}.")
        measures[name] = Measure(rates, better, None if problems or limit is None else float(limit))
    if problems:
        raise InputError(*problems)
    return measures


def read_objectives(given: Any, known: Mapping[str, Measure]) -> tuple[str, ...]:
    """The names of the objectives beside profit, as the `known` measures spell them. `none` stands for no name."""
    listed = [] if given is None else [given] if isinstance(given, str) else given
    if not is_list(listed) or not all(isinstance(name, str) for name in listed):
        raise InputError('objectives: expected a list of the names of measures, such as ["defects"].')
    chosen = [_spelt_as_in(known, name) for name in listed if name_key(name) != "profit"]
    if [name_key(name) for name in chosen if name not in known] == ["none"]:
        if len(chosen) > 1:
            raise InputError("objectives: none stands for profit alone. Leave it out, or the others.")
        return ()
    problems = [
        f"objectives: no measure is called '{name[:40]}'. {_NEEDS_SCENARIOS.get(name) or suggest(name, known)}"
        for name in chosen
        if name not in known
    ]
    problems += [f"objectives: {name} is listed twice. Keep one." for name in known if chosen.count(name) > 1]
    if len(chosen) > MOST_OBJECTIVES:
        problems.append(f"objectives: {len(chosen)} are too many. Keep {MOST_OBJECTIVES}, and give the others a limit.")
    if problems:
        raise InputError(*problems)
    return tuple(chosen)


def _spelt_as_in(known: Mapping[str, Measure], name: str) -> str:
    return name if name in known else next((each for each in known if name_key(each) == name_key(name)), name)


def _read_rate(
    where: str, key: str, given: Any, names: Mapping[str, Sequence[str]], price: Array, problems: list[str]
) -> Array:
    """One of the `RATES`. That of a unit may be null where the item is not offered, and is 0 there."""
    if key != "unit":
        return read_field(where, RATES[key], given, names, problems)
    rate = read_field(where, Declaration(AXES, blank=np.inf), given, names, problems)
    for i, j, t in np.argwhere(np.isinf(rate) & ~np.isnan(price))[:1000]:
        place = f"item {names['items'][i]}, supplier {names['suppliers'][j]}, period {names['periods'][t]}"
        problems.append(f"{where}, {place}: a value is missing, although there is a price. Give a number.")
    rate = np.where(np.isinf(rate), 0, rate)
    rate.flags.writeable = False
    return rate
