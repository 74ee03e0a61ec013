"""The algorithm `highs`: the parameters and entry point of the exact method, which is in the package `exact`."""

from typing import TYPE_CHECKING, Literal

from pydantic.dataclasses import dataclass

import suppliersel

if TYPE_CHECKING:
    from suppliersel_baselines.exact.solvers.contract import Solver


@dataclass(frozen=True)
class Highs:
    """The exact reference: MILPs solved by HiGHS, with a Lagrangian bound where they are too large."""

    kind = "exact"
    deterministic = True
    understands = ("all", "objectives", "scenarios")
    source = "Huangfu and Hall (2018), HiGHS"

    formulation: Literal["auto", "tight", "plain"] = "auto"
    """`auto` is the facility-location form where that is valid, else `tight`. `plain` is the paper's model."""
    start: str | None = "auto"
    """The algorithm that gives the first plan. `auto` is lp-search or else replan, and none for the plain model."""
    solver: Literal["highs", "gurobi", "cplex", "scip", "cbc"] = "highs"
    verify: Literal["highs", "gurobi", "cplex", "scip", "cbc"] | None = None
    """A second solver, which has to make the proof again before it counts."""

    def __post_init__(self) -> None:
        if self.verify == self.solver:
            raise ValueError(f"{self.solver} cannot verify itself. Name another solver, such as verify=scip")
        if self.solver != "highs" or self.verify:
            self._solvers()  # refuses a missing one before anything runs

    @property
    def delegates(self) -> tuple[str | tuple[str, ...], ...]:
        if self.start == "auto":
            return () if self.formulation == "plain" else (("lp-search", "replan"),)
        return () if self.start is None else (self.start,)

    @property
    def versions(self) -> dict[str, str]:
        others = {self.solver, self.verify} - {"highs", None}
        return {} if not others else {k: v for each in self._solvers() if each for k, v in each.versions().items()}

    def prepare(self, model: suppliersel.Model) -> None:
        """Import the method and its solvers before the run is timed."""
        import suppliersel_baselines.exact.strategy

        if model.objectives:
            import suppliersel_baselines.exact.front.search  # noqa: F401

        self._solvers()

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_baselines.exact.strategy import Aim, Strategy

        def strategy_for(task: suppliersel.Task, aim: Aim) -> Strategy:
            return Strategy(task, self.formulation, self.start, solvers, aim)

        solvers = self._solvers()
        if task.model.objectives:
            from suppliersel_baselines.exact.front.search import FrontSearch

            return FrontSearch(
                task, strategy_for, None if self.start == "auto" and self.formulation == "plain" else self.start
            ).run()
        strategy = strategy_for(task, Aim())
        try:
            strategy.run()
        finally:
            strategy.report_to(task)

    def _solvers(self) -> tuple["Solver", "Solver | None"]:
        from suppliersel_baselines.exact.solvers import find_solver

        return find_solver(self.solver), find_solver(self.verify) if self.verify else None
