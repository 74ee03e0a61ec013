"""How much a run may spend."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from suppliersel.errors import InputError

DEFAULT_EVALUATIONS = 100_000
DEFAULT_SECONDS = 60.0


class BudgetSpent(BaseException):
    """Ends a run. It is no `Exception`, so that an optimiser's own `except Exception` lets it pass."""


@dataclass(frozen=True)
class Budget:
    """A run's limits on evaluations and on seconds. None is unlimited."""

    evaluations: int | None = None
    seconds: float | None = None
    is_default: bool = False
    """The user gave no limit that applies to this kind of algorithm."""

    def __post_init__(self) -> None:
        if self.evaluations is not None:
            object.__setattr__(self, "evaluations", whole_number("evaluations", self.evaluations, 1))
        if self.seconds is not None:
            object.__setattr__(self, "seconds", duration("time limit", self.seconds))

    def for_kind(self, kind: str) -> "Budget":
        """The budget that applies to one kind of algorithm, with the default where no limit does.

        Black-box algorithms are compared at equal evaluations. The other kinds get only the time limit, since different
        kinds are compared at equal time.
        """
        if kind != "black-box":
            return Budget(None, self.seconds or DEFAULT_SECONDS, is_default=self.seconds is None)
        if self.evaluations is None and self.seconds is None:
            return Budget(DEFAULT_EVALUATIONS, is_default=True)
        return self

    def __str__(self) -> str:
        evaluations = self.evaluations and f"{self.evaluations:,} evaluations"
        seconds = self.seconds and f"{self.seconds:g} s"
        return " or ".join(limit for limit in (evaluations, seconds) if isinstance(limit, str))


def whole_number(name: str, value: object, least: int) -> int:
    """`value` as an int. Anything but a whole number of `least` or more is bad input."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**63:
        raise InputError(f"{name} cannot be {value!r}. Give a whole number of {least} or more.")
    return int(value)


def duration(name: str, value: object) -> float:
    """`value` as seconds. Anything but a finite number above 0 is bad input."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} cannot be {value!r}. Give a number of seconds above 0.")
    return float(value)
