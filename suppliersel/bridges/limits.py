"""A pymoo termination as a budget, for the schedules of our algorithms to follow."""

import math
from typing import Any

from pymoo.core.termination import TerminateIfAll
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

from suppliersel.harness.budget import Budget


def budget_of(termination: Any, population: int | None) -> Budget:
    """The limits of a termination as a budget; the default black-box budget if it holds none."""
    evaluations, seconds = _limits(termination, population)
    return Budget(
        int(evaluations) if evaluations < math.inf else None, seconds if seconds < math.inf else None
    ).for_kind("black-box")


def _limits(termination: Any, population: int | None) -> tuple[float, float]:
    """The evaluations and the seconds that a termination allows. Each is infinite where it is unlimited or unknown."""
    if isinstance(termination, MaximumFunctionCallTermination):
        return termination.n_max_evals or math.inf, math.inf
    if isinstance(termination, MaximumGenerationTermination):
        return (termination.n_max_gen or math.inf) * (population or math.inf), math.inf
    if isinstance(termination, TimeBasedTermination):
        return math.inf, termination.max_time
    parts = getattr(termination, "criteria", None) or getattr(termination, "terminations", ())
    limits = [_limits(part, population) for part in parts]
    choose = max if isinstance(termination, TerminateIfAll) else min
    evaluations, seconds = (
        choose((part[at] for part in limits if part[at] < math.inf), default=math.inf) for at in (0, 1)
    )
    return evaluations, seconds
