"""The algorithms for several objectives that this field uses, and pymoo's own."""

from functools import cache
from typing import Any, cast

import suppliersel
from suppliersel_pareto.mogwo import MOGWO
from suppliersel_pareto.mopso import MOPSO
from suppliersel_pareto.nsga2 import NSGA2


@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, type]:
    return {
        "nsga2": NSGA2,
        "mopso": MOPSO,
        "mogwo": MOGWO,
        "pymoo-nsga2": _of_pymoo("nsga2:NSGA2"),
        "pymoo-nsga3": _of_pymoo("nsga3:NSGA3"),
        "pymoo-sms-emoa": _of_pymoo("sms:SMSEMOA"),
    }


@cache
def _of_pymoo(name: str) -> type:
    algorithm: Any = suppliersel.from_pymoo(f"pymoo.algorithms.moo.{name}", pop_size=100)
    algorithm.ranges, algorithm.understands = {"pop_size": (10, 300, "log")}, "objectives"
    return cast(type, algorithm)
