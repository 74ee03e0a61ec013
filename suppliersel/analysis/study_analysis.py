"""All the numbers of a study that a report needs."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

from suppliersel.analysis.anytime import Anytime, Grids
from suppliersel.analysis.diversity import Balance
from suppliersel.analysis.encodings import AgainstRandom, Spread, against_random, spread
from suppliersel.analysis.league import League, leagues
from suppliersel.analysis.significance import Untestable
from suppliersel.analysis.summary import Summary, in_order, summarise
from suppliersel.harness.run import Run
from suppliersel.problem.costing.front import Front
from suppliersel.study.store.results import StoredStudy


class Analysis:
    """The summaries, tests and curves of a whole study, or of some of its instances and algorithms."""

    def __init__(
        self, results: StoredStudy, instances: Collection[str] | None = None, algorithms: Collection[str] | None = None
    ) -> None:
        self.results = results
        self.summaries: dict[str, list[Summary]] = {}
        for instance, found in summarise(results).items():
            chosen = [s for s in found if algorithms is None or s.algorithm in algorithms]
            if chosen and (instances is None or instance in instances):
                self.summaries[instance] = chosen
        everything = [s for found in self.summaries.values() for s in found]
        self.kinds = {s.algorithm: s.kind for s in everything}
        self.encodings = {s.algorithm: s.encoding for s in everything if s.encoding}
        self.grids = Grids.up_to(
            max((s.most_evaluations for s in everything if s.kind == "black-box"), default=0),
            max((s.longest for s in everything), default=0),
        )

    @cached_property
    def leagues(self) -> list[League]:
        return leagues(self.summaries, self.results.settings["budgets"])

    @cached_property
    def against_random(self) -> dict[str, AgainstRandom]:
        return {name: each for league in self.leagues for name, each in against_random(league).items()}

    @cached_property
    def spreads(self) -> dict[str, Spread | Untestable]:
        return {instance: spread(found) for instance, found in self.summaries.items()}

    @cached_property
    def anytime(self) -> dict[str, dict[str, Anytime]]:
        """The anytime measures by instance and algorithm, for the instances that have a `target` value."""
        return {
            instance: {
                s.algorithm: Anytime.of(self._traced(instance, s), s.runs, value, self.grids, self.horizon(instance))
                for s in found
            }
            for instance, found in self.summaries.items()
            if (value := self.target(instance)[0]) is not None
        }

    def target(self, instance: str) -> tuple[float | None, str]:
        """What curves measure their gap from, and its name: the best known front, the reference, or the best plan."""
        reference = self.results.reference(instance)
        if self.results._best_front(instance):
            return 1.0, "hypervolume of the best known front"
        if reference.value is not None:
            return reference.value, reference.name
        return max((s.best for s in self.summaries[instance] if s.best is not None), default=None), "best plan found"

    def fronts(self, instance: str) -> dict[str, list[Front]]:
        """For each algorithm that has any, the fronts of its runs, from the least hypervolume to the greatest."""
        found = {}
        for s in filter(lambda s: s.values, in_order(self.summaries[instance])):
            fronts = [run.front for run in self.results.runs(instance, s.algorithm, plans=False) if run.front]
            found[s.algorithm] = [fronts[at] for at in sorted(range(len(s.values)), key=s.values.__getitem__)]
        return found

    def _traced(self, instance: str, summary: Summary) -> Iterator[Run]:
        """An algorithm's runs, whose traces are those of their indicator."""
        best = self.results._best_front(instance)
        for run in self.results.runs(instance, summary.algorithm, plans=False):
            yield replace(run, trace=best.trace(run), bound_trace=run.bound_trace[:0]) if best else run

    def horizon(self, instance: str) -> float:
        """The seconds of the longest run on the instance, up to which primal integrals are taken."""
        return max(s.longest for s in self.summaries[instance])

    def balances(self, instance: str) -> dict[str, Balance]:
        """Exploration and exploitation by algorithm, for those whose diversity was recorded."""
        if not self.results.settings.get("diversity"):
            return {}
        names = [s.algorithm for s in self.summaries[instance]]
        found = {name: Balance.of(self.results.runs(instance, name, plans=False)) for name in names}
        return {name: balance for name, balance in found.items() if balance}

    def best_run(self, instance: str, algorithm: str | None = None) -> Run | None:
        """The most profitable run, with its plan; None if none is feasible. An exact method wins a tie."""
        feasible = [s for s in in_order(self.summaries[instance]) if s.profits and algorithm in (None, s.algorithm)]
        if not feasible:
            return None
        best = max(feasible, key=lambda s: float(f"{max(s.profits):.9e}"))
        return next(run for run in self.results.runs(instance, best.algorithm) if run.profit == max(best.profits))
