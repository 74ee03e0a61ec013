"""One run that is still to be made."""

import hashlib
import json
from dataclasses import dataclass

from suppliersel.harness.budget import Budget
from suppliersel.problem.data.instance import Instance

STALL_LIMIT = 600.0


@dataclass(frozen=True)
class Job:
    instance: Instance
    problem_id: str
    """Equal for jobs with the same instance and rules, so that a worker is sent them once."""
    algorithm: str
    fingerprints: dict[str, str]
    """Of the extensions that it needs."""
    budget: Budget
    seed: int
    key: str = ""
    """The run's identity in the store."""
    diversity: bool = False
    stall_limit: float = STALL_LIMIT
    """Seconds without an evaluation after which a run that has no time limit is ended."""
    audit: bool = False
    """Note what the conformance check needs."""


def identity(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
