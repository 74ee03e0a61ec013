"""How one plan differs from another."""

from typing import NamedTuple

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
        return cls(
            second.profit - first.profit,
            {line: second.costs.get(line, 0) - first.costs.get(line, 0) for line in lines},
            {name: total - first.measures[name] for name, total in second.measures.items() if name in first.measures},
            [name for name in after if name not in before],
            [name for name in before if name not in after],
        )


def suppliers_of(instance: Instance, plan: Evaluation) -> list[str]:
    return [name for j, name in enumerate(instance.suppliers) if plan.orders[:, j].any()]
