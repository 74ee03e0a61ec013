"""Heuristics that had the same budget, and can therefore be tested against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from scipy.stats import rankdata

from suppliersel.analysis import significance
from suppliersel.analysis.indicators import SECOND_OPINIONS
from suppliersel.analysis.significance import Friedman, Scores, Untestable
from suppliersel.analysis.summary import Summary


@dataclass(frozen=True)
class League:
    """A group of heuristics with one budget. Rankings and significance tests are made within a league."""

    kinds: str
    """The members' kinds in words, such as `black-box and problem-aware`."""
    budget: str
    summaries: dict[str, dict[str, Summary]]
    """By instance and algorithm. Only the instances on which every member has run."""

    @property
    def algorithms(self) -> list[str]:
        return list(next(iter(self.summaries.values())))

    @property
    def everyone(self) -> list[Summary]:
        return [summary for found in self.summaries.values() for summary in found.values()]

    @property
    def ranked_by(self) -> str:
        """The indicator in words, such as `profit or hypervolume` where only some instances have several objectives."""
        return " or ".join(dict.fromkeys(summary.indicator.name for summary in self.everyone))

    @property
    def by_indicator(self) -> list["League"]:
        """The league on its instances with one objective, and on those with several. Their gaps cannot be averaged."""
        parts: dict[str, dict[str, dict[str, Summary]]] = {}
        for label, found in self.summaries.items():
            parts.setdefault(next(iter(found.values())).indicator.key, {})[label] = found
        return [replace(self, summaries=part) for part in parts.values()]

    @cached_property
    def second_opinions(self) -> list["League"]:
        """The league on its instances with several objectives, by each further indicator that may rank."""
        fronts = {label: found for label, found in self.summaries.items() if any(s.of_fronts for s in found.values())}
        return [
            replace(
                self, summaries={label: {n: s.by(each) for n, s in found.items()} for label, found in fronts.items()}
            )
            for each in (SECOND_OPINIONS if fronts else ())
        ]

    def scores(self, instance: str) -> Scores:
        return {name: summary.scores for name, summary in self.summaries[instance].items()}

    @cached_property
    def mean_ranks(self) -> dict[str, float]:
        """Each algorithm's rank, as a mean over the `families`. The best comes first."""
        means = {name: fmean(ranks[name] for ranks in self._ranks) for name in self.algorithms}
        return dict(sorted(means.items(), key=lambda item: item[1]))

    @cached_property
    def friedman(self) -> Friedman | Untestable:
        return significance.friedman([list(ranks.values()) for ranks in self._ranks])

    def mean_gap(self, algorithm: str, *, to_best: bool = False) -> tuple[float | None, int]:
        """The mean of the algorithm's relative gaps, and the number of instances on which it has one.

        Gaps are from the reference or, with `to_best`, from the best known plan.
        """
        mine = [of_instance[algorithm] for of_instance in self.summaries.values()]
        found = [(s.gap_to_best, s.reference.best) if to_best else (s.gap, s.reference.value) for s in mine]
        gaps = [gap for gap, value in found if gap is not None and value != 0]
        return (fmean(gaps) if gaps else None), len(gaps)

    def is_doubted(self, algorithm: str) -> bool:
        """Whether the algorithm has a warning on any instance, or `is_decided`."""
        return self.is_decided(algorithm) or any(found[algorithm].warnings for found in self.summaries.values())

    def is_decided(self, algorithm: str) -> bool:
        """Whether a decoder has decided its result on half of the instances or more. A few only add ties."""
        return 2 * sum(bool(found[algorithm].decided) for found in self.summaries.values()) >= len(self.summaries)

    def share_feasible(self, algorithm: str) -> float:
        mine = [of_instance[algorithm] for of_instance in self.summaries.values()]
        return sum(len(s.profits) for s in mine) / sum(s.runs for s in mine)

    @cached_property
    def families(self) -> list[list[str]]:
        """The instances in groups that are independent of each other. The variants of one instance are one group."""
        groups: dict[str, list[str]] = {}
        for instance, found in self.summaries.items():
            groups.setdefault(next(iter(found.values())).family or instance, []).append(instance)
        return list(groups.values())

    @cached_property
    def _ranks(self) -> list[dict[str, float]]:
        """In each family, the algorithms' ranks by their mean rank over its instances."""
        found = []
        for family in self.families:
            ranks = [significance.ranks_on_instance(self.scores(instance)) for instance in family]
            totals = [sum(each[name] for each in ranks) for name in self.algorithms]
            found.append(dict(zip(self.algorithms, rankdata(totals).tolist(), strict=True)))
        return found


def leagues(summaries: Mapping[str, Sequence[Summary]], budgets: Mapping[str, str]) -> list[League]:
    """Group the heuristics by budget, black-box algorithms first. `budgets` is by kind of algorithm.

    Under a time limit alone, all heuristics are one league. An instance that is proved infeasible ranks nobody.
    """
    kinds = {s.algorithm: s.kind for of_instance in summaries.values() for s in of_instance if s.kind != "exact"}
    found = []
    for budget in dict.fromkeys(budgets[kind] for kind in sorted(set(kinds.values()))):
        members = [name for name, kind in kinds.items() if budgets[kind] == budget]
        by_name = {instance: {s.algorithm: s for s in of_instance} for instance, of_instance in summaries.items()}
        complete = {
            instance: {name: present[name] for name in members}
            for instance, present in by_name.items()
            if present.keys() >= set(members)
        }
        with_plans = {name: its for name, its in complete.items() if its[members[0]].reference.kind != "infeasible"}
        if complete:
            found.append(League(" and ".join(sorted({kinds[n] for n in members})), budget, with_plans or complete))
    return found
