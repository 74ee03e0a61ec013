"""Reading a result folder."""

import csv
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from sqlite3 import Connection
from typing import TYPE_CHECKING, Any

from suppliersel.errors import InputError, error_line, suggest
from suppliersel.files import inert, replacing
from suppliersel.harness.run import OUT_OF_SAMPLE, Run
from suppliersel.problem.costing.front import Front
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.model import Model
from suppliersel.settings import join_settings, split_settings
from suppliersel.study.design.variation import Design
from suppliersel.study.store import outline, schema
from suppliersel.study.store.best_front import INDICATORS, BestFront
from suppliersel.study.store.claims import Problem, failed_if_refuted, reference_of
from suppliersel.study.store.comparable import joined
from suppliersel.study.store.outline import Outline, stored
from suppliersel.study.store.reference import Reference
from suppliersel.study.store.tunings import Tuning, doubts_from_tuning, tunings_of

if TYPE_CHECKING:
    import pandas

COLUMNS = (
    *("instance", "rules", "algorithm", "kind", "run", "seed", "status", "profit", "gap", "reference"),
    *("reference_kind", "bound", "evaluations", "seconds", "error", "encoding", "spec", "best_known", "gap_to_best"),
)
FRONT_COLUMNS = (*INDICATORS, "hypervolume_gap")
"""The further columns of a study with several objectives."""
FRESH_COLUMNS = {f"out_of_sample_{key}": key for key in ("profit", "low", "high", "broken")}
"""Those of one with drawn scenarios, each with its key in `Run.out_of_sample`."""
ALL, STUDIES = "all", "studies"


class StoredStudy:
    """The runs of one study in a folder."""

    def __init__(self, folder: str | PathLike[str], study: int | str | None = None) -> None:
        self.folder = Path(folder)
        self._path = schema.store_in(self.folder)
        with self._reading() as db:
            if not (latest := outline.latest(db)):
                raise InputError(f"{self.folder} holds no study yet. Run `compare` with this folder as --out.")
            self._outline = latest if study is None or str(study) == str(latest.number) else _chosen(db, study)
            self.study: int | str = ALL if study == ALL else self._outline.number
            self.settings = self._outline.settings
            """`command`, `seed`, `budgets` and so on"""
            self.home = self.folder if self._outline is latest else self.folder / STUDIES / str(self.study)
            """Where its report and other files go."""
            uses, members = Counter(each.name for each in self._outline.problems), defaultdict(list)
            for member in self._outline.members:
                members[member.problem].append(member)
            self._problems = [
                Problem(
                    each,
                    each.name + (f" ({each.rules})" if uses[each.name] > 1 else ""),
                    members[at],
                    reference_of(db, each, members[at]),
                    any(row["objectives"] for _, row in stored(db, "objectives", members[at])),
                )
                for at, each in enumerate(self._outline.problems)
            ]
        self._best_fronts: dict[str, BestFront] = {}

    @property
    def instances(self) -> list[str]:
        """The instances' names, with the rules too where the study has one under several."""
        return [problem.label for problem in self._problems]

    @property
    def algorithms(self) -> list[str]:
        """Each algorithm's label, or else its SPEC."""
        return list(self._specs)

    @property
    def studies(self) -> dict[int, str]:
        """The number and the command of each study in the folder."""
        with self._reading() as db:
            return dict(sorted((each.number, each.settings.get("command", "")) for each in outline.every(db)))

    @property
    def notes(self) -> list[str]:
        """What was left out of the study and why, and what differs between the folders that were merged."""
        return [*self.settings.get("merged", ()), *self.settings.get("left_out", ())]

    @property
    def missing(self) -> int:
        """How many runs of the study have not been made yet."""
        with self._reading() as db:
            return len(self._outline.members) - sum(1 for _ in stored(db, "status", self._outline.members))

    def instance(self, name: str) -> Instance:
        """The instance as it was when the study ran."""
        with self._reading() as db:
            return schema.instance_in(db, self._find(name).posed.instance_id)

    def rules(self, instance: str) -> str:
        """The rules that the instance ran under."""
        return self._find(instance).posed.rules

    def reference(self, instance: str) -> Reference:
        """What the gaps on the instance are measured from."""
        return self._find(instance).reference

    def best_front(self, instance: str) -> Front | None:
        """With several objectives: the points that nothing dominates, of all runs and any shipped front; no plans."""
        return best.front if (best := self._best_front(instance)) else None

    def spec(self, algorithm: str) -> str:
        """The SPEC behind a label."""
        return self._outline.spec(algorithm)

    def runs(self, instance: str | None = None, algorithm: str | None = None, *, plans: bool = True) -> Iterator[Run]:
        """Whole runs, in the study's order. An `algorithm` is a label or a SPEC. `plans=False` leaves `orders` out."""
        algorithm = algorithm and self._label_of(algorithm)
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

        numbers = "profit", "gap", "reference", "bound", "best_known", "gap_to_best", *self._columns[len(COLUMNS) :]
        return pandas.DataFrame(self.records(), columns=list(self._columns)).astype(dict.fromkeys(numbers, float))

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {len(self._problems)} instances, {len(self.algorithms)} algorithms>"

    @cached_property
    def _specs(self) -> dict[str, str]:
        """Each algorithm's SPEC, by its label."""
        return {label: self.spec(label) for label in dict.fromkeys(each.algorithm for each in self._outline.members)}

    @cached_property
    def _families(self) -> dict[str, str]:
        """For each instance that `vary` made, the name of its base case."""
        return dict(self.settings.get("families", {}))

    @property
    def _design(self) -> Design | None:
        return Design.from_dict(self.settings["design"]) if "design" in self.settings else None

    @cached_property
    def _tunings(self) -> dict[str, list[Tuning]]:
        with self._reading() as db:
            return tunings_of(db, self._outline)

    @cached_property
    def _doubts(self) -> dict[tuple[str, str], list[str]]:
        """Warnings for algorithms that are tested on an instance they were tuned on, by instance id and algorithm."""
        with self._reading() as db:
            return doubts_from_tuning(db, self._outline, self._tunings)

    @cached_property
    def _columns(self) -> tuple[str, ...]:
        with self._reading() as db:
            is_drawn = any(
                f'"{OUT_OF_SAMPLE}": {{"profit"' in row["notes"]
                for _, row in stored(db, "notes", self._outline.members)
            )
        has_fronts = any(each.has_fronts for each in self._problems)
        return (*COLUMNS, *(FRONT_COLUMNS if has_fronts else ()), *(FRESH_COLUMNS if is_drawn else ()))

    def _best_front(self, instance: str) -> BestFront | None:
        """None with one objective, and where no plan is known."""
        if not (problem := self._find(instance)).has_fronts:
            return None
        if instance not in self._best_fronts:
            runs = (run for _, run in self._as_stored(problem, None, None))
            self._best_fronts[instance] = BestFront(Model.compile(self.instance(instance)), runs)
        return best if (best := self._best_fronts[instance]).front else None

    def _records(self) -> Iterator[dict[str, Any]]:
        for problem in self._problems:
            reference, best = problem.reference, self._best_front(problem.label)
            known = reference if reference.value is not None else Reference(reference.kind)  # no reference, no gap
            for number, run in self._read(problem, None, None):
                derived = {
                    "run": number,
                    "gap": reference.gap(run.profit),
                    "reference": reference.value,
                    "reference_kind": reference.name,
                    "error": run.error and error_line(run.error),
                    "spec": self.spec(run.algorithm),
                    "best_known": known.best,
                    "gap_to_best": known.gap_to_best(run.profit),
                    **dict.fromkeys(FRONT_COLUMNS),
                    **{name: (run.out_of_sample or {}).get(key) for name, key in FRESH_COLUMNS.items()},
                }
                if best and run.front:
                    derived |= (found := best.indicators(run.front))
                    derived["hypervolume_gap"] = best.reference.gap(found["hypervolume"])
                yield {name: derived[name] if name in derived else getattr(run, name) for name in self._columns}

    def _read(
        self, problem: Problem, algorithm: str | None, shape: tuple[int, ...] | None
    ) -> Iterator[tuple[int, Run]]:
        """The number and the run of each member that has been made. Without a `shape`, plans are left unread."""
        best = self._best_front(problem.label) if problem.has_fronts else None
        for number, run in self._as_stored(problem, algorithm, shape):
            doubts = self._doubts.get((problem.posed.instance_id, run.algorithm), [])
            yield number, failed_if_refuted(run._with_warnings(doubts), problem, best)

    def _as_stored(
        self, problem: Problem, algorithm: str | None, shape: tuple[int, ...] | None
    ) -> Iterator[tuple[int, Run]]:
        columns = ", ".join(schema.RUN_COLUMNS) if shape else schema.WITHOUT_PLANS
        posed, members = problem.posed, [each for each in problem.members if algorithm in (None, each.algorithm)]
        with self._reading() as db:
            for member, row in stored(db, columns, members):
                labels = {"instance": posed.name, "rules": posed.rules, "algorithm": member.algorithm}
                yield member.number, schema.decode(row, shape, **labels)

    def _label_of(self, algorithm: str) -> str:
        if algorithm in self._specs:
            return algorithm
        for label, spec in self._specs.items():
            if algorithm in (spec, _without_label(spec)):
                return label
        warnings.warn(f"the study has no algorithm '{algorithm}'. {suggest(algorithm, self._specs)}", stacklevel=3)
        return algorithm

    def _find(self, label: str) -> Problem:
        for problem in self._problems:
            if problem.label == label:
                return problem
        raise InputError(f"the study has no instance '{label}'. {suggest(label, self.instances)}")

    @contextmanager
    def _reading(self) -> Iterator[Connection]:
        with closing(schema.connect(self._path)) as db, schema.explained(self._path, "read"):
            yield db


def write_csv(results: StoredStudy) -> None:
    with replacing(results.home / "runs.csv") as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(results._columns)
        writer.writerows(map(inert, record.values()) for record in results._records())


def _without_label(spec: str) -> str:
    name, settings = split_settings(spec)
    return join_settings(name, {key: value for key, value in settings.items() if key != "label"})


def _chosen(db: Connection, study: int | str) -> Outline:
    """The study with this number; or for `all`, every study joined, with the latest taking precedence."""
    studies = outline.every(db)
    if study == ALL:
        return joined(db, studies[::-1])
    for each in studies:
        if str(each.number) == str(study):
            return each
    known = sorted((each.number, each.settings.get("command", "")) for each in studies)
    listed = "".join(f"\n  {number}: {command}" for number, command in known)
    raise InputError(f"the folder has no study {study!r}. Choose {ALL}, or one of these:{listed}")
