"""The table of a front's indicators, and what every table about fronts must say."""

from collections.abc import Sequence
from statistics import fmean

from suppliersel.analysis.indicators import HYPERVOLUME, SECOND_OPINIONS
from suppliersel.analysis.summary import Summary, in_order
from suppliersel.problem.costing.front import CORNER
from suppliersel.report.table import MISSING, Table, listed, score

_UNRANKED = {
    "front_size": ("points", ",.0f"),
    "mean_ideal_distance": ("MID", ",.3f"),
    "spacing": ("spacing", ",.4f"),
    "spread": ("spread", ",.3f"),
}
"""The heading and the format of the indicators that this field prints."""


def front_note(summaries: Sequence[Summary]) -> str:
    """The scale of the indicators, and who was scalarised; it begins with a space. Empty with one objective."""
    if not any(s.of_fronts for s in summaries):
        return ""
    note = (
        " Each objective is scaled from 0 at the best known front's ideal to 1 at its nadir. Hypervolume has its "
        f"reference point at {CORNER}, and is a share of that front's."
    )
    if names := list(dict.fromkeys(s.algorithm for s in summaries if s.scalarised)):
        counts = " or ".join(map(str, sorted({s.scalarised for s in summaries} - {0})))
        note += f" Scalarised over {counts} weights, each with an equal part of the budget: {listed(names)}."
    return note


def indicator_tables(title: str, summaries: Sequence[Summary]) -> list[Table]:
    """A row for each algorithm on one instance, if that has several objectives."""
    if not any(s.of_fronts for s in summaries):
        return []
    ranked = HYPERVOLUME, *SECOND_OPINIONS
    rows = [
        [
            s.algorithm,
            *(score(s.by(each).mean, each) for each in ranked),
            *(format(fmean(s.of_fronts[key]), form) if s.values else MISSING for key, (_, form) in _UNRANKED.items()),
        ]
        for s in in_order(summaries)
    ]
    note = (
        "Means of the feasible runs. IGD+ and the additive epsilon are distances to the best known front. The number "
        "of points, mean ideal distance (MID), spacing and spread can prefer a dominated front, so nothing is ranked "
        "by them."
    )
    header = ["algorithm", *(each.name for each in ranked), *(heading for heading, _ in _UNRANKED.values())]
    return [Table(title, header, rows, note + front_note(summaries))]
