"""What a tuning found, and the doubt that it casts on a later study."""

import json
from collections import defaultdict
from dataclasses import asdict, dataclass, fields
from sqlite3 import Connection
from typing import Any

from suppliersel.settings import name_of
from suppliersel.study.design.job import identity
from suppliersel.study.store import schema
from suppliersel.study.store.outline import Outline, stored


@dataclass(frozen=True)
class Tuning:
    """What `tune` found. The gaps are those of the runs that chose it, so they flatter it."""

    spec: str
    """The SPEC to use."""
    parameters: dict[str, Any]
    """The best trial's values of the parameters that were searched, and its encoding."""
    importance: dict[str, float]
    """How much each parameter mattered, as shares of 1; empty after too few trials."""
    trials: list[dict[str, Any]]
    """Each trial's `spec`, `score`, mean `gap` and share of `feasible` runs. The first is the SPEC as it was given."""
    instances: dict[str, str]
    """The name of each instance that was tuned on, by the digest of its model."""
    budget: str
    """Such as `40 trials x 5 runs x 2 instances, at 100,000 evaluations`."""

    @property
    def best(self) -> dict[str, Any]:
        """The trial with the lowest score."""
        return min(self.trials, key=lambda trial: trial["score"])


def save_tuning(db: Connection, tuning: Tuning) -> None:
    with schema.transaction(db):
        text = json.dumps(asdict(tuning))
        db.execute("INSERT OR IGNORE INTO tunings VALUES (?, ?)", (identity(text), text))


def tunings_in(db: Connection) -> list[Tuning]:
    if not schema.has_table(db, "tunings"):
        return []
    found = [json.loads(row[0]) for row in db.execute("SELECT json FROM tunings ORDER BY rowid")]
    return [Tuning(**{field.name: each[field.name] for field in fields(Tuning)}) for each in found]


def tunings_of(db: Connection, study: Outline) -> dict[str, list[Tuning]]:
    """For each algorithm of the study that runs with tuned values, the stored tunings that found those values."""
    tunings, found = tunings_in(db), {}
    for algorithm in dict.fromkeys(member.algorithm for member in study.members) if tunings else ():
        name = name_of(study.spec(algorithm))
        first = next(stored(db, "parameters", [each for each in study.members if each.algorithm == algorithm]), None)
        values = json.loads(first[1]["parameters"]) if first else {}
        found[algorithm] = [
            each
            for each in tunings
            if name_of(each.spec) == name and all(values.get(k) == v for k, v in each.parameters.items())
        ]
    return {algorithm: its for algorithm, its in found.items() if its}


def doubts_from_tuning(
    db: Connection, study: Outline, tunings: dict[str, list[Tuning]]
) -> dict[tuple[str, str], list[str]]:
    """Warnings for algorithms that are tested on an instance they were tuned on, by instance id and algorithm."""
    doubts, text = defaultdict(list), "it is tested on an instance that it was tuned on, which flatters it. Use others."
    tuned = {algorithm: [each.instances for each in its] for algorithm, its in tunings.items()}
    for problem in study.problems if any(tuned.values()) else ():
        digest = schema.model_in(db, problem.instance_id).digest
        for algorithm, seen in tuned.items():
            if any(digest in instances or problem.name in instances.values() for instances in seen):
                doubts[problem.instance_id, algorithm].append(text)
    return dict(doubts)
