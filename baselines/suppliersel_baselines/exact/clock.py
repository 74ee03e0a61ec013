"""A share of the run's time."""

from time import perf_counter


class OutOfTime(Exception):
    """Raised by `Clock.check` once the deadline has passed."""


class Clock:
    """A deadline, `seconds` from now."""

    def __init__(self, seconds: float) -> None:
        self._end = perf_counter() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - perf_counter())

    def part(self, share: float, at_most: float = float("inf")) -> "Clock":
        """A clock for that share of the time that is left."""
        return Clock(min(share * self.left, at_most))

    def check(self) -> None:
        if perf_counter() >= self._end:
            raise OutOfTime
