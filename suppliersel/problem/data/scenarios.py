"""Scenarios: the demands and deliveries that may come about once all orders are fixed. They are listed, or drawn."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from suppliersel.errors import InputError, suggest
from suppliersel.problem.data.draws import Draws
from suppliersel.problem.data.fields import DELIVERED, FIELDS, Declaration, is_list, read_field
from suppliersel.problem.data.names import read_names
from suppliersel.typing import Array

MAX_SIZE = 20_000_000
"""The limit on orders times scenarios."""
DRAWN_FROM = ("demand_cv", "failure_rate")
PROBABILITY = Declaration((), blank=math.nan, below=DELIVERED.below, dimension="share")
_KEYS = ("name", "probability", "demand", "delivered")
_LEAST_SHARE = 1e-6
_MOST_ROUNDING = 0.05
"""However many probabilities there are, their sum may be no farther from 1."""


class Sample(NamedTuple):
    """S scenarios."""

    names: tuple[str, ...]
    probability: Array
    """(S,) as they were given: NaN stands for an equal share of the rest, and the sum may miss 1 by rounding."""
    demand: Array
    """(S, I, T)"""
    delivered: Array
    """(S, J, T) the share of each delivery that arrives"""

    @classmethod
    def certain(cls, demand: Array, delivered: Array) -> "Sample":
        """One scenario, with this demand (I, T) and these shares (J, T)."""
        return cls(("1",), np.ones(1), demand[None], delivered[None])

    @property
    def weights(self) -> Array:
        """(S,) the probabilities, which add up to 1."""
        is_open = np.isnan(self.probability)
        rest = max(1 - math.fsum(self.probability[~is_open]), 0) / max(is_open.sum(), 1)
        weights = np.where(is_open, rest, self.probability)
        return weights / math.fsum(weights)


def read_scenarios(given: Any, names: Mapping[str, Sequence[str]], demand: Array) -> Sample | None:
    """The field `scenarios`, checked. `demand` (I, T) is the instance's own."""
    if given is None or (is_list(given) and not len(given)):
        return None
    if not is_list(given) or not all(isinstance(record, Mapping) for record in given):
        example = '[{"probability": 0.3, "demand": [[200]]}, ...]'
        raise InputError(f"scenarios: expected a list of records, such as {example}. To draw some, give demand_cv.")
    refuse_too_many("scenarios", len(given), math.prod(map(len, names.values())))
    problems: list[str] = []
    listed = [at if record.get("name") is None else record["name"] for at, record in enumerate(given, 1)]
    own = read_names("scenarios", listed, len(given), problems)

    def read(key: str, field: Declaration, usual: Any) -> Array:
        values = ((name, usual if each.get(key) is None else each[key]) for name, each in zip(own, given, strict=True))
        return np.array([read_field(f"scenario {name}, {key}", field, its, names, problems) for name, its in values])

    for name, record in zip(own, given, strict=True):
        problems += [f"scenario {name}: unknown key '{k}'. {suggest(str(k), _KEYS)}" for k in record if k not in _KEYS]
    arrays = read("probability", PROBABILITY, None), read("demand", FIELDS["demand"], demand)
    sample = Sample(own, *arrays, read("delivered", DELIVERED, None))
    for s in np.flatnonzero(((sample.delivered > 0) & (sample.delivered < _LEAST_SHARE)).any(axis=(1, 2))).tolist():
        cure = f"Give 0, or at least {_LEAST_SHARE:f}."
        problems.append(f"scenario {own[s]}, delivered: a share is so small that a solver would take it for 0. {cure}")
    if problems := problems or _faults_in_sum(sample.probability):
        raise InputError(*problems)
    for array in sample[1:]:
        array.flags.writeable = False
    return sample


def _faults_in_sum(probability: Array) -> list[str]:
    """Each may be off by half of its last digit, if it has at least two: 0.33 is a third, and 0.3 is not."""
    given = probability[~np.isnan(probability)]
    decimals = next((n for n in range(2, 12) if np.allclose(given, given.round(n), rtol=0, atol=1e-13)), 12)
    rounding, total = min(0.499 * len(given) * 10.0**-decimals, _MOST_ROUNDING) + 1e-7, math.fsum(given)
    if len(given) < len(probability):
        cure = "Lower them, or give every scenario one."
        fault = f"scenarios: the probabilities add up to {total:g}, which leaves none for the rest. {cure}"
        return [fault] if total > 1 - 1e-9 else []
    cure = "Mend them, or leave them all out for equal ones."
    return [f"scenarios: the probabilities add up to {total:g}, not to 1. {cure}"] if abs(total - 1) > rounding else []


def refuse_too_many(where: str, scenarios: int, orders: int) -> None:
    if scenarios > 1 and scenarios * orders > MAX_SIZE:
        raise InputError(
            f"{where}: {scenarios:,} scenarios x {orders:,} orders is above the limit of {MAX_SIZE:,} (20 million). "
            f"Keep to {max(MAX_SIZE // orders, 1):,} scenarios, or split the instance."
        )


def check_together(fields: Mapping[str, Array], is_listed: bool, items: Sequence[str], orders: int) -> None:
    """Refuse what is wrong only in combination. `fields` are those of format 3 that are not at their default."""
    problems = []
    shortage_cost, end_value = fields.get("shortage_cost", np.inf), fields.get("end_value", np.zeros(len(items)))
    for i in np.flatnonzero(end_value > shortage_cost).tolist():
        cure = "It would pay to turn demand away and keep the unit. Lower it, or raise shortage_cost."
        problems.append(f"end_value, item {items[i]}: {end_value[i]:g} is more than its shortage_cost. {cure}")
    drawn_from = [name for name in DRAWN_FROM if name in fields]
    if is_listed and drawn_from:
        problems.append(f"{' and '.join(drawn_from)}: the instance also lists its scenarios. Keep one or the other.")
    if fields.get("sample_size") == 0:
        problems.append("sample_size: 0 scenarios are too few. Give 1 or more, or leave it out for 100.")
    if problems:
        raise InputError(*problems)
    if drawn_from:
        refuse_too_many("sample_size", int(fields.get("sample_size", 100)), orders)


def drawn(demand: Array, demand_cv: Array, failure_rate: Array, count: int, key: str) -> Sample:
    """Independent draws: lognormal demand with the mean `demand` (I, T), and deliveries that fail whole.

    One `key` gives one sample in every release, and a larger sample begins with the smaller.
    """
    draw = Draws(key)
    factors = draw.lognormal("demand", demand_cv[:, None], count, *demand.shape)
    delivered = draw("failure", 0, 1, count, len(failure_rate), demand.shape[1]) >= failure_rate[:, None]
    names = tuple(map(str, range(1, count + 1)))
    return Sample(names, np.full(count, np.nan), demand * factors, delivered.astype(float))
