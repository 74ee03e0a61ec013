"""How much of a result is the algorithm's, and how much its encoding's."""

from collections.abc import Iterator
from dataclasses import astuple
from statistics import fmean

from suppliersel.analysis.encodings import AgainstRandom, Spread
from suppliersel.analysis.significance import ALPHA, Untestable
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.analysis.summary import RANDOM
from suppliersel.plugin.encoding import ORDERS
from suppliersel.report.table import Table, listed, percent

_VERDICTS = ("better", "neither", "worse", "untested")


def encoding_sentences(analysis: Analysis) -> Iterator[str]:
    found = analysis.against_random
    for encoding in dict.fromkeys(each.encoding for each in found.values()):
        mine = {name: each for name, each in found.items() if each.encoding == encoding}
        if any(each.pairs for each in mine.values()):
            yield f"Against random search under the encoding {encoding}: {_verdict(mine)}."
        elif encoding != ORDERS:
            yield (
                f"A decoder does much of the work. To see what the algorithms add to {encoding}, "
                f"add {RANDOM}{'' if ' or ' in encoding else f':encoding={encoding}'} to the study."
            )
    if spreads := _spreads(analysis):
        shares = [percent(each, 0) for each in astuple(Spread.mean(spreads.values()))]
        yield (
            "Of the spread in the ranks of black-box runs, {} is due to the encoding, {} to the algorithm, "
            "{} to their combination and {} to the seed."
        ).format(*shares)


def encoding_blocks(analysis: Analysis) -> Iterator[str | Table]:
    if tested := {name: each for name, each in analysis.against_random.items() if each.pairs}:
        shown = [v for v in _VERDICTS if v != "untested" or any(each.verdicts[v] for each in tested.values())]
        rows = [
            [
                name,
                str(each.baseline),
                *(str(each.verdicts[v]) for v in shown),
                f"{fmean(p.a12 for p in each.pairs):.2f}",
            ]
            for name, each in tested.items()
        ]
        note = (
            "The instances on which each algorithm is significantly better or worse than random search under the same "
            f"encoding (Mann-Whitney at {ALPHA:.0%}, with Holm's correction over the algorithms), and the mean chance "
            "that its run beats a random one (Vargha-Delaney A)."
        )
        yield Table("Against random search", ["algorithm", "against", *shown, "A"], rows, note, text_columns=2)
    if spreads := _spreads(analysis):
        mean = {"mean": Spread.mean(spreads.values())} if len(spreads) > 1 else {}
        rows = [[name, *(percent(x, 0) for x in astuple(each))] for name, each in (*spreads.items(), *mean.items())]
        note = "Shares of the variance of the runs' ranks, over the algorithms that ran under every encoding."
        yield Table("Encoding or algorithm", ["instance", "encoding", "algorithm", "combination", "seed"], rows, note)
    elif any(
        s.encoding not in (None, ORDERS) and not s.of_fronts for each in analysis.summaries.values() for s in each
    ):
        reasons = {each.reason for each in analysis.spreads.values() if isinstance(each, Untestable)}
        yield f"The spread is not split between encoding and algorithm: {listed(sorted(reasons))}."


def _spreads(analysis: Analysis) -> dict[str, Spread]:
    """The analysis of variance of each instance on which it could be made."""
    return {instance: each for instance, each in analysis.spreads.items() if isinstance(each, Spread)}


def _verdict(found: dict[str, AgainstRandom]) -> str:
    """How the algorithms fare against random search, in words. Those with the same outcome are named together."""
    groups: dict[str, list[str]] = {}
    for name, each in found.items():
        counts, instances = each.verdicts, len(each.pairs)
        where = {v: f" on {counts[v]} of {instances} instances" if instances > 1 else "" for v in ("better", "worse")}
        verdict = " and ".join(f"significantly {v}{where[v]}" for v in where if counts[v]) or "not significantly better"
        if counts["untested"] == instances:
            verdict = (
                "not tested, for too few or failed runs" if instances else "no random search with its repair setting"
            )
        groups.setdefault(verdict, []).append(name)
    return "; ".join(f"{listed(names)}, {verdict}" for verdict, names in groups.items())
