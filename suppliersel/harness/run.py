"""The record of one run."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from suppliersel.plugin.encoding import ORDERS
from suppliersel.problem.costing.front import Front, Points
from suppliersel.typing import Array

FAILURES = ("error", "timeout")
OPTIMAL_GAP = 1e-9
WARNINGS = "run_warnings"
"""The key in `Run.notes` that holds the run's warnings."""
SCALARISED = "scalarised_weights"
"""The key in `Run.notes` that holds under how many weights an algorithm for one objective was run."""
OUT_OF_SAMPLE = "out_of_sample"
"""The key in `Run.notes` that holds how the plan fares on fresh scenarios."""
PROCESSOR = "processor"
"""The key in `Run.versions` that holds the processor's name."""


@dataclass(frozen=True, eq=False)
class Run:
    """The result of one run. What is unknown is None. Only a feasible plan has `profit`, `orders` and `costs`."""

    instance: str
    """The instance's name."""
    rules: str
    """The rules, as `--rules` takes them."""
    algorithm: str
    """The SPEC as it was given; in a study, its label if it has one."""
    kind: str
    """`black-box`, `problem-aware` or `exact`"""
    seed: int
    """With the same SPEC, rules and budget, `solve` repeats the run from this seed, unless timing affected it."""
    status: str
    """`optimal`, `feasible`, `no_solution`, `infeasible`, `error` or `timeout`. With several objectives, `optimal` says
    that the front is complete."""
    profit: float | None = None
    """The profit of the best plan."""
    bound: float | None = None
    """An upper bound on profit, if the algorithm proved one."""
    evaluations: int = 0
    """How many evaluations the run made."""
    seconds: float = 0.0
    """Wall-clock time."""
    orders: Array | None = field(default=None, repr=False)
    """(items, suppliers, periods) the best plan"""
    costs: dict[str, float] | None = field(default=None, repr=False)
    """The best plan's cost lines, as in `Evaluation.costs`."""
    trace: Array = field(default_factory=lambda: np.empty((0, 3)), repr=False)
    """(n, 3) one row for each better feasible plan: the evaluations so far, the seconds so far, and its profit"""
    bound_trace: Array = field(default_factory=lambda: np.empty((0, 2)), repr=False)
    """(n, 2) seconds and bound at each improvement"""
    diversity: Array = field(default_factory=lambda: np.empty((0, 2)), repr=False)
    """(generations, 2) evaluations and Eq. 21, where it was asked for"""
    parameters: dict[str, Any] = field(default_factory=dict, repr=False)
    """Every setting in force, defaults included."""
    notes: dict[str, Any] = field(default_factory=dict, repr=False)
    """What the algorithm recorded with `task.note`; `infeasible` holds the reasons why no plan exists."""
    error: str | None = field(default=None, repr=False)
    """Why the run failed."""
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    """The versions of the packages that the run used, and the name of the `processor`."""
    fingerprints: dict[str, str] = field(default_factory=dict, repr=False)
    """A hash of the source of the algorithm, of its encoding, and of each algorithm that it delegated to."""
    front: Front | None = field(default=None, repr=False)
    """With several objectives, the plans that no other plan of the run dominates. The first is that of `orders`."""
    front_bound: Points | None = field(default=None, repr=False)
    """Points such that every feasible plan is at best as good as one of them, if the algorithm proved that."""
    front_trace: Array | None = field(default=None, repr=False)
    """(n, 2 + K) plans that were once on the front: the evaluations and seconds so far, and the minimised vector"""

    @property
    def encoding(self) -> str | None:
        """What its points stood for, such as `orders` or `pairs`. None where it did not search points."""
        chosen = str(self.parameters.get("encoding"))  # which may also be a parameter of the algorithm's own
        if f"encoding:{chosen.partition(':')[0]}" in self.fingerprints:
            return chosen
        return ORDERS if self.kind == "black-box" else None

    @property
    def feasible(self) -> bool:
        """Whether it has a plan."""
        return self.profit is not None

    @property
    def failed(self) -> bool:
        """Whether it ended in `error` or `timeout`."""
        return self.status in FAILURES

    @property
    def warnings(self) -> list[str]:
        """What puts the result in doubt."""
        return list(self.notes.get(WARNINGS, ()))

    @property
    def out_of_sample(self) -> dict[str, float] | None:
        """With drawn scenarios, the plan on so many fresh `scenarios`: its `profit`, which lies from `low` to `high`
        with a confidence of 95%, and `mean`, `tail`, `fill_rate` and `broken`, as in `Outcomes`.
        """
        found = self.notes.get(OUT_OF_SAMPLE)
        return found if self.feasible and isinstance(found, dict) and found.keys() >= {"low", "scenarios"} else None

    def _with_warnings(self, more: list[str]) -> "Run":
        return replace(self, notes={**self.notes, WARNINGS: [*self.warnings, *more]}) if more else self


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `run` holds the best that it had found."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run


def closes(bound: float, profit: float) -> bool:
    """Whether a bound proves a plan optimal."""
    return bound - profit <= OPTIMAL_GAP * (abs(profit) or 1.0)


def contradicts(bound: float, profit: float, tolerance_worth: float) -> bool:
    """Whether a plan earns more than a bound allows, beyond the tolerances; see `Model.tolerance_worth`."""
    return profit - bound > OPTIMAL_GAP * abs(profit) + tolerance_worth
