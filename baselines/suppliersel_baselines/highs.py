from typing import TYPE_CHECKING, Literal

from pydantic.dataclasses import dataclass

import suppliersel

if TYPE_CHECKING:
    from suppliersel_baselines.exact.milp import Solver


@dataclass(frozen=True)
class Highs:
    """The exact reference: Pyomo MILPs solved by HiGHS, with a Lagrangian bound where they are too large."""

    kind = "exact"
    deterministic = True
    source = "Huangfu and Hall (2018), HiGHS"

    formulation: Literal["auto", "tight", "plain"] = "auto"
    """`auto` is the facility-location form where that is valid, else `tight`. `plain` is the paper's model."""
    start: str | None = "auto"
    """The algorithm that gives the first plan. `auto` is lp-search, or none for the plain model."""
    solver: Literal["highs", "gurobi", "cplex", "scip", "cbc"] = "highs"

    def __post_init__(self) -> None:
        if self.solver != "highs":
            self._solver()  # refuses a missing one before anything runs

    @property
    def delegates(self) -> tuple[str, ...]:
        if self.start == "auto":
            return () if self.formulation == "plain" else ("lp-search",)
        return () if self.start is None else (self.start,)

    def prepare(self) -> None:
        import suppliersel_baselines.exact.strategy  # noqa: F401

        self._solver()

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_baselines.exact.strategy import Strategy

        Strategy(task, self._solver(), next(iter(self.delegates), None)).run(self.formulation)

    def _solver(self) -> "Solver":
        if self.solver == "highs":
            from suppliersel_baselines.exact.highs_solver import solve_with_highs

            return solve_with_highs
        from suppliersel_baselines.exact.other_solvers import find_solver

        return find_solver(self.solver)
