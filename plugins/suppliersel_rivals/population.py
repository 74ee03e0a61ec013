"""The first population of the algorithms that size it by the number of variables."""

import math

import suppliersel

FEWEST_GENERATIONS = 10
_MOST_COORDINATES = 16_000_000  # 128 MB a copy; a generation holds several copies


def capped_population(task: suppliersel.Task, wanted: float, least: int) -> int:
    """The `wanted` size, capped by memory and by the budget. A cap goes into the run's notes."""
    wanted = rounded(wanted)
    caps = {"memory": _MOST_COORDINATES // task.lower.size}
    if task.evaluations_left is not None:
        caps["budget"] = task.evaluations_left // FEWEST_GENERATIONS
    cause = min(caps, key=caps.__getitem__)
    size = max(least, min(wanted, caps[cause]))
    if size < wanted:
        task.note(population=size, population_wanted=wanted, population_capped_by=cause)
    return size


def rounded(value: float) -> int:
    """Half away from zero, as in the C++ of L-SHADE's author."""
    return math.floor(value + 0.5)
