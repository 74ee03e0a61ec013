"""The encoding pairs: how near each black-box algorithm comes on the suites, and what an evaluation costs."""

import argparse
import resource
import timeit
from pathlib import Path
from typing import Any

import common
from scipy.stats import mannwhitneyu

import suppliersel

BLACK_BOX = ("igwo", "gwo", "mgwo", "pgwo", "tgwo", "pso", "de", "lshade", "random")
RUNS = {"paper": 10, "small": 10, "medium": 10, "large": 3, "purchasing": 1}
NEWER = ("minion-jso", "minion-lsrtde", "minion-bipop-cmaes", "pymoo-brkga")
RUNS_OF_NEWER = {"paper": 1, "small": 3, "medium": 3, "large": 1, "purchasing": 1}
"""They take 5 to 500 times as long as ours."""
MOST_KEYS_FOR_CMA = 120
TIMED = ("quality-10x10x12-s1", *suppliersel.instance_names("large"))


def quality(suite: str, out: Path) -> None:
    specs = {f"{name}:encoding=pairs": name for name in BLACK_BOX}
    runs = suppliersel.compare(suite, specs, runs=RUNS[suite], out=out / suite, exact=False, report=False).to_pandas()
    known = runs.instance.map({name: best_profit(name) for name in runs.instance.unique()})
    runs = runs.assign(algorithm=runs.algorithm.map(specs), gap=(known - runs.profit) / known.abs())
    means = runs.pivot_table("gap", "instance", "algorithm", sort=False)[list(BLACK_BOX)]
    common.header(suite, *BLACK_BOX, "igwo beats random, p")
    for name, gaps in means.iterrows():
        igwo, random = (runs.gap[(runs.instance == name) & (runs.algorithm == each)] for each in ("igwo", "random"))
        common.row(name, *map("{:z.2%}".format, gaps), f"{mannwhitneyu(igwo, random, alternative='less').pvalue:.2g}")
    common.row("mean", *map("{:z.2%}".format, means.mean()), "")
    common.row("mean rank", *map("{:.1f}".format, means.round(9).rank(axis=1).mean()), "")
    print(f"\n{runs.profit.count():,} of {len(runs):,} runs are feasible.", end=" ")
    print(f"The best algorithm's largest gap is {means.min(axis=1).max():.3%}.")


def newer_rivals(suite: str, out: Path) -> None:
    common.header(suite, *NEWER)
    for name in suppliersel.instance_names(suite):
        fits = suppliersel.load(name).price[0].size <= MOST_KEYS_FOR_CMA
        specs = [f"{each}:encoding=pairs" for each in NEWER]
        chosen = [each for each in specs if fits or "cmaes" not in each]
        options: dict[str, Any] = {"out": out / name, "exact": False, "report": False, "progress": False}
        runs, known = (
            suppliersel.compare(name, chosen, runs=RUNS_OF_NEWER[suite], **options).to_pandas(),
            best_profit(name),
        )
        gaps = (
            ((known - runs.profit) / abs(known or 1)).groupby(runs.algorithm).agg(lambda each: each.to_numpy().mean())
        )
        common.row(name, *(f"{100 * gaps[each]:z.2f}" if each in gaps else "" for each in specs))


def best_profit(name: str) -> float | None:
    return (suppliersel.best_known(name) or suppliersel.solve(name)).profit


def microseconds(name: str | suppliersel.Instance, settings: str) -> float:
    times = []

    def batches(task: suppliersel.Task) -> None:
        points = task.rng.uniform(task.lower, task.upper, (100, task.lower.size))
        times.extend(timeit.repeat(lambda: task.fitness(points), number=1, repeat=20))

    suppliersel.solve(name, f"batches:{settings}", plugins=[{"batches": batches}], evaluations=2000)
    return min(times) * 1e4


def speed() -> None:
    run = suppliersel.solve(suppliersel.generate("quality", 500, 500, 12), "igwo:encoding=pairs", time_limit=10)
    peak = common.peak_gigabytes(resource.RUSAGE_SELF)
    print(f"\n3 million orders, igwo in 10 s: {run.status}, {run.evaluations:,} evaluations, {peak:.2f} GB")
    common.header("instance", "pairs, microseconds", "times plain", "times repaired")
    for name in TIMED:
        decoded, plain, repaired = (microseconds(name, each) for each in ("encoding=pairs", "", "constraints=repair"))
        common.row(name, f"{decoded:.0f}", f"{decoded / plain:.2f}", f"{decoded / repaired:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", *RUNS], help="speed, or suites")
    parser.add_argument("--out", type=Path, default=Path("results/pairs"), help="where the runs are kept, to resume")
    parser.add_argument("--newer", action="store_true", help="the rivals from minionpy, and BRKGA")
    options = parser.parse_args()
    for part in options.parts:
        speed() if part == "speed" else (newer_rivals if options.newer else quality)(part, options.out)
