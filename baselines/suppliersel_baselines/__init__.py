"""The baselines that metaheuristics are compared with: two exact methods, lot-for-lot and random search."""

import suppliersel
from suppliersel_baselines.highs import Highs
from suppliersel_baselines.lot_for_lot import LotForLot
from suppliersel_baselines.pyomo_highs import PyomoHighs
from suppliersel_baselines.random_search import RandomSearch


@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, type]:
    return {"highs": Highs, "lot-for-lot": LotForLot, "random": RandomSearch, "pyomo-highs": PyomoHighs}
