"""Reading a result folder."""

import csv
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from sqlite3 import Row
from typing import TYPE_CHECKING, Any

from suppliersel.errors import InputError, error_line, suggest
from suppliersel.files import inert, replacing
from suppliersel.harness.run import Run, contradicts
from suppliersel.problem.instance import Instance
from suppliersel.study import schema
from suppliersel.study.reference import Reference

if TYPE_CHECKING:
    import pandas

COLUMNS = (
    *("instance", "rules", "algorithm", "kind", "run", "seed", "status", "profit", "gap", "reference"),
    *("reference_kind", "bound", "evaluations", "seconds", "error", "encoding"),
)
_PAGE = 200
_MEMBERS = "members JOIN runs USING (key)"


@dataclass(frozen=True)
class Problem:
    """An instance of the study, under its rules."""

    position: int
    label: str
    """Its name, with the rules too where the study has it under several."""
    name: str
    rules: str
    reference: Reference
    best_profit: float | None
    """Of any plan, in the study or shipped."""
    tolerance_worth: float


class Results:
    """The latest study in a result folder. Runs are read when asked for, so it may be of any size."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self._path = self.folder / schema.FILE
        if not self._path.is_file():
            raise InputError(f"{self.folder} has no {schema.FILE}. Name a folder that `compare` has written.")
        self.settings = {row["name"]: json.loads(row["json"]) for row in self._query("SELECT * FROM settings")}
        """`command`, `seed`, `budgets` and so on"""
        if not self.settings:
            raise InputError(f"{self.folder} holds no study yet. Repeat the command that was to write it.")
        rows = self._query("SELECT * FROM problems ORDER BY position")
        uses = Counter(row["name"] for row in rows)
        self._problems = [self._problem(row, is_unique=uses[row["name"]] == 1) for row in rows]

    @property
    def instances(self) -> list[str]:
        return [problem.label for problem in self._problems]

    @property
    def algorithms(self) -> list[str]:
        rows = self._query("SELECT algorithm FROM members GROUP BY algorithm ORDER BY min(position)")
        return [row["algorithm"] for row in rows]

    @property
    def missing(self) -> int:
        """How many runs of the study have not been made yet."""
        return int(self._query("SELECT count(*) FROM members WHERE key NOT IN (SELECT key FROM runs)")[0][0])

    def instance(self, name: str) -> Instance:
        sql = "SELECT json FROM instances JOIN problems ON id = instance_id WHERE position = ?"
        return schema.decode_instance(self._query(sql, self._find(name).position)[0]["json"])

    def rules(self, instance: str) -> str:
        return self._find(instance).rules

    def reference(self, instance: str) -> Reference:
        return self._find(instance).reference

    def runs(self, instance: str | None = None, algorithm: str | None = None, *, plans: bool = True) -> Iterator[Run]:
        """Whole runs, in the study's order. `plans=False` leaves `orders` out, which is faster."""
        for problem in self._problems if instance is None else [self._find(instance)]:
            shape = self.instance(problem.label).shape if plans else None
            for _, run in self._read(problem, algorithm, shape):
                yield run

    def records(self) -> list[dict[str, Any]]:
        """The rows of runs.csv."""
        return list(self._records())

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows of runs.csv."""
        import pandas

        frame = pandas.DataFrame(self.records(), columns=list(COLUMNS))
        return frame.astype(dict.fromkeys(("profit", "gap", "reference", "bound"), float))

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {len(self._problems)} instances, {len(self.algorithms)} algorithms>"

    def _records(self) -> Iterator[dict[str, Any]]:
        for problem in self._problems:
            reference = problem.reference
            for number, run in self._read(problem, None, None):
                derived = {
                    "run": number,
                    "gap": reference.gap(run.profit),
                    "reference": reference.value,
                    "reference_kind": reference.name,
                    "error": run.error and error_line(run.error),
                }
                yield {column: derived[column] if column in derived else getattr(run, column) for column in COLUMNS}

    def _read(
        self, problem: Problem, algorithm: str | None, shape: tuple[int, ...] | None
    ) -> Iterator[tuple[int, Run]]:
        columns = ", ".join(column for column in schema.RUN_COLUMNS if shape or column != "orders")
        only, wanted = ("", []) if algorithm is None else ("AND members.algorithm = ?", [algorithm])
        sql = (
            f"SELECT position, number, members.algorithm, {columns} FROM {_MEMBERS} "
            f"WHERE position > ? AND {'problem' if only else '+problem'} = ? {only} ORDER BY position LIMIT {_PAGE}"
        )
        position = self._query("SELECT min(position) - 1 FROM members WHERE problem = ?", problem.position)[0][0]
        # Page by page, so that a slow reader never blocks a study that is still being written.
        while rows := self._query(sql, position, problem.position, *wanted):
            position = rows[-1]["position"]
            for row in rows:
                with schema.explained(self._path, "read"):
                    run = schema.decode(
                        row, shape, instance=problem.name, rules=problem.rules, algorithm=row["algorithm"]
                    )
                yield row["number"], _held_against(run, problem)

    def _problem(self, row: Row, *, is_unique: bool) -> Problem:
        ours = f"FROM {_MEMBERS} WHERE problem = ?"
        profits = [self._query(f"SELECT max(profit) {ours}", row["position"])[0][0], row["shipped_profit"]]
        best = max((profit for profit in profits if profit is not None), default=None)
        claims = self._query(
            f"SELECT DISTINCT status, bound {ours} AND (bound IS NOT NULL OR status = 'infeasible')",
            row["position"],
        )
        bounds = [(claim["bound"], False) for claim in claims] + [(row["shipped_bound"], True)]
        valid = [
            (bound, shipped)
            for bound, shipped in bounds
            if bound is not None and (best is None or not contradicts(bound, best, row["tolerance_worth"]))
        ]
        if best is None and any(claim["status"] == "infeasible" for claim in claims):
            reference = Reference("infeasible")
        elif valid:
            references = [Reference.from_bound(bound, best, shipped=shipped) for bound, shipped in valid]
            reference = min(references, key=lambda r: (r.kind != "optimum", r.kind == "bound" and r.value, r.shipped))
        else:
            reference = Reference("none")
        label = row["name"] if is_unique else f"{row['name']} ({row['rules']})"
        return Problem(row["position"], label, row["name"], row["rules"], reference, best, row["tolerance_worth"])

    def _find(self, label: str) -> Problem:
        for problem in self._problems:
            if problem.label == label:
                return problem
        raise InputError(f"the study has no instance '{label}'. {suggest(label, self.instances)}")

    def _query(self, sql: str, *values: object) -> Sequence[Row]:
        with closing(schema.connect(self._path)) as db, schema.explained(self._path, "read"):
            return db.execute(sql, values).fetchall()


def write_csv(results: Results) -> None:
    with (
        replacing(results.folder / "runs.csv") as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        writer.writerows(map(inert, record.values()) for record in results._records())


def _held_against(run: Run, problem: Problem) -> Run:
    """A proof that any other run's plan refutes makes its own run an error."""
    best = problem.best_profit
    if best is not None and run.status == "infeasible":
        claim = "it declared the instance infeasible"
    elif best is not None and run.bound is not None and contradicts(run.bound, best, problem.tolerance_worth):
        claim = f"its bound is {run.bound:,.6f}"
    else:
        return run
    error = f"{claim}, but a feasible plan of the same instance is worth {best:,.6f}"
    unknown: dict[str, Any] = dict.fromkeys(("profit", "bound", "orders", "costs"))
    return replace(run, status="error", error=error, trace=run.trace[:0], bound_trace=run.bound_trace[:0], **unknown)
