"""The values that tuning may give each parameter."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from suppliersel.errors import InputError, suggest
from suppliersel.plugin.encoding import PREFIX
from suppliersel.plugin.spec import HARNESS_SETTINGS, Spec
from suppliersel.settings import split_settings, split_tuple

_FORMS = 'Give (low, high), (low, high, "log") or a list of choices; on the command line LOW:HIGH, LOW:HIGH:log or A,B.'


class Interval(NamedTuple):
    """A range of numbers, which may be whole and may be sampled on a logarithmic scale."""

    low: float
    high: float
    is_whole: bool
    is_log: bool


Range = Interval | list[Any]


def ranges_for(spec: Spec, given: Mapping[str, Any] | None) -> dict[str, Range]:
    """The ranges to search: those `given`, or else those that the algorithm declares and its SPEC does not fix."""
    fixed, declared = split_settings(spec.text)[1], getattr(spec.entry.cls, "ranges", {})
    chosen = given or (isinstance(declared, Mapping) and {k: v for k, v in declared.items() if k not in fixed})
    if not chosen:
        cure = 'Add --range NAME=LOW:HIGH, or declare such as ranges = {"population": (10, 200)}.'
        raise InputError(f"{spec.text} leaves no declared range to search. {cure}")
    of_encoding = {PREFIX + key: each for key, each in spec.encoding.entry.defaults.items()} if spec.encoding else {}
    usual = {**dict.fromkeys(HARNESS_SETTINGS), **of_encoding, **spec.parameters}
    for name in chosen:
        if name in fixed:
            raise InputError(f"{name} has a range, and a value in the SPEC. Keep one.")
        if name not in usual:
            raise InputError(f"{spec.name} has no parameter '{name}'. {suggest(name, usual)}")
    return {name: _range(name, value, usual[name]) for name, value in chosen.items()}


def _range(name: str, value: Any, usual: Any) -> Range:
    """Read one range from text, a tuple or a list of choices.

    `usual` is the parameter's untuned value. An interval is whole if both its ends are ints and `usual` is no float.
    """
    if isinstance(value, str):
        value = tuple(map(_number, value.split(":"))) if ":" in value else split_tuple(f"({value})")
    if isinstance(value, list) and len(value) > 1:
        return value
    if not isinstance(value, tuple) or value[2:] not in ((), ("log",)) or len(value) < 2:
        raise InputError(f"the range of {name} cannot be {value!r}. {_FORMS}")
    (low, high), is_log = value[:2], len(value) == 3
    if not all(isinstance(end, int | float) and math.isfinite(end) for end in (low, high)) or low >= high:
        raise InputError(f"the range of {name} needs two numbers, the lower first. {_FORMS}")
    if is_log and low <= 0:
        raise InputError(f"the range of {name} is logarithmic, so it must begin above 0.")
    return Interval(low, high, isinstance(low + high, int) and not isinstance(usual, float), is_log)


def _number(text: str) -> float | str:
    try:
        return int(text) if text.strip().lstrip("-").isdigit() else float(text)
    except ValueError:
        return text.strip()
