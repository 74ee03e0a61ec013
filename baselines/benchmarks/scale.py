"""lp-search in 10 s and highs in 60 s, beside the plain MILP in 60 s, on instances of growing size."""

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
    names = [f"quality-{size}" for size in ("5x5x8", "10x10x12", "20x20x12", "50x50x8", "100x100x8")]
    names += [f"classic-{size}" for size in ("10x10x50", "15x15x100", "20x20x100")]
    files = [FOLDER / f"{name}.json" for name in names]
    searched = common.side_by_side(files, ["lp-search"], runs=2, time_limit=10)
    exact = common.side_by_side(files, ["highs", PLAIN]).set_index(["instance", "algorithm"])
    common.header("instance", "lp-search, worst seed", "gap to the bound", "longest s", "highs", "plain")
    for name in names:
        runs = searched[searched.instance == name]
        worst, bound = runs.profit.min(), exact.loc[name, "highs"]["bound"]
        search = f"{worst:,.0f}", f"{(bound - worst) / abs(bound):z.3%}", f"{runs.seconds.max():.1f}"
        common.row(name, *search, *(certified(exact.loc[name, spec]) for spec in ("highs", PLAIN)))

    largest = suppliersel.load("quality-200x200x8-s1")
    run = suppliersel.solve(largest, "lp-search", time_limit=5)
    peak = common.peak_gigabytes(resource.RUSAGE_SELF)
    print(
        f"\n{largest.name}, lp-search: first plan at {run.trace[0, 1]:.2f} s, {run.profit:,.0f} at 5 s, {peak:.2f} GB"
    )
    run = suppliersel.solve(largest)
    print(f"highs: {certified(vars(run))}, {common.peak_gigabytes(resource.RUSAGE_SELF):.2f} GB")
