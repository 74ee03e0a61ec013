"""What runs are ranked by: profit or, with several objectives, an indicator of their fronts."""

from typing import NamedTuple


class Indicator(NamedTuple):
    key: str
    """Its column in runs.csv."""
    name: str
    sign: int
    """1 where more is better, and -1 where less is."""


PROFIT = Indicator("profit", "profit", 1)
HYPERVOLUME = Indicator("hypervolume", "hypervolume", 1)
SECOND_OPINIONS = Indicator("igd_plus", "IGD+", -1), Indicator("epsilon", "epsilon", -1)
"""Like hypervolume, these never prefer a front to one that dominates it. The field's other indicators can."""
