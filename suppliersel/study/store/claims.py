"""What the runs on one instance prove together, and which of their claims another's plan refutes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from sqlite3 import Connection
from typing import Any

from suppliersel.harness.run import Run, contradicts
from suppliersel.study.store.best_front import BestFront
from suppliersel.study.store.outline import Member, StoredProblem, stored
from suppliersel.study.store.reference import Reference


@dataclass(frozen=True)
class Problem:
    """An instance of the study, under its rules."""

    posed: StoredProblem
    label: str
    """Its name, with the rules too where the study has it under several."""
    members: list[Member]
    reference: Reference
    has_fronts: bool


def reference_of(db: Connection, posed: StoredProblem, members: Sequence[Member]) -> Reference:
    """An instance's reference, from the study's runs and the shipped values.

    A bound that a known plan refutes is ignored. A proved optimum comes first, and then the lowest bound. The study's
    own is preferred to a shipped one that is as good.
    """
    claims = {(row["status"], row["profit"], row["bound"]) for _, row in stored(db, "status, profit, bound", members)}
    best = max(
        (each for each in (posed.shipped_profit, *(claim[1] for claim in claims)) if each is not None), default=None
    )
    if best is None and any(claim[0] == "infeasible" for claim in claims):
        return Reference("infeasible")
    references = [
        Reference.from_bound(bound, best, shipped=shipped)
        for bound, shipped in (*((claim[2], False) for claim in claims), (posed.shipped_bound, True))
        if bound is not None and (best is None or not contradicts(bound, best, posed.tolerance_worth))
    ]
    return min(
        references,
        key=lambda r: (r.kind != "optimum", r.kind == "bound" and r.value, r.shipped, r.value),
        default=Reference("none", best=best),
    )


def failed_if_refuted(run: Run, problem: Problem, best_front: BestFront | None) -> Run:
    """The run, turned into an error if a known plan refutes one of its bounds or its claim that no plan exists."""
    best, but = problem.reference.best, "but a feasible plan of the same instance"
    if best is not None and run.status == "infeasible":
        error = f"it declared the instance infeasible, {but} is worth {best:,.6f}"
    elif best is not None and run.bound is not None and contradicts(run.bound, best, problem.posed.tolerance_worth):
        error = f"its bound is {run.bound:,.6f}, {but} is worth {best:,.6f}"
    elif best_front and run.front_bound and (beyond := best_front.refutes(run.front_bound)):
        error = f"it gave a bound on the front, {but} lies beyond that: {beyond}"
    else:
        return run
    unknown: dict[str, Any] = dict.fromkeys(
        ("profit", "bound", "orders", "costs", "front", "front_bound", "front_trace")
    )
    return replace(run, status="error", error=error, trace=run.trace[:0], bound_trace=run.bound_trace[:0], **unknown)
