"""The costing that suits a model."""

from functools import lru_cache

from suppliersel.problem.costing.contract import Costing
from suppliersel.problem.costing.general import GeneralCosting
from suppliersel.problem.costing.paper import PaperCosting
from suppliersel.problem.costing.scenarios import ScenarioCosting
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array


def costing_within(model: Model, upper: Array) -> Costing:
    """The fastest costing that can handle the model. `upper` (I, J, T) bounds the orders, and is of allowed sizes."""
    if model.scenarios:
        return ScenarioCosting(model, upper)
    return (PaperCosting if model.structure.has_paper_arrays and not model.objectives else GeneralCosting)(model, upper)


@lru_cache(maxsize=2)
def costing_of(model: Model) -> Costing:
    """The costing whose upper bound is what capacity and the order limit allow."""
    return costing_within(model, model.largest_order)
