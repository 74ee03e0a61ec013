"""The design of a sensitivity analysis: factors with their levels, and the variants of an instance that they make."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import combinations, product
from numbers import Real
from typing import Any, NamedTuple

from suppliersel.errors import InputError, suggest
from suppliersel.instances.changes import Change, Editor, Part
from suppliersel.instances.doubts import doubts_about
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.names import split_names

SCALE, LEVEL, WITHOUT = "scale", "level", "without"
Level = float | str | None
"""A factor, a value, or the suppliers that are taken out. None is a field's default, or nobody."""
Levels = Mapping[str, float | Iterable[float | None] | None]
_Changes = dict[Level, Change]
"""What each level of a factor does."""
_MOST_VARIANTS, _MOST_ORDERS = 2_000, 20_000_000


class Factor(NamedTuple):
    """One thing that is varied."""

    name: str
    """The field as the user named it, or `without`."""
    kind: str
    levels: list[Level]
    usual: Level
    """The level of the base case. For a field that has no single value, it is the word `base`."""

    def word(self, level: Level) -> str:
        """A level as tables show it."""
        if level is None or isinstance(level, str):
            return level or ("nobody" if self.kind == WITHOUT else "none")
        return f"x {level:.15g}" if self.kind == SCALE else f"{level:.15g}"

    def in_order(self, levels: Iterable[Level]) -> list[Level]:
        """Numbers rise, and words follow them. Suppliers stay as they were named."""
        return sorted(levels, key=lambda level: level if isinstance(level, int | float) else math.inf)

    def phrase(self, level: Level) -> str:
        return f"{self.name} {'= ' if self.kind == LEVEL else ''}{self.word(level)}"


@dataclass(frozen=True)
class Design:
    """What a result folder keeps of a sensitivity analysis."""

    base: str
    """The name of the unchanged instance."""
    factors: list[Factor]
    variants: list[tuple[dict[str, Level], str]]
    """The level of each factor that a variant sets, and its instance's name, which is `base` if nothing changes."""
    one_at_a_time: bool

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Design":
        return cls(**{**data, "factors": [Factor(*each) for each in data["factors"]]})

    def describe(self, levels: Mapping[str, Level]) -> str:
        """In words, how a variant differs from the base case."""
        changed = [f.phrase(levels[f.name]) for f in self.factors if levels.get(f.name, f.usual) != f.usual]
        return ", ".join(changed) or "base case"


def variants_of(
    editor: Editor, scale: Levels, level: Levels, without: str | Iterable[str], *, one_at_a_time: bool
) -> tuple[Design, list[Instance]]:
    """The design, and its instances, of which the first is the base case."""
    found = [
        *(_numeric(editor, SCALE, name, values) for name, values in _by_field(SCALE, scale)),
        *(_numeric(editor, LEVEL, name, values) for name, values in _by_field(LEVEL, level)),
        *_without(editor.instance, without),
    ]
    if not found:
        raise InputError("there is nothing to vary. Give --scale FIELD=1,1.1, --level FIELD=200,400 or --without each.")
    for (first, its), (second, theirs) in combinations(found, 2):
        if first.name == second.name:
            raise InputError(f"{first.name} has levels, and is scaled too. Keep one of the two.")
        if first.kind == second.kind == LEVEL and editor.overlap(
            its[first.levels[0]].part, theirs[second.levels[0]].part
        ):
            raise InputError(
                f"{first.name} and {second.name} would set the same numbers. Name parts that do not overlap."
            )
    factors, changes = [factor for factor, _ in found], {factor.name: its for factor, its in found}
    base = editor.instance
    design, instances, doubts = Design(base.name, factors, [], one_at_a_time), [base], set(doubts_about(base))
    for levels in _combinations(factors, base, one_at_a_time=one_at_a_time):
        # A factor applies to what a level has set.
        made = sorted(
            (changes[name][at] for name, at in levels.items() if at in changes[name]), key=lambda c: c.is_factor
        )
        with _within(words := design.describe(levels)):
            instances.append(variant := editor.changed(made, f"{base.name}: {words}"))
        design.variants.append((levels, variant.name))
        for doubt in sorted(set(doubts_about(variant)) - doubts):
            warnings.warn(f"{words}: {doubt}", stacklevel=3)
            doubts.add(doubt)
    return design, instances


def _combinations(factors: Sequence[Factor], base: Instance, *, one_at_a_time: bool) -> Iterable[dict[str, Level]]:
    alone = [{}, *({f.name: level} for f in factors for level in f.levels if level != f.usual)]
    count = len(alone) if one_at_a_time else math.prod(len(factor.levels) for factor in factors)
    if count > (most := min(_MOST_VARIANTS, max(_MOST_ORDERS // base.price.size, 2))):
        cure = "Give fewer levels" + ("." if one_at_a_time else ", or change one factor at a time: --one-at-a-time.")
        raise InputError(
            f"this makes {count:,} variants, above the limit of {most:,} for an instance of this size. {cure}"
        )
    names = [factor.name for factor in factors]
    crossed = (dict(zip(names, levels, strict=True)) for levels in product(*(factor.levels for factor in factors)))
    return alone if one_at_a_time else crossed


def _by_field(kind: str, given: Levels) -> Iterator[tuple[str, list[Any]]]:
    if not isinstance(given, Mapping):
        raise InputError(f'{kind}: expected the levels by field, such as {{"demand": [1, 1.25]}}.')
    for name, values in given.items():
        yield str(name), _one_or_many(values)


def _one_or_many(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _numeric(editor: Editor, kind: str, name: str, values: list[Any]) -> tuple[Factor, _Changes]:
    """A factor that scales or sets a field."""
    with _within(f"{kind} {name}"):
        part, is_factor = editor.part(name), kind == SCALE
        editor.check(part, is_factor=is_factor)
        levels = list(dict.fromkeys(_number(value, is_factor) for value in values))
        if not levels:
            raise InputError("it has no levels. Give one or more.")
    factor = Factor(name, kind, [*levels], 1 if is_factor else editor.level_of(part))
    return factor, {level: Change(part, level, is_factor) for level in levels}


def _number(value: Any, is_factor: bool) -> float | None:
    if not is_factor and (value is None or value == math.inf):
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < math.inf:
        example = "such as 1.1 for 10% more" if is_factor else "or none for the field's default"
        raise InputError(f"{value!r:.40} is not a number. Give numbers, {example}.")
    if is_factor and value < 0:
        raise InputError(f"{float(value):g} is negative. Give a factor, such as 0.9 for 10% less.")
    return int(float(value)) if value % 1 == 0 and abs(float(value)) < 1e15 else float(value)


def _without(instance: Instance, given: str | Iterable[str]) -> list[tuple[Factor, _Changes]]:
    """The factor that takes suppliers out, if any are named. One of its levels keeps them all.

    A supplier that is taken out offers nothing. It keeps its place, so that plans and drawn scenarios keep their shape.
    """
    suppliers, groups = instance.suppliers, list[list[str]]()
    for text in _one_or_many(given):
        for group in split_names(str(text), suppliers):
            groups += [[name] for name in suppliers] if group == ["each"] and "each" not in suppliers else [group]
    if unknown := [name for group in groups for name in group if name not in suppliers]:
        raise InputError(f"without: no supplier is called '{unknown[0]}'. {suggest(unknown[0], [*suppliers, 'each'])}")
    changes: _Changes = {}
    for indices in (sorted(set(map(suppliers.index, group))) for group in groups):
        changes["+".join(suppliers[j] for j in indices)] = Change(Part("price", {"suppliers": indices}), None, False)
    return [(Factor(WITHOUT, WITHOUT, [None, *changes], None), changes)] if changes else []


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(place) from None
