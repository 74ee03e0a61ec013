"""What the report of a reproduction holds, in order."""

from collections.abc import Mapping
from functools import partial
from statistics import fmean

from suppliersel.analysis.study_analysis import Analysis
from suppliersel.instances import paper
from suppliersel.report.document import Picture, Section
from suppliersel.report.figures.style import Palette
from suppliersel.report.sections.answer import answer, caveats, remarks
from suppliersel.report.sections.study import overview, record
from suppliersel.report.table import Table
from suppliersel.reproduction import figures, tables
from suppliersel.reproduction.claims import claims, claims_table
from suppliersel.reproduction.experiment import BOXED, LINGO, NAMES, PUBLISHED, SEVEN, spec
from suppliersel.reproduction.findings import Findings, label
from suppliersel.study.design.study import REFERENCE
from suppliersel.study.store.results import StoredStudy

TITLE = "Alejo-Reyes et al. (2020), reproduced"


def reproduction_sections(results: StoredStudy) -> list[Section]:
    findings = Findings(results)
    # The paper's eight metaheuristics and the exact method, without the ablation and the mirror test.
    eight = Analysis(results, [label(name) for name in paper.NAMES], [REFERENCE, *map(spec, NAMES)])
    palette, verdicts = Palette(eight.kinds), claims(findings)
    opening = [
        f"{sum(claim.holds for claim in verdicts)} of the {len(verdicts)} claims that we could test are reproduced; "
        f"the last section lists them. Each metaheuristic ran {findings.summary(SEVEN[0], 'igwo').runs} times on "
        f"each scenario, under the rules {BOXED} with a penalty of 100. The LINGO column is solved under lingo, "
        f"by {next(results.runs(label(SEVEN[0], LINGO), plans=False)).algorithm}.",
        *(sentence.replace(spec(""), "") for sentence in (*answer(eight), *remarks(eight), *caveats(eight))),
    ]
    caption = "The paper's best iGWO plans and ours, below the proved optima of their own model."
    added: list[Picture | Table] = [
        Picture("iGWO against the optimum", caption, partial(figures.against_the_optimum, findings, palette)),
        tables.optima(findings),
        tables.ablation(findings),
        tables.origin_bias(findings),
    ]
    rebuilt = [
        *(tables.table_2(), tables.table_8(findings), tables.table_9(findings)),
        *(tables.table_12(findings, scenario) for scenario in SEVEN),
        *(table(findings) for table in (tables.table_13, tables.table_14, tables.table_15, tables.table_16)),
    ]
    return [
        Section("The answer", opening),
        Section("What the paper lacks", added),
        Section("The paper's tables", rebuilt),
        Section("The paper's figures", _figures(findings, palette)),
        Section("All 27 scenarios", overview(eight, palette)),
        *record(results),
        Section("The paper's claims", [claims_table(verdicts)]),
    ]


def _figures(findings: Findings, palette: Palette) -> list[Picture]:
    profits = {name: profit for name, (profit, _) in PUBLISHED["table_15"].items()}
    seconds = {name: time for name, (_, time) in PUBLISHED["table_15"].items()}
    optima = {name: findings.optimum(name) for name in paper.NAMES}
    profit_sides = {"paper": profits, "ours": findings.best_profits, "optimum in the box": optima}
    time_sides = {"paper": _relative(seconds), "ours": _relative(findings.seconds)}
    return [
        Picture(
            "Figure 1",
            "The best profits; the paper's are from its Table 12.",
            partial(figures.best_profits, findings, palette),
        ),
        Picture(
            "Figure 2",
            "Main effects on iGWO's best profit; the paper's are from its Table 15.",
            partial(figures.effects, profit_sides, "mean of the best profits", palette),
        ),
        Picture(
            "Figure 3",
            "Main effects on iGWO's time, each side relative to its own mean; the paper's are from its Table 15.",
            partial(figures.effects, time_sides, "relative time", palette),
        ),
        Picture(
            "Figure 4",
            "Exploration and exploitation on (1,2,2), a mean over the runs. The paper's crossovers are from its text.",
            partial(figures.balance, findings, palette),
        ),
    ]


def _relative(values: Mapping[str, float]) -> dict[str, float]:
    mean = fmean(values.values())
    return {name: value / mean for name, value in values.items()}
