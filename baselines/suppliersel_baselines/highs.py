from contextlib import suppress

import suppliersel
from suppliersel_baselines.exact.clock import Clock, OutOfTime


class Highs:
    """The Pyomo MILP, solved by HiGHS."""

    kind = "exact"
    deterministic = True
    source = "Huangfu and Hall (2018), HiGHS"

    def prepare(self) -> None:
        import suppliersel_baselines.exact.highs_solver  # noqa: F401

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_baselines.exact.highs_solver import solve_with_highs
        from suppliersel_baselines.exact.milp import plain
        from suppliersel_baselines.exact.proof import Proof

        clock = Clock(0.99 * (task.seconds_left or 0) - 0.05)
        with suppress(OutOfTime):
            Proof(task).solve(plain(task.model, clock), solve_with_highs, clock, warm=False)
