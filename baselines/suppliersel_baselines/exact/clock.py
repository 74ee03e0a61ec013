"""A share of the run's time."""

from collections.abc import Callable
from time import perf_counter

import suppliersel


class OutOfTime(Exception):
    """Raised by `Clock.check` once the deadline has passed."""


class Clock:
    """A deadline, `seconds` from now."""

    def __init__(self, seconds: float, now: Callable[[], float] = perf_counter) -> None:
        self._now, self._end = now, now() + seconds

    @classmethod
    def of(cls, task: suppliersel.Task, seconds: float) -> "Clock":
        """A deadline by the run's own clock, which stands still while code is compiled."""
        return cls(seconds, lambda: -(task.seconds_left or 0))

    @property
    def left(self) -> float:
        return max(0.0, self._end - self._now())

    def part(self, share: float, at_most: float = float("inf")) -> "Clock":
        """A clock for that share of the time that is left."""
        return Clock(min(share * self.left, at_most), self._now)

    def check(self) -> None:
        if self._now() >= self._end:
            raise OutOfTime
