"""What a study runs, and the seed and identity of each run."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from suppliersel.errors import InputError
from suppliersel.harness.budget import Budget, duration, whole_number
from suppliersel.harness.suitability import beyond, fitted, refuse_unfit
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.spec import Spec
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.problem.model.model import Model
from suppliersel.study.design.job import STALL_LIMIT, Job, identity
from suppliersel.study.design.variation import Design

REFERENCE = "highs"
DEFAULT_ALGORITHMS = (
    *("igwo", "gwo", "mgwo", "pgwo", "tgwo", "pso", "de", "lshade"),
    *("random", "lot-for-lot", "lp-search"),
)
DEFAULTS_FOR_FRONTS = (
    *("mogwo", "mogwo:w1=0.4,w2=0.2,w3=0.4,displacement=50,label=imogwo", "nsga2", "mopso", "igwo"),
    *("random", "lp-search"),
)
"""Those of a study in which an instance has several objectives."""
STAND_INS = {"lp-search": "replan"}
"""What replaces a default algorithm on a model that it does not understand."""
DEFAULT_RUNS = 10
MAX_RUNS = 5_000_000
"""The most runs in one study or tuning. Merely listing so many takes minutes and gigabytes."""


@dataclass(frozen=True)
class Cell:
    """The runs of one algorithm on one model: a cell of the study's table, and nothing to do with an order's index."""

    model: Model
    spec: Spec
    runs: int
    diversity: bool = False

    def __len__(self) -> int:
        return 1 if self.spec.deterministic else self.runs


@dataclass(frozen=True)
class Study:
    """The runs to make: algorithms on models, with one budget, and one seed from which each run's own is derived."""

    cells: tuple[Cell, ...]
    registry: Registry
    budget: Budget
    seed: int = 0
    stall_limit: float = STALL_LIMIT
    kind: str = "comparison"
    """`comparison`, `reproduction` or `tuning`."""
    left_out: tuple[str, ...] = ()
    """Why some algorithms do not run on some instances."""
    versions: dict[str, str] = field(default_factory=dict)
    """The versions of the software that chose the runs, such as Optuna. They are stored with each run."""
    design: Design | None = None
    """That of a sensitivity analysis. The first model is then its base case."""

    def __post_init__(self) -> None:
        whole_number("seed", self.seed, 0)
        duration("stall limit", self.stall_limit)
        for cell in self.cells:
            whole_number("runs", cell.runs, 1)
        refuse_too_many(sum(map(len, self.cells)))
        for model in self.models:
            if not why_infeasible(model):
                model.search_bound  # noqa: B018  (refuses an unbounded instance before anything runs)

    @property
    def models(self) -> list[Model]:
        return list(dict.fromkeys(cell.model for cell in self.cells))

    def __len__(self) -> int:
        return sum(map(len, self.cells))

    def jobs(self) -> Iterator[tuple[Cell, int, Job]]:
        """Every run with its cell and its number in the cell, in a stable order."""
        for cell in self.cells:
            model, spec = cell.model, fitted(cell.spec, cell.model, self.registry)
            budget = self.budget.for_kind(spec.kind)
            diversity = cell.diversity and spec.kind == "black-box"
            first_seed = self._first_seed(cell)
            limits = budget.evaluations, budget.seconds, budget.is_default and spec.kind != "black-box"
            shared = identity(model.digest, spec.name, spec.identity, spec.entry.fingerprint, limits, diversity)
            problem_id = identity(model.digest, model.instance.name, str(model.instance.rules))
            for number in range(len(cell)):
                seed = (first_seed + number) % 2**32
                job = Job(
                    model.instance,
                    problem_id,
                    spec.text,
                    spec.fingerprints,
                    budget,
                    seed,
                    key=f"{shared}-{seed}",
                    diversity=diversity,
                    stall_limit=self.stall_limit,
                )
                yield cell, number + 1, job

    def _first_seed(self, cell: Cell) -> int:
        """The trials of a tuning share their seeds, and the variants of an instance have those of the base case.

        Seeds ignore the budget and the source, so that an edited plugin gets the same seeds again.
        """
        model = self.cells[0].model if self.design else cell.model
        owner = self.kind if self.kind == "tuning" else fitted(cell.spec, model, self.registry).canonical
        return int(identity(int(self.seed), model.instance.name, model.digest, owner), 16)


def refuse_too_many(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(
            f"this makes at least {runs:,} runs, above the limit of {MAX_RUNS:,}. Ask for fewer runs or trials, "
            "or split them over several folders."
        )


def cross(instances: Sequence[Instance], specs: Iterable[Spec], runs: int, diversity: bool = False) -> tuple[Cell, ...]:
    """Every algorithm on every instance."""
    distinct = list(dict.fromkeys(instances))
    if not distinct:
        raise InputError("name at least one instance, such as paper-1-1-1. `suppliersel instances` lists them.")
    for (name, _), count in Counter((each.name, str(each.rules)) for each in distinct).items():
        if count > 1:
            raise InputError(f"{count} different instances are called '{name}'. Give each a name of its own.")
    labelled: dict[str, Spec] = {}
    for spec in specs:
        if labelled.setdefault(spec.label, spec).canonical != spec.canonical:
            raise InputError(f"two algorithms have the label '{spec.label}'. Give each a label of its own.")
    return tuple(
        Cell(model, spec, runs, diversity) for model in map(Model.compile, distinct) for spec in labelled.values()
    )


def with_stand_ins(cells: Iterable[Cell], registry: Registry) -> tuple[Cell, ...]:
    """The cells, with the stand-in for each algorithm that has one and does not understand its model."""
    return tuple(
        replace(cell, spec=registry.resolve(STAND_INS[cell.spec.name]))
        if cell.spec.name in STAND_INS and beyond(cell.spec, cell.model)
        else cell
        for cell in cells
    )


def understood(cells: Sequence[Cell]) -> tuple[tuple[Cell, ...], tuple[str, ...]]:
    """The cells whose algorithm understands their model, and a sentence for each algorithm that is left out.

    A model that no algorithm understands is bad input.
    """
    kept: list[Cell] = []
    unfit: dict[str, list[Cell]] = {}
    for cell in cells:
        (unfit.setdefault(cell.spec.label, []) if beyond(cell.spec, cell.model) else kept).append(cell)
    served = {cell.model for cell in kept}
    if lost := [cell for cell in cells if cell.model not in served]:
        refuse_unfit(lost[0].model, lost[0].spec)
    sentences = []
    for label, its in unfit.items():
        fields = sorted({name for cell in its for name in beyond(cell.spec, cell.model)})
        where = its[0].model.instance.name if len(its) == 1 else f"{len(its)} instances"
        sentences.append(f"{label} is left out on {where}, since it does not understand {', '.join(fields)}.")
    return tuple(kept), tuple(sentences)
