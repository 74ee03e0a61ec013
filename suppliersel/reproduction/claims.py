"""The paper's claims, each decided by computation from the results."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from suppliersel.analysis.significance import ALPHA, KruskalWallis
from suppliersel.instances import paper
from suppliersel.report.table import Table, money, percent
from suppliersel.reproduction.experiment import LINGO, NAMES, PUBLISHED, SEVEN, UNBOXED, spec
from suppliersel.reproduction.findings import Findings, constraint_count, main_effects, recost
from suppliersel.reproduction.tables import SIZES


@dataclass(frozen=True)
class Claim:
    """A claim of the paper, whether our results bear it out, and the figures that decide it."""

    text: str
    holds: bool
    evidence: str


def claims(findings: Findings) -> list[Claim]:
    return [*_arithmetic(findings), *_quality(findings), *_rivals(findings), *_mechanism(findings)]


def claims_table(found: list[Claim]) -> Table:
    rows = [[claim.text, "reproduced" if claim.holds else "not reproduced", claim.evidence] for claim in found]
    note = (
        "The paper gives neither its search box nor its constraint handling, so both are inferred here. "
        "A claim that is not reproduced may hold under settings that it does not report."
    )
    return Table("The paper's claims", ["claim", "verdict", "evidence"], rows, note, text_columns=3)


def _arithmetic(findings: Findings) -> Iterator[Claim]:
    """Claims that the published numbers follow from the model."""
    agree = [
        value == constraint_count(int(items), suppliers, int(periods))
        for periods, rows in PUBLISHED["table_2"].items()
        for items, row in rows.items()
        for suppliers, value in zip(SIZES, row, strict=True)
    ]
    yield Claim("Table 2 follows from Eq. 9.", all(agree), f"{sum(agree)} of {len(agree)} entries agree.")

    plans = PUBLISHED["table_13"]
    recosted = {name: recost(name, UNBOXED, plan["orders"]) for name, plan in plans.items()}
    same = sum(plan.feasible and abs(plan.profit - plans[name]["profit"]) <= 0.01 for name, plan in recosted.items())
    yield Claim("Table 13's plans earn the printed profits.", same == 7, f"{same} of 7 do, under the rules published.")
    obey = sum(recost(name, "printed", plan["orders"]).feasible for name, plan in plans.items())
    yield Claim("Those plans obey Eq. 5-8 as printed.", obey == 7, f"{obey} of 7 do.")

    optimal = sum(abs(findings.optimum(name, LINGO) - value) <= 0.01 for name, value in PUBLISHED["lingo"].items())
    yield Claim(
        "The LINGO column is what an exact solver gives.",
        optimal == 7,
        f"{optimal} of 7 values are optimal under the rules lingo.",
    )


def _quality(findings: Findings) -> Iterator[Claim]:
    """Claims about how good iGWO's plans are."""
    igwo = {name: findings.summary(name, "igwo") for name in paper.NAMES}
    shifts = [(igwo[name].mean or 0) / PUBLISHED["table_12"][name]["igwo"]["mean"] - 1 for name in SEVEN]
    yield Claim(
        "iGWO earns the mean profits of Table 12, within 20%.",
        max(map(abs, shifts)) <= 0.2,
        f"Ours differ by {min(shifts):+.0%} to {max(shifts):+.0%}.",
    )
    first, reported = igwo[SEVEN[0]].best or 0, PUBLISHED["lingo"][SEVEN[0]]
    yield Claim(
        "On (1,1,1), iGWO's best profit is 60% above LINGO's figure.",
        first >= 1.6 * reported,
        f"{money(first)} is {first / reported - 1:+.0%}, but the two figures come from different models.",
    )
    ahead = sum((s.best or 0) > findings.optimum(name) + 0.01 for name, s in igwo.items())
    yield Claim("iGWO beats an exact solver on the same model.", ahead > 0, f"It does on {ahead} of 27 scenarios.")
    gaps = [1 - best / findings.optimum(name) for name, best in findings.best_profits.items()]
    spread = f" Its best plans are {percent(min(gaps), 0)} to {percent(max(gaps), 0)} below it." if gaps else ""
    hit = sum(bool(s.hits) for s in igwo.values())
    yield Claim(
        "iGWO obtains optimal solutions.", hit == 27, f"It reaches the optimum within the box on {hit} of 27.{spread}"
    )


def _rivals(findings: Findings) -> Iterator[Claim]:
    """Claims that compare iGWO with the other methods."""
    feasible = {a: float(np.mean([findings.summary(name, a).share_feasible for name in SEVEN])) for a in NAMES}
    yield Claim(
        "iGWO ends feasible in every run on the seven scenarios.",
        feasible["igwo"] == 1,
        f"{percent(feasible['igwo'], 1)} of its runs do.",
    )
    also = [NAMES[a] for a, share in feasible.items() if share == 1 and a != "igwo"]
    yield Claim("No other algorithm does.", not also, f"Always feasible: {', '.join(also) or 'no other'}.")

    winners = [winner.algorithm for name in paper.NAMES if (winner := findings.winner(name))]
    wins = {NAMES[a]: winners.count(spec(a)) for a in NAMES if spec(a) in winners}
    tally = ", ".join(f"{name} {count}" for name, count in sorted(wins.items(), key=lambda item: -item[1]))
    yield Claim("iGWO has the best plan on 21 of the 27 scenarios.", wins.get("iGWO", 0) >= 21, f"Best plans: {tally}.")

    tests = [findings.kruskal_wallis(name) for name in SEVEN]
    differ = sum(isinstance(test, KruskalWallis) and test.p < ALPHA for test in tests)
    yield Claim(
        "The nine methods differ significantly on all seven.", differ == 7, f"Kruskal-Wallis finds that on {differ}."
    )
    medians = [{method: np.median(scores) for method, scores in findings.groups(name).items()} for name in SEVEN]
    top = sum(each["igwo"] == max(each.values()) for each in medians)
    yield Claim("iGWO has the best median on five of the seven.", top >= 5, f"It has on {top}.")


def _mechanism(findings: Findings) -> Iterator[Claim]:
    """Claims about the main effects, about exploration, and about what iGWO's two additions to GWO contribute."""
    profit, time = main_effects(findings.best_profits), main_effects(findings.seconds)
    spans = {factor: float(np.nan_to_num(np.ptp(means))) for factor, means in profit.items()}
    yield Claim(
        "Storage has the largest effect on profit.",
        max(spans, key=spans.__getitem__) == "storage",
        "Range of the main effects: " + ", ".join(f"{factor} {span:,.0f}" for factor, span in spans.items()) + ".",
    )
    for text, cases in (
        ("Profit is highest", [int(np.argmax(means)) + 1 for means in profit.values()]),
        ("Time is lowest", [int(np.argmin(means)) + 1 for means in time.values()]),
    ):
        yield Claim(
            f"{text} at case 3 of each factor.", cases == [3, 3, 3], "It is at cases {}, {} and {}.".format(*cases)
        )

    gwo, igwo = (getattr(findings.balances.get(name), "crossover", None) for name in ("gwo", "igwo"))
    evidence = (
        f"The crossover is at generation {gwo:g} for GWO and {igwo:g} for iGWO." if gwo and igwo else "No crossover."
    )
    yield Claim("iGWO explores for longer than GWO.", bool(gwo and igwo and igwo > gwo), evidence)
    near = bool(gwo and igwo and abs(gwo / 200 - 1) <= 0.25 and abs(igwo / 500 - 1) <= 0.25)
    yield Claim("The crossovers are near generations 200 and 500, within 25%.", near, evidence)

    for addition, without in (("weights", "displacement only"), ("displacement", "weights only")):
        pairs = [findings.ablation(name)[without] for name in SEVEN]
        better = sum(pair.is_significant and pair.a12 > 0.5 for pair in pairs)
        worse = sum(pair.is_significant and pair.a12 < 0.5 for pair in pairs)
        yield Claim(
            f"Adding the {addition} improves the results, on most of the seven.",
            better >= 4,
            f"Significantly better on {better}, worse on {worse}; mean A = {np.mean([p.a12 for p in pairs]):.2f}.",
        )
