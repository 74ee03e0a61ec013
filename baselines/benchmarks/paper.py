"""On instances with proved optima: highs beside the plain MILP, and lp-search in one second."""

import argparse
import csv
from pathlib import Path
from typing import Any

import common

import suppliersel


def optima(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def in_one_second(title: str, instances: list[Any], values: dict[str, float], seeds: int) -> None:
    runs = common.side_by_side(instances, ["lp-search"], runs=seeds, time_limit=1)
    optimum = runs.instance.map(values)
    short = optimum - runs.profit.fillna(float("-inf"))
    gaps = short / optimum.abs()
    common.row(
        title,
        len(runs),
        (gaps <= 1e-3).sum(),
        (short <= 0.003).sum(),
        f"{gaps.max():z.4%}",
        f"{runs.seconds.max():.2f}",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--more", type=Path, help="a folder of further instances, with an optima.csv")
    more = parser.parse_args().more

    rows = optima(common.ROOT / "tests" / "data" / "optima.csv")
    exact = common.side_by_side(
        [suppliersel.load(r["instance"], r["rules"]) for r in rows], ["highs", "highs:formulation=plain"]
    )
    common.header("108 optima", "proved", "largest error", "total seconds")
    for algorithm, runs in exact.groupby("algorithm"):
        error = (runs.profit - [float(row["optimum"]) for row in rows]).abs().max()
        common.row(algorithm, (runs.status == "optimal").sum(), f"{error:.4f}", f"{runs.seconds.sum():.0f}")

    common.header("lp-search, 1 s", "runs", "within 0.1%", "optimal", "worst gap", "longest s")
    for rules in ("printed", "published"):
        values = {row["instance"]: float(row["optimum"]) for row in rows if row["rules"] == rules}
        in_one_second(f"27 scenarios, {rules}", [suppliersel.load(name, rules) for name in values], values, 10)
    if more:
        values = {row["instance"]: float(row["optimum"]) for row in optima(more / "optima.csv")}
        in_one_second(f"{len(values)} from the literature", [more / f"{name}.json" for name in values], values, 2)
    wide = [suppliersel.generate("classic", 100, 100, 1, seed=seed) for seed in (1, 2, 3)]
    proved = common.side_by_side(wide, ["highs"]).query("status == 'optimal'")
    values = dict(zip(proved.instance, proved.profit, strict=True))
    in_one_second("100 x 100 x 1", [each for each in wide if each.name in values], values, 4)
