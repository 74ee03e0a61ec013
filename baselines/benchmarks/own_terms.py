"""Under users' terms at 10 x 4 x 12, in 5 s: the default of highs against its plain MILP, and against replan."""

import common

import suppliersel
from suppliersel.instances.suites import member

KINDS = ("spendshare", "surge", "smoothing", "outage", "trucks", "kit", "rebate", "itemshare", "carbon", "overtime")
SPECS = ("highs", "highs:formulation=plain", "replan")

if __name__ == "__main__":
    common.header("cost", *SPECS)
    for kind in KINDS:
        runs = [suppliersel.solve(member(f"{kind}-10x4x12-s5"), spec, time_limit=5) for spec in SPECS]
        costs = ["no plan" if run.profit is None else f"{-run.profit:,.0f}" for run in runs]
        common.row(
            kind, *(cost + ", proved" * (run.status == "optimal") for cost, run in zip(costs, runs, strict=True))
        )
