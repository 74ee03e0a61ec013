"""Main effects of a factorial experiment: the mean result at each level of a factor."""

import math
from collections.abc import Hashable, Mapping
from statistics import fmean
from typing import TypeVar

Level = TypeVar("Level", bound=Hashable)


def main_effect(results: Mapping[tuple[Level, ...], float | None], factor: int) -> dict[Level, float]:
    """The mean at each level of the `factor`, which is a position in the keys of the `results`. None is no result.

    Every mean is over the same combinations of the other factors: those that have a result at each level that has any.
    Otherwise a level would look good for failing where results are low. A level without a mean has NaN.
    """
    by_others: dict[tuple[Level, ...], dict[Level, float]] = {}
    for levels, value in results.items():
        if value is not None:
            by_others.setdefault(levels[:factor] + levels[factor + 1 :], {})[levels[factor]] = value
    reached = {level for values in by_others.values() for level in values}
    complete = [values for values in by_others.values() if len(values) == len(reached)]
    return {
        level: fmean(values[level] for values in complete) if complete and level in reached else math.nan
        for level in dict.fromkeys(levels[factor] for levels in results)
    }
