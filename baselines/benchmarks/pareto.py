"""The algorithms for several objectives: on the suite `green`, against published results and pymoo, and their speed."""

import argparse
import time
from typing import Any

import common
import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.stats import mannwhitneyu

import suppliersel
from suppliersel.typing import Array
from suppliersel_pareto.grid import GridArchive
from suppliersel_pareto.mogwo import MOGWO

_IGWO = "w1=0.4,w2=0.2,w3=0.4"
ALGORITHMS = [
    *("nsga2", "nsga2:mutations=2,mutation_eta=2,label=wide", "mopso", "mogwo"),
    *(f"mogwo:{_IGWO},label=weights", "mogwo:displacement=50,label=displacement"),
    *(f"mogwo:{_IGWO},displacement=50,label=both", "de", "random"),
]
PUBLISHED = {2: (0.0583, 0.0074), 4: (0.0587, 0.0005)}
"""The mean and deviation of MOGWO's IGD on UF2 and UF4, by Mirjalili et al. (2016)."""


class UF(Problem):
    """UF2 or UF4 of the CEC 2009 competition (Zhang et al. 2008), with 30 variables."""

    def __init__(self, number: int) -> None:
        self.number, reach = number, np.full(29, {2: 1.0, 4: 2.0}[number])
        super().__init__(n_var=30, n_obj=2, xl=np.r_[0, -reach], xu=np.r_[1, reach])

    def second(self, first: Array) -> Array:
        """The second objective along the true front."""
        return 1 - np.sqrt(first) if self.number == 2 else 1 - first**2

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        x, j = X[:, :1], np.arange(2, 31)
        angle = 6 * np.pi * x + j * np.pi / 30
        if self.number == 2:
            size = 0.3 * x**2 * np.cos(24 * np.pi * x + 4 * j * np.pi / 30) + 0.6 * x
            misses = (X[:, 1:] - size * np.where(j % 2, np.cos(angle), np.sin(angle))) ** 2
        else:
            misses = (y := np.abs(X[:, 1:] - np.sin(angle))) / (1 + np.exp(2 * y))
        odd, even = (2 * misses[:, j % 2 == parity].mean(axis=1) for parity in (1, 0))
        out["F"] = np.column_stack([x[:, 0] + odd, self.second(x[:, 0]) + even])


def igd_of_mogwo(number: int, seed: int, evaluations: int = 300_000) -> float:
    """As published, it is that of the algorithm's own archive, and not of all that was evaluated."""
    problem, archives = UF(number), []

    def watched(task: suppliersel.Task) -> None:
        archives.append(GridArchive(MOGWO.archive, MOGWO.divisions, task.rng))
        MOGWO().hunt(task, archives[-1])

    watched.understands = "objectives"  # type: ignore[attr-defined]
    minimize(
        problem, suppliersel.to_pymoo("watched", plugins=[{"watched": watched}]), ("n_eval", evaluations), seed=seed
    )
    first = np.linspace(0, 1, 1000)
    return float(moocore.igd(archives[0].vectors, np.column_stack([first, problem.second(first)])))


def igd_under_pymoo(name: str, spec: str, seed: int, evaluations: int = 10_000) -> float:
    """That of all that was evaluated."""
    problem = get_problem(name)
    found = minimize(problem, suppliersel.to_pymoo(spec), ("n_eval", evaluations), seed=seed).F
    return float(moocore.igd(found, problem.pareto_front()))


def green(instances: list[str], runs: int, seed: int) -> None:
    """With purchasing fields a run takes a minute, so only NSGA-II and random search run there."""
    labels = [spec.rpartition("label=")[2] for spec in ALGORITHMS]
    common.header("mean hypervolume, %", *labels, "best against random, p", "both against mogwo, p")
    for name in instances:
        chosen = [spec for spec in ALGORITHMS if "purchasing" not in name or spec.startswith(("nsga2", "random"))]
        frame = common.side_by_side([name], chosen, runs=runs, seed=seed)
        shares = {label: its.hypervolume.fillna(0) for label, its in frame.groupby("algorithm")}
        pairs = (max(shares, key=lambda label: shares[label].mean()), "random"), ("both", "mogwo")
        tests = [f"{mannwhitneyu(shares[a], shares[b]).pvalue:.2g}" if a in shares else "" for a, b in pairs]
        common.row(name, *(f"{100 * shares[label].mean():.1f}" if label in shares else "" for label in labels), *tests)


def agreement(runs: int) -> None:
    common.header("mean IGD (deviation)", "ours", "theirs")
    for number, published in PUBLISHED.items():
        ours = [igd_of_mogwo(number, seed) for seed in range(runs)]
        common.row(f"mogwo, UF{number}", _spread(ours), "{:.4f} ({:.4f})".format(*published))
    for name in ("zdt1", "dtlz2"):
        both = ([igd_under_pymoo(name, spec, seed) for seed in range(runs)] for spec in ("nsga2", "pymoo-nsga2"))
        common.row(f"nsga2, {name.upper()}", *map(_spread, both))


def speed() -> None:
    """pymoo gets the batch function of `SupplierProblem`, and keeps no archive. The best of three runs counts."""
    common.header("paper-1-1-1 with defects", "nsga2, s", "pymoo, s", "ratio")
    instance = suppliersel.load("paper-1-1-1", objectives=["defects"])
    for encoding in ("pairs", "orders"):
        problem, ours, theirs = suppliersel.SupplierProblem(suppliersel.Model.compile(instance), encoding), [], []
        for seed in range(3):
            ours.append(suppliersel.solve(instance, f"nsga2:encoding={encoding}", seed=seed).seconds)
            began = time.perf_counter()
            minimize(problem, NSGA2(pop_size=100), ("n_eval", 100_000), seed=seed)
            theirs.append(time.perf_counter() - began)
        common.row(encoding, f"{min(ours):.2f}", f"{min(theirs):.1f}", f"{min(theirs) / min(ours):.0f}x")


def _spread(values: list[float]) -> str:
    return f"{np.mean(values):.4f} ({np.std(values, ddof=1):.4f})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["green", "agreement", "speed"])
    parser.add_argument("instances", nargs="*", default=suppliersel.instance_names("green"))
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.part == "green":
        green(options.instances, options.runs, options.seed)
    else:
        agreement(options.runs) if options.part == "agreement" else speed()
