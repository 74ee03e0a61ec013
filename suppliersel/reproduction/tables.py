"""The paper's tables, with our value beside each published one, and the tables that it lacks."""

from statistics import fmean, median

import numpy as np

from suppliersel.analysis.significance import Untestable
from suppliersel.instances import paper
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.report.table import MISSING, Table, money, p_value, percent, quantity, seconds, share
from suppliersel.reproduction.experiment import ABLATIONS, LINGO, MIRROR, NAMES, PUBLISHED, SEVEN, UNBOXED
from suppliersel.reproduction.findings import Findings, constraint_count, recost, triple
from suppliersel.settings import name_of

SIZES = (5, 10, 15, 20, 25, 50, 100, 150, 200)
"""The numbers of suppliers that head the columns of Table 2."""
_INDICATORS = {"mean": "mean", "median": "median", "deviation": "std", "best": "best", "worst": "worst"}
_COSTS = ("purchasing", "ordering", "screening", "holding")


def table_2() -> Table:
    """The number of constraints (Eq. 9) by the size of the instance."""
    rows = []
    for periods, by_items in PUBLISHED["table_2"].items():
        for items, printed in by_items.items():
            ours = [constraint_count(int(items), suppliers, int(periods)) for suppliers in SIZES]
            cells = [f"{a:,}" if a == b else f"{a:,} ({b:,})" for a, b in zip(ours, printed, strict=True)]
            rows.append([periods, items, *cells])
    note = "Constraints by Eq. 9, for each number of suppliers. The paper's value is in brackets wherever it differs."
    return Table("Table 2", ["periods", "items", *map(str, SIZES)], rows, note, text_columns=2)


def table_8(findings: Findings) -> Table:
    """LINGO's plan for (1,1,1), beside the proved optimum of its model."""
    theirs = recost(SEVEN[0], LINGO, PUBLISHED["table_8"]["orders"])
    note = "LINGO's plan for (1,1,1) and the proved optimum, both under the rules lingo."
    return _two_plans("Table 8", theirs, findings.best_plan(SEVEN[0], None, LINGO), note)


def table_9(findings: Findings) -> Table:
    """iGWO's best plan for (1,1,1)."""
    theirs = recost(SEVEN[0], UNBOXED, PUBLISHED["table_13"][SEVEN[0]]["orders"])
    return _two_plans("Table 9", theirs, findings.best_plan(SEVEN[0], "igwo"), "iGWO's best plan for (1,1,1).")


def _two_plans(title: str, theirs: Evaluation, ours: Evaluation | None, note: str) -> Table:
    items, suppliers, periods = theirs.orders.shape
    header = ["item", "supplier", *(f"{side}, t = {t + 1}" for side in ("paper", "ours") for t in range(periods))]
    rows = [
        [
            *(str(i + 1), str(j + 1), *map(quantity, theirs.orders[i, j])),
            *(map(quantity, ours.orders[i, j]) if ours else [MISSING] * periods),
        ]
        for i, j in np.ndindex(items, suppliers)
    ]
    profits = f" Profit: the paper's {money(theirs.profit)}, ours {money(ours.profit if ours else None)}."
    return Table(title, header, rows, note + profits, text_columns=2)


def table_12(findings: Findings, scenario: str) -> Table:
    """Each method's statistics of profit on one scenario."""
    printed, ours = PUBLISHED["table_12"][scenario], [findings.summary(scenario, a) for a in NAMES]
    lingo = {"paper": money(PUBLISHED["lingo"][scenario]), "ours": money(findings.optimum(scenario, LINGO))}
    rows = []
    for key, name in {**_INDICATORS, "share_feasible": "feasible"}.items():
        for side, values in (("paper", [printed[a][key] for a in NAMES]), ("ours", [getattr(s, key) for s in ours])):
            cells = map(share if name == "feasible" else money, values)
            rows.append([name, side, lingo[side] if name == "best" else "", *cells])
    note = f"The optimum within the box is {money(findings.optimum(scenario))}. LINGO solves another model."
    if scenario == "paper-1-1-3":
        note += " The paper's last row contradicts its text, which gives TGWO, PSO, DE and L-SHADE no plan."
    return Table(f"Table 12, {triple(scenario)}", ["", "", "LINGO", *NAMES.values()], rows, note, text_columns=2)


def table_13(findings: Findings) -> Table:
    """The best plan of any metaheuristic on each of the seven scenarios, with its costs."""
    columns = []
    for scenario in SEVEN:
        printed, winner = PUBLISHED["table_13"][scenario], findings.winner(scenario)
        orders = np.transpose(printed["orders"], (2, 0, 1)).ravel()
        costs = [money(printed[line]) for line in ("profit", *_COSTS)]
        columns.append([*map(quantity, orders), NAMES[printed["found_by"]], *costs])
        if winner and (plan := findings.best_plan(scenario, name := name_of(winner.algorithm))):
            costs = [money(plan.profit), *(money(plan.costs[line]) for line in _COSTS)]
            columns.append([*map(quantity, plan.orders.transpose(2, 0, 1).ravel()), NAMES[name], *costs])
        else:
            columns.append([MISSING] * len(columns[-1]))
    labels = [*(f"X{i + 1}{j + 1}{t + 1}" for t, i, j in np.ndindex(4, 3, 3)), "algorithm", "profit", *_COSTS]
    header = ["", *(f"{triple(scenario)} {side}" for scenario in SEVEN for side in ("paper", "ours"))]
    return Table("Table 13", header, list(zip(labels, *columns, strict=True)), "The best plan of any metaheuristic.")


def table_14(findings: Findings) -> Table:
    """Each scenario's best profit, and the metaheuristic that found it."""
    rows = []
    for scenario, (profit, algorithm) in PUBLISHED["table_14"].items():
        winner = findings.winner(scenario)
        ours = [money(winner.best), NAMES[name_of(winner.algorithm)]] if winner else [MISSING] * 2
        rows.append([triple(scenario), money(profit), NAMES[algorithm], *ours])
    return Table("Table 14", ["scenario", "paper", "by", "ours", "by"], rows, "The best profit of any metaheuristic.")


def table_15(findings: Findings) -> Table:
    """iGWO's best profit and its time on each scenario."""
    rows = [
        [
            triple(name),
            money(profit),
            money(findings.best_profits.get(name)),
            seconds(time),
            seconds(findings.seconds[name]),
        ]
        for name, (profit, time) in PUBLISHED["table_15"].items()
    ]
    note = "iGWO's best profit, and the time of a run. The times come from different machines and languages."
    return Table("Table 15", ["scenario", "paper", "ours", "paper (s)", "ours (s)"], rows, note)


def table_16(findings: Findings) -> Table:
    """The medians and the Kruskal-Wallis test of the nine methods."""
    rows = []
    for scenario, printed in PUBLISHED["table_16"].items():
        groups, test = findings.groups(scenario), findings.kruskal_wallis(scenario)
        statistics = [money(printed[key]) for key in ("h_labelled_no_ties", "h_labelled_adjusted")]
        rows.append(
            [triple(scenario), "paper", *(f"{printed['medians'][m]:,.0f}" for m in groups), *statistics, "0.000"]
        )
        medians = [f"{middle:,.0f}" if (middle := median(scores)) > -np.inf else MISSING for scores in groups.values()]
        if isinstance(test, Untestable):
            rows.append(["", "ours", *medians, MISSING, MISSING, test.reason.partition(":")[0]])
        else:
            rows.append(["", "ours", *medians, money(test.h), money(test.h_uncorrected), p_value(test.p)])
    note = (
        "Medians and the Kruskal-Wallis test. A run without a plan counts as 0 in the paper, and ranks last here. "
        "The paper's two H values are shown with their labels exchanged, since a correction for ties only raises H."
    )
    header = ["scenario", "", "LINGO", *NAMES.values(), "H, corrected", "H, uncorrected", "p"]
    return Table("Table 16", header, rows, note, text_columns=2)


def optima(findings: Findings) -> Table:
    """The proved optima with and without the box, and the gap of iGWO's best plans from each."""
    rows = []
    for name in paper.NAMES:
        boxed, free = findings.optimum(name), findings.optimum(name, UNBOXED)
        row = [triple(name), money(boxed), money(free)]
        for best in (PUBLISHED["table_15"][name][0], findings.best_profits.get(name)):
            row += [money(best), *(percent(best and 1 - best / optimum, 1) for optimum in (boxed, free))]
        rows.append(row)
    header = ["scenario", "optimum, box", "optimum, no box"]
    header += [text for side in ("paper's iGWO", "our iGWO") for text in (side, "gap, box", "gap, no box")]
    return Table("Optima", header, rows, "Proved under the rules published, with and without the box of 380 units.")


def ablation(findings: Findings) -> Table:
    """iGWO against its forms without the weights, the displacement or both."""
    rows = []
    for name in SEVEN:
        reduced = []
        for title, pair in findings.ablation(name).items():
            mean = findings.summary(name, "igwo", ABLATIONS[title]).mean
            reduced.append(f"{money(mean)} ({pair.a12:.2f}{'*' if pair.is_significant else ''})")
        rows.append([triple(name), money(findings.summary(name, "igwo").mean), *reduced])
    note = (
        "Mean profit. In brackets, the chance that a run of iGWO beats a run of that form (Vargha-Delaney A); "
        "* is significant at 5% by Mann-Whitney with Holm's correction."
    )
    return Table("Ablation", ["scenario", "iGWO", *ABLATIONS], rows, note)


def origin_bias(findings: Findings) -> Table:
    """Each metaheuristic against itself in the mirrored box, where good plans lie far from the origin."""
    rows = []
    for algorithm, title in NAMES.items():
        row = [title]
        for variant in ("", MIRROR):
            summaries = [findings.summary(name, algorithm, variant) for name in SEVEN]
            gaps = [s.gap for s in summaries if s.gap is not None]
            row += [percent(fmean(gaps) if gaps else None, 1), share(fmean(s.share_feasible for s in summaries))]
        pairs = [findings.mirror(name, algorithm) for name in SEVEN]
        worse = sum(pair.is_significant and pair.a12 > 0.5 for pair in pairs)
        rows.append([*row, f"{fmean(pair.a12 for pair in pairs):.2f}", f"{worse} of 7"])
    note = (
        "Each coordinate x is read as its upper bound less x, on the seven scenarios. The problem is the same, "
        "but good plans lie far from the origin. An algorithm without bias has A near 0.5."
    )
    header = ["algorithm", "gap", "feasible", "gap, mirrored", "feasible, mirrored", "mean A", "significantly worse"]
    return Table("Origin bias", header, rows, note)
