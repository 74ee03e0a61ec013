"""How one plan differs from another."""

import math
from typing import NamedTuple

from suppliersel.harness.run import OPTIMAL_GAP
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.data.instance import Instance


class Difference(NamedTuple):
    """Each amount is the second plan's less the first's."""

    profit: float
    costs: dict[str, float]
    measures: dict[str, float]
    suppliers_added: list[str]
    suppliers_dropped: list[str]

    @classmethod
    def of(cls, instance: Instance, first: Evaluation, second: Evaluation) -> "Difference":
        """A cost line that one of them lacks is 0 there. Such a measure is left out."""
        lines, before, after = first.costs | second.costs, suppliers_of(instance, first), suppliers_of(instance, second)
        measures = [name for name in first.measures if name in second.measures]
        return cls(
            change(first.profit, second.profit),
            {line: change(first.costs.get(line, 0), second.costs.get(line, 0)) for line in lines},
            {name: change(first.measures[name], second.measures[name]) for name in measures},
            [name for name in after if name not in before],
            [name for name in before if name not in after],
        )


def change(first: float, second: float) -> float:
    """The second less the first, but 0 where no proof tells them apart."""
    return 0.0 if math.isclose(first, second, rel_tol=OPTIMAL_GAP) else second - first


def suppliers_of(instance: Instance, plan: Evaluation) -> list[str]:
    return [name for j, name in enumerate(instance.suppliers) if plan.orders[:, j].any()]
