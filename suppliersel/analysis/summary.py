"""The statistics of one algorithm's runs on one instance."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from statistics import fmean, median, stdev
from typing import Any

from suppliersel.analysis.indicators import HYPERVOLUME, PROFIT, Indicator
from suppliersel.harness.run import PROCESSOR, SCALARISED, Run
from suppliersel.plugin.encoding import LOTS, ORDERS
from suppliersel.plugin.hooks import KINDS
from suppliersel.plugin.imports import differing
from suppliersel.settings import name_of
from suppliersel.study.store.best_front import INDICATORS, BestFront
from suppliersel.study.store.reference import Reference
from suppliersel.study.store.results import StoredStudy

HIT = 1e-6
"""A run within this gap of a proved optimum has hit it."""
_SHORT = 1e-3
"""A plan with a larger gap than this from the best known one falls short of it."""
RANDOM = "random"
"""The name of random search, the yardstick of the others."""
SAME_TRACE = (
    "different seeds gave the same trace, so they are one run and no test on them is valid. Remove the fixed seed, "
    "such as np.random.seed(42), or declare deterministic = True."
)


@dataclass(frozen=True)
class Summary:
    """One algorithm on one instance.

    The `reference` and the statistics are of the `indicator`. They are over the feasible runs, and None with too few.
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
    decided: str | None = None
    """A warning that the decoder, and not the search, seems to have decided this result."""
    indicator: Indicator = PROFIT
    of_fronts: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """With several objectives, each of the `INDICATORS` for each feasible run."""
    scalarised: int = 0
    """Under how many weights it was run, if it takes one objective and the instance has several."""
    out_of_sample: tuple[dict[str, float], ...] = ()
    """With drawn scenarios, that of each feasible run."""
    family: str = ""
    """The name of the instance, or of the one that it is a variant of. Tests count each family once."""

    @classmethod
    def of(
        cls, runs: Iterable[Run], reference: Reference, spec: str, best: BestFront | None = None
    ) -> "Summary | None":
        """None if there are no runs. Adds a warning if most seeds gave one trace, or if the runs' code differs."""
        profits, statuses, warnings, run = [], Counter[str](), Counter[str](), None
        seconds, longest, evaluations, traces = 0.0, 0.0, 0, Counter[int]()
        processors, code = set[str](), list[dict[str, str]]()
        measured, fresh, scalarised = list[dict[str, float]](), list[dict[str, float]](), 0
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
            if best and run.front:
                measured.append(best.indicators(run.front))
            fresh += filter(None, [run.out_of_sample])
            scalarised = run.notes.get(SCALARISED, scalarised)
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
        summary = cls(
            run.algorithm, run.kind, reference, *found, run.encoding, run.parameters, spec, frozenset(processors)
        )
        if not best:
            return replace(summary, out_of_sample=tuple(fresh))
        of_fronts = {key: tuple(each[key] for each in measured) for key in INDICATORS}
        return replace(
            summary, reference=best.reference, indicator=HYPERVOLUME, of_fronts=of_fronts, scalarised=scalarised
        )

    def by(self, indicator: Indicator) -> "Summary":
        """The same runs by another indicator of their fronts, for which there is no reference."""
        return replace(self, indicator=indicator, reference=Reference("none"))

    @property
    def values(self) -> tuple[float, ...]:
        """The indicator of each feasible run."""
        return self.profits if self.indicator.is_money else self.of_fronts[self.indicator.key]

    @property
    def against(self) -> str:
        """The reference in words, with its value as it is shown."""
        return str(replace(self.reference, value=self.reference.value and self.indicator.shown * self.reference.value))

    def fresh(self, key: str) -> float:
        """The mean of one figure of `out_of_sample`."""
        return fmean(each[key] for each in self.out_of_sample)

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
        ] + ([self.decided] if self.decided else [])

    @property
    def share_feasible(self) -> float:
        return len(self.profits) / self.runs

    @property
    def best(self) -> float | None:
        return max(self.values, key=lambda value: self.indicator.sign * value, default=None)

    @property
    def worst(self) -> float | None:
        return min(self.values, key=lambda value: self.indicator.sign * value, default=None)

    @property
    def mean(self) -> float | None:
        return fmean(self.values) if self.profits else None

    @property
    def median(self) -> float | None:
        return median(self.values) if self.profits else None

    @property
    def deviation(self) -> float | None:
        """The sample standard deviation."""
        return stdev(self.values) if len(self.profits) > 1 else None

    @property
    def gap(self) -> float | None:
        """The gap of the mean from the reference."""
        return self.reference.gap(self.mean)

    @property
    def gap_to_best(self) -> float | None:
        """The gap of the mean from the best known plan."""
        return self.reference.gap_to_best(self.mean)

    @property
    def hits(self) -> int | None:
        """How many runs reached the optimum; None where it is not proved."""
        if self.reference.kind != "optimum":
            return None
        return sum((self.reference.gap(value) or 0) <= HIT for value in self.values)

    @property
    def scores(self) -> list[float]:
        """A score for every run, for the rank tests: higher is better, and minus infinity is no feasible plan."""
        return [*map(self._score, self.values), *[-math.inf] * (self.runs - len(self.profits))]

    @property
    def standing(self) -> tuple[float, float]:
        """A sort key: the share of feasible runs, then the mean. The share leads, as the mean omits the rest."""
        return self.share_feasible, self._score(self.mean or 0)

    def _score(self, value: float) -> float:
        """Rounded to ten digits, so that the order of a sum cannot separate equal plans; a front's to nine decimals."""
        return self.indicator.sign * (float(f"{value:.9e}") if self.indicator.is_money else round(value, 9))


def _improved_after_start(run: Run) -> bool:
    """Whether the run found its best plan after the first evaluation.

    Only then do equal traces point to a fixed seed: a first plan that is never beaten can be the same by chance, as
    under repair.
    """
    return len(run.trace) > 0 and run.trace[-1, 0] > 1


def in_order(summaries: Sequence[Summary]) -> list[Summary]:
    """Exact methods first, then each other kind, by their `standing`."""
    return sorted(summaries, key=lambda s: (KINDS.index(s.kind), s.standing), reverse=True)


def _with_decoder_marked(summary: Summary, summaries: Sequence[Summary]) -> Summary:
    """The summary, with `decided` set if its encoding seems unable to express the best known plan.

    That is so if no run under the encoding has a plan; or if most runs of this algorithm and of another, three in all,
    end on the encoding's best plan, and that falls short.
    """
    if summary.encoding in (None, ORDERS) or summary.reference.best is None or summary.failures:
        return summary
    peers = [s for s in summaries if s.encoding == summary.encoding]
    under_lots = [s for s in summaries if name_of(s.encoding or "") == LOTS]
    if summary in under_lots:
        cure = " Try replan, or an encoding of your own."
    else:
        cure = "" if under_lots else f" Try encoding={LOTS}."
    if (best := max((value for s in peers for value in s.values), default=None)) is None:
        finding = "no run has a plan, although one exists"
    else:
        gap = summary.reference.gap_to_best(best) or 0
        ends = {s.algorithm: sum(math.isclose(value, best, rel_tol=1e-9) for value in s.values) for s in peers}
        stuck = {s.algorithm: ends[s.algorithm] for s in peers if 2 * ends[s.algorithm] > s.runs}
        if gap <= _SHORT or summary.algorithm not in stuck or len(stuck) < 2 or sum(stuck.values()) < 3:
            return summary
        end = "front" if summary.of_fronts else "plan"
        finding = f"different algorithms and seeds end on one {end}, short of the best known"
    text = f"under the encoding {summary.encoding}, {finding}. The decoder may decide this, and not the search.{cure}"
    return replace(summary, decided=text)


@lru_cache(maxsize=1)  # the warnings, the report and the terminal each ask, and it reads every run
def summarise(results: StoredStudy) -> dict[str, list[Summary]]:
    """By instance, a summary of each algorithm that has runs on it."""
    algorithms, found = results.algorithms, {}
    for instance in results.instances:
        reference, best = results.reference(instance), results._best_front(instance)
        of_each = (
            Summary.of(results.runs(instance, a, plans=False), reference, results.spec(a), best) for a in algorithms
        )
        data = results.instance(instance)
        family, goal = results._families.get(data.name, instance), Indicator.of(data)
        summaries = [replace(s, family=family, indicator=s.indicator if best else goal) for s in of_each if s]
        found[instance] = [_with_decoder_marked(summary, summaries) for summary in summaries]
    return found
