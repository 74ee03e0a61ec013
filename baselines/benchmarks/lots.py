"""The encoding lots: how near de and lshade come under terms and on the paper's scenarios, and at what cost."""

import argparse
from pathlib import Path
from typing import Any

import common
from pairs import best_profit, microseconds
from scipy.stats import mannwhitneyu

import suppliersel

FOLDER = Path(__file__).parent / "cases" / "quantities"
OPTIMA = {
    **{"spend-share": 14281.66, "smoothing": 20994.05, "slack-budget": 33024.985, "item-share": -480},
    **{"service": -1478.3307, "newsvendor": -750, "tight-carbon": -191353, "together": -7500.9016},
    "full-trucks": 9707,  # the best known plan
}
ALGORITHMS = ("de", "lshade", "random")
FEWER_RUNS = {"mixed-20x10x12-s1": 4}
"""A run on it takes minutes."""
TIMED = ("paper-1-1-1", "quality-10x10x12-s1", "purchasing-10x6x12-s1", *suppliersel.instance_names("terms"))


def cases() -> dict[str, Any]:
    return {name: suppliersel.load(FOLDER / f"{name}.json", plugins=[FOLDER / "terms.py"]) for name in OPTIMA}


def quality(part: str, runs: int, out: Path) -> None:
    """Mean gaps from the best known plan, in percent. A run without a plan leaves a mean as nan."""
    instances = cases() if part == "cases" else {name: name for name in suppliersel.instance_names(part)}
    options: dict[str, Any] = {"exact": False, "report": False, "progress": False, "settings": {"encoding": "lots"}}
    common.header(part, *ALGORITHMS, "the better beats random, p")
    means = []
    for name, instance in instances.items():
        seeds = min(runs, FEWER_RUNS.get(name, runs))
        results = suppliersel.compare(instance, ALGORITHMS, runs=seeds, out=out / name, **options)
        known = OPTIMA.get(name) or best_profit(name) or 1
        profits = results.to_pandas().groupby("algorithm").profit
        gaps = [
            100 * (known - profits.get_group(f"{a}:encoding=lots").to_numpy(float)) / abs(known) for a in ALGORITHMS
        ]
        test = mannwhitneyu(min(gaps[:2], key=sum).round(6), gaps[2].round(6), alternative="less")
        means.append([each.mean() for each in gaps])
        common.row(name, *map("{:z.2f}".format, means[-1]), f"{test.pvalue:.2g}")
    common.row("mean", *(f"{sum(each) / len(each):z.2f}" for each in zip(*means, strict=True)), "")


def speed() -> None:
    common.header("instance", "lots, microseconds", "times pairs")
    for name, instance in (cases() | {name: name for name in TIMED}).items():
        lots, pairs = (microseconds(instance, f"encoding={each}") for each in ("lots", "pairs"))
        common.row(name, f"{lots:.0f}", f"{lots / pairs:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["speed", "cases", "paper", "terms"], help="speed, cases, or suites"
    )
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--out", type=Path, default=Path("results/lots"), help="where the runs are kept, to resume")
    arguments = parser.parse_args()
    for part in arguments.parts:
        speed() if part == "speed" else quality(part, arguments.runs, arguments.out)
