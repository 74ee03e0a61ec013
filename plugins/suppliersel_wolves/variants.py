"""The five wolves: each is the same hunt, with its own leaders, schedule, weights and displacement."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel

if TYPE_CHECKING:
    from suppliersel_wolves.leaders import Choice

Schedule = Literal["linear", "quadratic"]
Weight = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True)
class _Pack:
    """The parameters and the hunt that all five variants share."""

    ranges: ClassVar[dict[str, Any]] = {"population": (10, 300, "log"), "schedule": ["linear", "quadratic"]}

    population: Annotated[int, Field(ge=3)] = 100
    schedule: Schedule = "linear"
    """How `a` falls from 2 to 0: with the share of the budget spent, or with its square."""

    def prepare(self) -> None:
        import suppliersel_wolves.hunt  # noqa: F401  (compiles on import)

    def _hunt(self, task: suppliersel.Task, choose: "Choice", **additions: Any) -> None:
        from suppliersel_wolves.hunt import hunt

        hunt(task, self.population, 1 if self.schedule == "linear" else 2, choose, **additions)


@dataclass(frozen=True)
class GWO(_Pack):
    """Grey Wolf Optimizer."""

    source = "Mirjalili, Mirjalili and Lewis (2014)"

    demote: bool = False
    """Keep the three best so far, as the papers say. The author's code drops a displaced leader."""

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_wolves.leaders import Persistent

        self._hunt(task, Persistent(task.lower.size, self.demote))


@dataclass(frozen=True)
class IGWO(GWO):
    """Improved GWO: weighted leaders and a random displacement (Eq. 19-20)."""

    source = "Alejo-Reyes, Cuevas, Rodriguez, Mendoza and Olivares-Benitez (2020)"
    ranges: ClassVar = {**_Pack.ranges, "w1": (0.1, 0.6), "w2": (0.1, 0.6), "w3": (0.1, 0.6), "displacement": (0, 100)}

    w1: Weight = 0.4
    w2: Weight = 0.2
    w3: Weight = 0.4
    weighted: bool = True
    """False gives each leader a third, as in GWO."""
    displacement: Annotated[float, Field(ge=0)] = 50.0
    """The paper's b at the start."""

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_wolves.leaders import Persistent

        self._hunt(
            task,
            Persistent(task.lower.size, self.demote),
            weights=(self.w1, self.w2, self.w3) if self.weighted else (1 / 3, 1 / 3, 1 / 3),
            displacement=self.displacement,
            floor=task.integer,
        )


@dataclass(frozen=True)
class MGWO(GWO):
    """Modified GWO: a quadratic schedule, which explores for longer."""

    source = "Mittal, Singh and Sohi (2016); formula confirmed second-hand"
    ranges: ClassVar = {"population": _Pack.ranges["population"]}

    schedule: Schedule = "quadratic"


@dataclass(frozen=True)
class PGWO(_Pack):
    """GWO with leaders drawn in proportion to their fitness."""

    source = "Al-Betar, Awadallah, Faris, Aljarah and Hammouri (2018), from the abstract"
    reconstruction = True

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_wolves.leaders import proportional

        self._hunt(task, proportional(task.rng))


@dataclass(frozen=True)
class TGWO(_Pack):
    """GWO with leaders drawn by tournament."""

    source = PGWO.source
    reconstruction = True
    ranges: ClassVar = {**_Pack.ranges, "tournament": (2, 10)}

    tournament: Annotated[int, Field(ge=1)] = 2

    def __post_init__(self) -> None:
        if self.tournament > self.population:
            raise ValueError("tournament must not exceed population")

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_wolves.leaders import tournament

        self._hunt(task, tournament(task.rng, self.tournament))
