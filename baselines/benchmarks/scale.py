"""lp-search in 10 s and highs in 60 s, beside the plain MILP in 60 s, on instances of growing size."""

import csv
import resource
from pathlib import Path

import common

import suppliersel

FOLDER = Path(__file__).with_name("instances")
PLAIN = "highs:formulation=plain"


def certified(run: dict[str, float]) -> str:
    if run["profit"] != run["profit"]:
        return f"no plan, {run['seconds']:.0f} s"
    gap = "optimal" if str(run["status"]) == "optimal" else f"{(run['bound'] - run['profit']) / abs(run['bound']):.2%}"
    return f"{run['profit']:,.0f}, {gap}, {run['seconds']:.0f} s"


if __name__ == "__main__":
    with (FOLDER / "best_known.csv").open() as file:
        earlier = {row["instance"]: float(row["profit"]) for row in csv.DictReader(file)}
    files = [FOLDER / f"{name}.json" for name in earlier]
    searched = common.side_by_side(files, ["lp-search"], runs=2, time_limit=10)
    exact = common.side_by_side(files, ["highs", PLAIN]).set_index(["instance", "algorithm"])
    common.header("instance", "best known before", "lp-search, worst seed", "above it", "longest s", "highs", "plain")
    for name, known in earlier.items():
        runs = searched[searched.instance == name]
        worst = runs.profit.min()
        search = f"{known:,.0f}", f"{worst:,.0f}", f"{(worst - known) / abs(known):+.3%}", f"{runs.seconds.max():.1f}"
        common.row(name, *search, *(certified(exact.loc[name, spec]) for spec in ("highs", PLAIN)))

    largest = suppliersel.load("quality-200x200x8-s1")
    run = suppliersel.solve(largest, "lp-search", time_limit=5)
    peak = common.peak_gigabytes(resource.RUSAGE_SELF)
    print(
        f"\n{largest.name}, lp-search: first plan at {run.trace[0, 1]:.2f} s, {run.profit:,.0f} at 5 s, {peak:.2f} GB"
    )
    run = suppliersel.solve(largest)
    print(f"highs: {certified(vars(run))}, {common.peak_gigabytes(resource.RUSAGE_SELF):.2f} GB")
