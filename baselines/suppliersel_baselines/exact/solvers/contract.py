"""What every solver is given, and what it gives back. All of it refers to a `ScaledMilp`, which minimises cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from queue import SimpleQueue
from threading import Event
from typing import NamedTuple

from suppliersel import ScaledMilp
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock

LARGE = 2.0**17
"""A quantity with more units than this stays continuous beside the binaries: solvers err on such whole numbers."""


@dataclass(frozen=True)
class Settings:
    """The options of a solve, which each adapter translates for its solver."""

    tolerance: float = 1e-7
    """The feasibility and integrality tolerance. A looser one lets more through that is no plan, and a tighter one
    makes solvers cut off plans, which is worse: nothing would show it."""
    presolve: bool = True
    heuristics: bool = True
    seed: int = 0
    gap: float = 1e-9
    """The absolute MIP gap. The relative gap is 0, since solvers call their usual 1e-4 optimal too."""
    is_small: bool = False
    """The search tree will be small, so cuts and strong branching take longer than they save. Only a hint."""


@dataclass
class Call:
    """One solve. The solver reports through it from its own thread."""

    program: ScaledMilp
    settings: Settings
    clock: Clock
    start: Array | None
    cutoff: float
    """Values that cost more are of no interest."""
    incumbents: SimpleQueue[Array | None] = field(default_factory=SimpleQueue)
    """Each better solution as it is found, and None when the solve ends."""
    bound: float = -math.inf
    is_cancelled: bool = False
    may_go_on: Event = field(default_factory=Event)
    """Cleared to pause the solver."""
    is_paused: bool = False

    def should_stop(self) -> bool:
        """Whether the solve is cancelled. A solver's callback asks often, and blocks here while it is paused."""
        if not self.may_go_on.is_set():
            self.is_paused = True
            self.may_go_on.wait()
            self.is_paused = False
        return self.is_cancelled

    def report_bound(self, bound: float) -> None:
        if abs(bound) < 1e19:  # each solver has its own large number for "no bound"
            self.bound = max(self.bound, bound)


class Outcome(NamedTuple):
    """How a solve ended: the best values found, and a bound on the objective."""

    finished: bool
    """The search ended by itself, not by a limit."""
    values: Array | None
    """One for each column, feasible only within the solver's tolerance; None if it found no solution."""
    bound: float


INFEASIBLE = Outcome(True, None, math.inf)
"""No solution exists, or none beats the cutoff. No programme is unbounded: every column that earns has a limit."""


class SolverFailure(RuntimeError):
    """The solver gave up, or was shown to be wrong."""


class Solver(NamedTuple):
    """A MILP solver, as `driver.maximise` calls it."""

    name: str
    solve: Callable[[Call], Outcome]
    in_thread: bool
    """False for a solver that shows nothing until it ends, and cannot be told to stop."""
    versions: Callable[[], dict[str, str]] = dict
    """Gives the versions of the solver and of its Python library, by name."""
