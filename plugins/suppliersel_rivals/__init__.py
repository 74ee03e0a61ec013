"""The paper's other rivals, and pymoo's own algorithms."""

import suppliersel
from suppliersel_rivals.de import DE
from suppliersel_rivals.lshade import LSHADE
from suppliersel_rivals.pso import PSO

_PYMOO = "pymoo.algorithms.soo.nonconvex"


@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, type]:
    return {
        "pso": PSO,
        "de": DE,
        "lshade": LSHADE,
        "pymoo-ga": suppliersel.from_pymoo(f"{_PYMOO}.ga:GA", pop_size=100),
        "pymoo-de": suppliersel.from_pymoo(f"{_PYMOO}.de:DE", pop_size=100),
        "pymoo-pso": suppliersel.from_pymoo(f"{_PYMOO}.pso:PSO", pop_size=25),
        "pymoo-cmaes": suppliersel.from_pymoo(f"{_PYMOO}.cmaes:CMAES", sigma=0.1),
    }
