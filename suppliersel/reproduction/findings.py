"""The results of the experiment, arranged as the paper arranges them."""

from collections.abc import Mapping
from functools import cached_property

from numpy.typing import ArrayLike

from suppliersel.analysis.diversity import Balance
from suppliersel.analysis.effects import main_effect
from suppliersel.analysis.significance import KruskalWallis, Pair, Untestable, kruskal_wallis, pairwise
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.analysis.summary import Summary
from suppliersel.errors import InputError
from suppliersel.instances import paper
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.model.model import Model
from suppliersel.reproduction.experiment import ABLATIONS, BOXED, FIGURE_4, LINGO, MIRROR, NAMES, spec
from suppliersel.study.store.results import StoredStudy

FACTORS = ("demand", "storage", "capacity")


class Findings:
    """The results of a complete reproduction, looked up by scenario, such as `paper-1-2-3`, and by algorithm."""

    def __init__(self, results: StoredStudy) -> None:
        self.results, self._all = results, Analysis(results)
        failures = sum(s.failures for found in self._all.summaries.values() for s in found)
        if results.missing or failures:
            raise InputError(
                f"the reproduction in {results.folder} lacks {results.missing + failures:,} runs, which are missing "
                f"or failed (see runs.csv). Complete it with: {results.settings['command']}"
            )

    def summary(self, scenario: str, algorithm: str, variant: str = "") -> Summary:
        wanted = spec(algorithm, variant)
        return next(s for s in self._all.summaries[label(scenario)] if s.algorithm == wanted)

    def optimum(self, scenario: str, rules: str = BOXED) -> float:
        reference = self.results.reference(label(scenario, rules))
        if reference.kind != "optimum" or reference.value is None:
            raise InputError(f"the optimum of {label(scenario, rules)} was not proved in time. Use a new folder.")
        return reference.value

    def best_plan(self, scenario: str, algorithm: str | None, rules: str = BOXED) -> Evaluation | None:
        """The best plan of one metaheuristic or, if `algorithm` is None, of any method, exact ones included."""
        run = self._all.best_run(label(scenario, rules), algorithm and spec(algorithm))
        return None if run is None or run.orders is None else recost(scenario, rules, run.orders)

    def winner(self, scenario: str) -> Summary | None:
        """The metaheuristic with the best single plan."""
        found = [s for algorithm in NAMES if (s := self.summary(scenario, algorithm)).profits]
        return max(found, key=lambda s: max(s.profits), default=None)

    def groups(self, scenario: str) -> dict[str, list[float]]:
        """The scores of the paper's nine methods. The optimum under `lingo` is repeated once for each iGWO run."""
        scores = {algorithm: self.summary(scenario, algorithm).scores for algorithm in NAMES}
        return {"lingo": [self.optimum(scenario, LINGO)] * len(scores["igwo"]), **scores}

    def kruskal_wallis(self, scenario: str) -> KruskalWallis | Untestable:
        return kruskal_wallis(self.groups(scenario))

    def ablation(self, scenario: str) -> dict[str, Pair]:
        """iGWO against each of its reduced forms."""
        scores = {name: self.summary(scenario, "igwo", v).scores for name, v in {"iGWO": "", **ABLATIONS}.items()}
        pairs = pairwise(scores)
        return {name: pairs["iGWO", name] for name in ABLATIONS}

    def mirror(self, scenario: str, algorithm: str) -> Pair:
        """An algorithm against itself in the mirrored box."""
        return pairwise({v: self.summary(scenario, algorithm, v).scores for v in ("", MIRROR)})["", MIRROR]

    @cached_property
    def balances(self) -> dict[str, Balance]:
        """Exploration and exploitation of GWO and iGWO, on the scenario of Figure 4."""
        found = self._all.balances(label(FIGURE_4))
        return {name: found[spec(name)] for name in ("gwo", "igwo") if spec(name) in found}

    @cached_property
    def best_profits(self) -> dict[str, float]:
        """iGWO's best profit on each scenario where it found a plan."""
        return {name: best for name in paper.NAMES if (best := self.summary(name, "igwo").best) is not None}

    @cached_property
    def seconds(self) -> dict[str, float]:
        """The mean time of an iGWO run on each scenario."""
        return {name: self.summary(name, "igwo").seconds for name in paper.NAMES}


def label(scenario: str, rules: str = BOXED) -> str:
    """The name that the study gives a scenario under these rules."""
    return f"{scenario} ({rules})"


def triple(scenario: str) -> str:
    """A scenario as the paper writes it: (1,2,3) for `paper-1-2-3`."""
    return f"({','.join(scenario.split('-')[1:])})"


def recost(scenario: str, rules: str, orders: ArrayLike) -> Evaluation:
    return evaluate_plan(Model.compile(paper.scenario(scenario).with_rules(rules)), orders)


def main_effects(values: Mapping[str, float]) -> dict[str, list[float]]:
    """For each factor, the mean at each of its three cases. `values` are by scenario."""
    results = {tuple(name.split("-")[1:]): values.get(name) for name in paper.NAMES}
    return {factor: list(main_effect(results, at).values()) for at, factor in enumerate(FACTORS)}


def constraint_count(items: int, suppliers: int, periods: int) -> int:
    """The number of constraints by Eq. 9."""
    return items * periods + items * suppliers * periods + 1 + 2 * items * suppliers * periods
