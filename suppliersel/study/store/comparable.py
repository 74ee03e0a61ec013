"""Several studies as one: all their runs that may be compared."""

import json
from collections import Counter
from collections.abc import Sequence
from sqlite3 import Connection
from typing import NamedTuple

from suppliersel.harness.run import FAILURES
from suppliersel.plugin.encoding import ORDERS
from suppliersel.plugin.imports import differing
from suppliersel.settings import name_of, split_settings
from suppliersel.study.design.job import identity
from suppliersel.study.store import keys, schema
from suppliersel.study.store.outline import Member, Outline, StoredProblem, stored


def joined(db: Connection, studies: Sequence[Outline]) -> Outline:
    """One study of all the runs of `studies` that may be compared. Its setting `left_out` explains the others.

    The first study sets the budgets. It also wins where a name stands for other data, settings or code.
    """
    union = _Union(db, studies[0])
    for study in studies:
        union.add(study)
    settings = {
        **studies[0].settings,
        "kind": "comparison",
        "command": "\n".join(dict.fromkeys(study.settings.get("command", "") for study in studies)),
        "seed": ", ".join(dict.fromkeys(str(study.settings["seed"]) for study in studies)),
        "diversity": any(study.settings.get("diversity") for study in studies),
        "left_out": list(dict.fromkeys(union.left_out)),
        "specs": union.specs,
    }
    if families := {name: base for study in studies for name, base in study.settings.get("families", {}).items()}:
        settings["families"] = families
    if any((s.settings.get("design"), s.problems) != (settings.get("design"), studies[0].problems) for s in studies):
        settings.pop("design", None)
    counts, members = Counter[tuple[int, str]](), []
    for problem, algorithm, _, key in sorted(union.members.values(), key=lambda member: member.problem):
        counts[problem, algorithm] += 1
        members.append(Member(problem, algorithm, counts[problem, algorithm], key))
    used = {old: new for new, old in enumerate(dict.fromkeys(member.problem for member in members))}
    members = [member._replace(problem=used[member.problem]) for member in members]
    return Outline(settings, [union.problems[old] for old in used], members)


class _Method(NamedTuple):
    """An algorithm of the joined study: its name, a hash of its settings, and its code."""

    name: str
    settings: str
    code: list[dict[str, str]]
    """The fingerprints of its runs. Which helpers and delegates a run uses may depend on the instance."""


class _Union:
    """Collects the instances, algorithms and runs of several studies, each once."""

    def __init__(self, db: Connection, first: Outline) -> None:
        self._db, self._budgets = db, first.settings["budgets"]
        self.problems: list[StoredProblem] = []
        self.members: dict[tuple[int, str, str], Member] = {}
        """By the instance's position, the algorithm's name and the seed."""
        self.specs: dict[str, str] = {}
        self.left_out: list[str] = []
        self._methods: list[_Method] = []
        self._merit: dict[tuple[int, str, str], int] = {}

    def add(self, study: Outline) -> None:
        self.left_out += study.settings.get("left_out", [])
        places = [self._place(problem, study) for problem in study.problems]
        names = {name: self._name(name, study) for name in dict.fromkeys(each.algorithm for each in study.members)}
        statuses = {member.key: row["status"] for member, row in stored(self._db, "status", study.members)}
        for member in study.members:
            place, name = places[member.problem], names[member.algorithm]
            if place is None or name is None:
                continue
            # A seed counts once, even if it ran with and without diversity. The first run that ended well is kept;
            # failing that, the first that was made.
            run, status = (place, name, keys.seed_of(member.key)), statuses.get(member.key)
            if (merit := (status is not None) + (status not in (None, *FAILURES))) > self._merit.get(run, -1):
                self.members[run], self._merit[run] = member._replace(problem=place, algorithm=name), merit

    def _place(self, problem: StoredProblem, study: Outline) -> int | None:
        """The instance's position in the union, to which a new one is added. None if its name has other data there."""
        for place, other in enumerate(self.problems):
            if (other.name, other.rules) == (problem.name, problem.rules):
                if other.instance_id == problem.instance_id or self._digest(other) == self._digest(problem):
                    return place
                self.left_out.append(
                    f"Study {study.number} has other data under the name {problem.name}, which is left out."
                )
                return None
        self.problems.append(problem)
        return len(self.problems) - 1

    def _digest(self, problem: StoredProblem) -> str:
        return schema.model_in(self._db, problem.instance_id).digest

    def _name(self, algorithm: str, study: Outline) -> str | None:
        """The algorithm's name in the union; None if it is left out. Equal settings and code share one name."""
        members, spec = [each for each in study.members if each.algorithm == algorithm], study.spec(algorithm)
        if not (first := next(stored(self._db, "kind, parameters", members), None)):
            return self._leave_out(algorithm, study, "none of its runs has been made")
        kind, parameters = first[1]["kind"], json.loads(first[1]["parameters"])
        instances = (
            schema.instance_in(self._db, study.problems[at].instance_id) for at in {m.problem for m in members}
        )
        if kind == "black-box" and any(each.objectives or each._has_scenarios for each in instances):
            # The default encoding then depends on the instance, so only one that the SPEC names counts.
            named = "encoding" in split_settings(spec)[1]
            parameters |= {"encoding": parameters.get("encoding", ORDERS) if named else None}
        settings = identity(name_of(spec), {key: value for key, value in parameters.items() if value is not None})
        if (budget := study.settings["budgets"][kind]) != self._budgets[kind]:
            return self._leave_out(algorithm, study, f"it had {budget}, not {self._budgets[kind]}")
        code = list(map(json.loads, {row["fingerprints"] for _, row in stored(self._db, "fingerprints", members)}))
        changed: list[str] = []
        for method in self._methods:
            if method.settings == settings and not (changed := differing([*method.code, *code])):
                method.code.extend(code)
                return method.name
        if algorithm in self.specs:
            why = f"other code: {' and '.join(changed)} changed" if changed else "other settings or code"
            return self._leave_out(algorithm, study, f"that name stands for {why}")
        self.specs[algorithm] = spec
        self._methods.append(_Method(algorithm, settings, code))
        return algorithm

    def _leave_out(self, algorithm: str, study: Outline, why: str) -> str | None:
        self.left_out.append(f"{algorithm} of study {study.number} is left out, since {why}.")
        return None
