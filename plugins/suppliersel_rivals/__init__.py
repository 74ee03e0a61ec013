"""The paper's other rivals, pymoo's own algorithms, and minionpy's if that is installed."""

from functools import cache
from importlib.util import find_spec
from typing import Any, cast

import suppliersel
from suppliersel_rivals.de import DE
from suppliersel_rivals.lshade import LSHADE
from suppliersel_rivals.minion import JSO, LSRTDE, BipopCMAES
from suppliersel_rivals.pso import PSO

_PYMOO = "pymoo.algorithms.soo.nonconvex"


@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, type]:
    of_minion = {"minion-jso": JSO, "minion-lsrtde": LSRTDE, "minion-bipop-cmaes": BipopCMAES}
    return {
        "pso": PSO,
        "de": DE,
        "lshade": LSHADE,
        "pymoo-ga": _of_pymoo("ga:GA", "pop_size", 100, (10, 300)),
        "pymoo-de": _of_pymoo("de:DE", "pop_size", 100, (10, 300)),
        "pymoo-pso": _of_pymoo("pso:PSO", "pop_size", 25, (10, 300)),
        "pymoo-cmaes": _of_pymoo("cmaes:CMAES", "sigma", 0.1, (0.01, 0.5)),
        "pymoo-brkga": _of_pymoo("brkga:BRKGA", "bias", 0.7, (0.5, 0.9), n_elites=20, n_offsprings=70, n_mutants=10),
        **(of_minion if find_spec("minionpy") else {}),
    }


@cache
def _of_pymoo(name: str, parameter: str, default: float, ends: tuple[float, float], **others: int) -> type:
    """One of pymoo's algorithms, with one parameter that is tuned between `ends` on a log scale."""
    algorithm: Any = suppliersel.from_pymoo(f"{_PYMOO}.{name}", **{parameter: default}, **others)
    algorithm.ranges = {parameter: (*ends, "log")}
    return cast(type, algorithm)
