"""The rules on which the paper's equations and its two sets of results differ."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from suppliersel.errors import InputError, suggest
from suppliersel.settings import join_settings, split_settings

CHOICES = {
    "holding": ("every_period", "final_period"),
    "order_limit": ("period", "cumulative", "remaining", "horizon", "none"),
    "quantities": ("integer", "continuous"),
    "revenue": ("purchased", "demand"),
}


@dataclass(frozen=True)
class Rules:
    """One value for each rule, and the preset that they started from. Make one with `Rules.parse`."""

    preset: str
    """The preset's name. The page on the model lists the presets, and the values of the rules below."""
    holding: str
    order_limit: str
    quantities: str
    revenue: str
    max_order: float | None = None

    def __post_init__(self) -> None:
        for rule, choices in CHOICES.items():
            if (value := getattr(self, rule)) not in choices:
                raise InputError(f"rule '{rule}' cannot be '{value}'. {suggest(str(value), choices)}")
        if self.max_order is not None and not 0 <= self.max_order < math.inf:
            raise InputError(f"rule 'max_order' cannot be {self.max_order:g}. Give a number of 0 or more.")

    @classmethod
    def parse(cls, text: "str | Rules") -> "Rules":
        """Read `PRESET` or `PRESET:rule=value,...`."""
        if isinstance(text, Rules):
            return text
        preset, settings = split_settings(text)
        if preset not in PRESETS:
            raise InputError(f"unknown rules '{preset}'. {suggest(preset, PRESETS)}")
        known = [*CHOICES, "max_order"]
        changes: dict[str, Any] = dict(settings)
        for rule in changes:
            if rule not in known:
                raise InputError(f"unknown rule '{rule}'. {suggest(rule, known)}")
        if cap := changes.get("max_order"):
            try:
                changes["max_order"] = None if cap == "none" else float(cap)
            except ValueError:
                raise InputError(f"rule 'max_order' cannot be '{cap}'. Give a number.") from None
        return replace(PRESETS[preset], **changes)

    def describe(self) -> str:
        """The short form, followed by every rule in force."""
        rules = ", ".join(f"{rule}={getattr(self, rule)}" for rule in CHOICES)
        return f"{self} ({rules})"

    def __str__(self) -> str:
        preset = asdict(PRESETS[self.preset])
        changes = {rule: value for rule, value in asdict(self).items() if value != preset[rule]}
        return join_settings(self.preset, changes)


PRESETS = {
    "printed": Rules("printed", "every_period", "cumulative", "integer", "purchased"),
    "published": Rules("published", "final_period", "horizon", "integer", "purchased"),
    "lingo": Rules("lingo", "final_period", "period", "continuous", "purchased"),
    "classic": Rules("classic", "every_period", "none", "continuous", "demand"),
}
