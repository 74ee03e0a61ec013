"""Two searches that take turns on one core, as greenlets. A paused search keeps its solver's search tree."""

from collections.abc import Callable
from time import perf_counter

from greenlet import getcurrent, greenlet


class Contender(greenlet):
    """A piece of work that runs in turns, and pauses where it calls `give_way`. `spent` is its seconds so far."""

    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(work)
        self.spent, self.turn_ends = 0.0, 0.0

    def take_turn(self, seconds: float) -> None:
        """Go on until the work ends, or gives way after about `seconds`. What it raises is raised here."""
        if seconds > 0 and not self.dead:
            began = perf_counter()
            self.turn_ends = began + seconds
            self.switch()
            self.spent += perf_counter() - began

    def close(self) -> None:
        """Abandon the work, and let its `finally` blocks stop its solver."""
        self.throw()


def turn_is_over() -> bool:
    current = getcurrent()
    return isinstance(current, Contender) and perf_counter() >= current.turn_ends


def give_way() -> None:
    """Pause, if the caller runs inside a contender whose turn is over."""
    if turn_is_over() and (parent := getcurrent().parent) is not None:
        parent.switch()
