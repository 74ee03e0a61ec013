"""The part of a SPEC that the harness reads: the box, and the constraint handling that gives a point its fitness."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from suppliersel.typing import Array


@dataclass(frozen=True)
class Handling:
    """The harness's settings for a black-box search."""

    constraints: Literal["feasibility", "penalty", "repair"] = "feasibility"
    """`feasibility` ranks every feasible point before every infeasible one, and those by their violation.

    `penalty` adds a static penalty to the cost. `repair` mends each plan first, and then ranks as `feasibility` does.
    """
    penalty: float = 100.0
    """The cost of one unit of shortage or overflow, under `constraints=penalty`."""
    box: Literal["tight", "limits", "padded"] = "tight"
    """`limits` widens the box from the search bound to capacity and the order limit, where they are finite.

    `padded` adds a margin at both ends, in which a coordinate stands for no order or for the largest.
    """
    mirror: bool = False
    """Reflect every coordinate in the box, to expose a pull toward the origin."""

    def __post_init__(self) -> None:
        if self.penalty < 0:
            raise ValueError("penalty must be 0 or more")

    def fitness(self, cost: Array, violation: Array, ceiling: float) -> Array:
        """The fitness (n,) of points; lower is better. `ceiling` is positive, and no feasible point costs as much."""
        if self.constraints == "penalty":
            return cost + self.penalty * violation
        # Scaled so that a small violation still shows beside a huge ceiling.
        return np.where(violation > 0, ceiling + violation * max(1.0, ceiling * 1e-6), cost)

    def objective(self, cost: float, violation: float, ceiling: float) -> float:
        """`fitness` for one point, without NumPy's overhead."""
        if self.constraints == "penalty":
            return cost + self.penalty * violation
        return ceiling + violation * max(1.0, ceiling * 1e-6) if violation > 0 else cost
