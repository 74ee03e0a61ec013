"""replan: take part of a plan out and plan it anew, on any model that can be stated."""

from typing import Annotated

from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel


@dataclass(frozen=True)
class Replan:
    """Large neighbourhood search for any fields and terms: lot sizing item by item, and fix-and-optimize."""

    kind = "problem-aware"
    understands = ("all", "objectives", "scenarios")
    source = "this package"

    steps: Annotated[int, Field(ge=1)] | None = None
    """Anneal for so many steps, and call no solver. One seed then gives one result."""

    def prepare(self) -> None:
        from suppliersel_replan.search import compile_kernels

        compile_kernels()

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_replan.search import Search

        if task.model.objectives:
            from suppliersel_fronts.sweep import sweep

            brief = Replan(steps=10**12).solve  # one round of annealing, for as long as it is given
            return sweep(task, self.solve, brief, may_cap=True, once=self.steps is not None)
        if task.model.scenarios:
            with task.off_the_clock():
                from suppliersel_replan.scenarios.search import ScenarioSearch, compile_kernel

                compile_kernel()
            return ScenarioSearch(task).run(self.steps)
        Search(task).run(self.steps)


@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, type]:
    return {"replan": Replan}
