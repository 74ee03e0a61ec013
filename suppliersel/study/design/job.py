"""One run that is still to be made."""

import hashlib
import json
from dataclasses import dataclass

from suppliersel.harness.budget import Budget
from suppliersel.problem.data.instance import Instance

STALL_LIMIT = 600.0


@dataclass(frozen=True)
class Job:
    """All that a worker needs to make one run."""

    instance: Instance
    problem_id: str
    """Equal for jobs with the same instance and rules, so that a worker is sent them once."""
    algorithm: str
    """The text of its SPEC."""
    fingerprints: dict[str, str]
    """The fingerprints of the extensions that it runs. The worker must have the same."""
    budget: Budget
    seed: int
    key: str = ""
    """The run's identity in the store."""
    diversity: bool = False
    stall_limit: float = STALL_LIMIT
    """Seconds without an evaluation after which a run that has no time limit is ended."""
    audit: bool = False
    """Whether to record what `plugin check` needs in the run's notes: hashes of batches, refusals and faults."""


def identity(*parts: object) -> str:
    """A hash of values that JSON can hold, the same in every process."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
