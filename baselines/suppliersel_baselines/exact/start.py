"""The heuristic that gives the exact method its first plan, and better ones when there is time to spare."""

from collections.abc import Callable

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.proof import Proof


class Start:
    """Runs the algorithm that `start=` names, if any, and submits its plans to the proof."""

    def __init__(
        self, task: suppliersel.Task, spec: str | None, proof: Proof, on_best: Callable[[Array], object] = id
    ) -> None:
        """`on_best` is called with each of the algorithm's plans that is the run's best so far."""
        self._task, self._spec, self._proof, self._on_best = task, spec, proof, on_best
        self.exists = spec is not None
        self._longest, self._stopped_by_itself = 0.0, False

    def find_plan(self, seconds: float, *, all_of_it: bool = False) -> None:
        """Run the algorithm for at most `seconds`.

        It begins anew each time, so it is run again only if it was cut short and can now run at least twice as long.
        With `all_of_it` it is run regardless, and `seconds` is its whole budget.
        """
        proof, is_worth_it = self._proof, all_of_it or not (self._stopped_by_itself or seconds < 2 * self._longest)
        if self._spec is None or proof.is_complete or seconds <= 0 or not is_worth_it:
            return
        clock = Clock.of(self._task, seconds)
        plan = self._task.delegate(self._spec, seconds, at_most=not all_of_it)
        self._longest, self._stopped_by_itself = seconds, clock.left > 0.2 * seconds
        if plan is not None and proof.submit(plan) == proof.profit:
            self._on_best(plan)
