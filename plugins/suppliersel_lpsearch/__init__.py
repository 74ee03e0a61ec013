"""lp-search: anneal over which suppliers are open when, and price each choice by linear programming."""

from typing import Annotated

from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel


@dataclass(frozen=True)
class LpSearch:
    """Simulated annealing over the open (supplier, period) pairs, each set priced by its LP."""

    kind = "problem-aware"
    understands = ("lead_time", "receipts", "min_stock", "storage_limit", "objectives")
    source = "this package"

    steps: Annotated[int, Field(ge=1)] | None = None
    """Stop after so many proposed changes to the open pairs. One seed then gives one result."""

    def prepare(self) -> None:
        """Its kernels are compiled when first called, off the clock, and so only those that the model needs."""
        import suppliersel_lpsearch.search  # noqa: F401

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_lpsearch.search import Search

        if task.model.objectives:
            from suppliersel_fronts.sweep import sweep

            return sweep(task, self.solve, self.solve, may_cap=False, once=self.steps is not None)
        Search(task, self.steps).run()


@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, type]:
    return {"lp-search": LpSearch}
