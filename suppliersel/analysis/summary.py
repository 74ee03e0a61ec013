"""The paper's indicators for one algorithm on one instance."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean, median, stdev
from typing import Any

from suppliersel.harness.run import PROCESSOR, Run
from suppliersel.plugin.hooks import KINDS
from suppliersel.plugin.imports import differing
from suppliersel.settings import name_of
from suppliersel.study.store.reference import Reference
from suppliersel.study.store.results import StoredStudy

HIT = 1e-6
"""A run within this gap of a proved optimum has hit it."""
RANDOM = "random"
"""The name of random search, the yardstick of the others."""
SAME_TRACE = (
    "different seeds gave the same trace, so they are one run and no test on them is valid. Remove the fixed seed, "
    "such as np.random.seed(42), or declare deterministic = True."
)


@dataclass(frozen=True)
class Summary:
    """The indicators of one algorithm on one instance.

    The statistics of profit are over the feasible runs, and None where there are too few.
    """

    algorithm: str
    kind: str
    reference: Reference
    profits: tuple[float, ...]
    """One for each feasible run."""
    statuses: Counter[str]
    seconds: float
    """The mean over all runs."""
    longest: float
    """The seconds of the longest run."""
    most_evaluations: int
    warnings: Counter[str]
    """What puts the result in doubt, with how many runs each concerns."""
    encoding: str | None
    parameters: dict[str, Any]
    spec: str
    processors: frozenset[str] = frozenset()

    @classmethod
    def of(cls, runs: Iterable[Run], reference: Reference, spec: str) -> "Summary | None":
        """None if there are no runs. Adds a warning if most seeds gave one trace, or if the runs' code differs."""
        profits, statuses, warnings, run = [], Counter[str](), Counter[str](), None
        seconds, longest, evaluations, traces = 0.0, 0.0, 0, Counter[int]()
        processors, code = set[str](), list[dict[str, str]]()
        for run in runs:
            statuses[run.status] += 1
            warnings.update(run.warnings)
            processors.update(filter(None, [run.versions.get(PROCESSOR)]))
            code += [run.fingerprints] if run.fingerprints not in code else []
            if run.kind == "black-box" and _improved_after_start(run):
                traces[hash(run.trace[:, ::2].tobytes())] += 1  # evaluations and profits, without the seconds
            seconds += run.seconds
            longest, evaluations = max(longest, run.seconds), max(evaluations, run.evaluations)
            if run.profit is not None:
                profits.append(run.profit)
        if run is None:
            return None
        if (alike := max(traces.values(), default=0)) > max(1, statuses.total() / 2):
            warnings[SAME_TRACE] = alike
        if changed := differing(code):
            warnings[f"its runs are of different code: {', '.join(changed)} changed between them. Run it again."] = (
                statuses.total()
            )
        spent = seconds / statuses.total(), longest, evaluations
        found = tuple(profits), statuses, *spent, warnings
        return cls(
            run.algorithm, run.kind, reference, *found, run.encoding, run.parameters, spec, frozenset(processors)
        )

    @property
    def name(self) -> str:
        return name_of(self.spec)

    @property
    def method(self) -> str:
        """A key that is equal for SPECs that differ in their encoding alone."""
        return repr(
            (self.name, sorted(item for item in self.parameters.items() if item != ("encoding", self.encoding)))
        )

    @property
    def runs(self) -> int:
        return self.statuses.total()

    @property
    def failures(self) -> int:
        return self.statuses["error"] + self.statuses["timeout"]

    @property
    def doubts(self) -> list[str]:
        """The warnings as they are shown."""
        return [
            text if count == self.runs else f"in {count:,} of {self.runs:,} runs, {text}"
            for text, count in self.warnings.most_common()
        ]

    @property
    def share_feasible(self) -> float:
        return len(self.profits) / self.runs

    @property
    def best(self) -> float | None:
        return max(self.profits, default=None)

    @property
    def worst(self) -> float | None:
        return min(self.profits, default=None)

    @property
    def mean(self) -> float | None:
        return fmean(self.profits) if self.profits else None

    @property
    def median(self) -> float | None:
        return median(self.profits) if self.profits else None

    @property
    def deviation(self) -> float | None:
        """The sample standard deviation."""
        return stdev(self.profits) if len(self.profits) > 1 else None

    @property
    def gap(self) -> float | None:
        """The gap of the mean profit from the reference."""
        return self.reference.gap(self.mean)

    @property
    def gap_to_best(self) -> float | None:
        """The gap of the mean profit from the best known plan."""
        return self.reference.gap_to_best(self.mean)

    @property
    def hits(self) -> int | None:
        """How many runs reached the optimum; None where it is not proved."""
        if self.reference.kind != "optimum":
            return None
        return sum((self.reference.gap(profit) or 0) <= HIT for profit in self.profits)

    @property
    def scores(self) -> list[float]:
        """A score for every run, for the rank tests: its profit, or minus infinity if it has no feasible plan.

        Profits are rounded to ten digits, so that the order of a sum cannot separate equal plans.
        """
        missing = self.runs - len(self.profits)
        return [float(f"{profit:.9e}") for profit in self.profits] + [float("-inf")] * missing


def _improved_after_start(run: Run) -> bool:
    """Whether the run found its best plan after the first evaluation.

    Only then do equal traces point to a fixed seed: a first plan that is never beaten can be the same by chance, as
    under repair.
    """
    return len(run.trace) > 0 and run.trace[-1, 0] > 1


def in_order(summaries: Sequence[Summary]) -> list[Summary]:
    """Exact methods first, then each other kind, by share feasible and mean profit."""
    return sorted(summaries, key=lambda s: (-KINDS.index(s.kind), -s.share_feasible, -(s.mean or 0)))


@lru_cache(maxsize=1)  # the warnings, the report and the terminal each ask, and it reads every run
def summarise(results: StoredStudy) -> dict[str, list[Summary]]:
    """By instance, a summary of each algorithm that has runs on it."""
    algorithms = results.algorithms
    return {
        instance: [
            summary
            for algorithm in algorithms
            if (
                summary := Summary.of(
                    results.runs(instance, algorithm, plans=False), results.reference(instance), results.spec(algorithm)
                )
            )
        ]
        for instance in results.instances
    }
