"""The table that this field's papers all have: the instances by size, with the exact method beside each heuristic."""

import math

from suppliersel.analysis.study_analysis import Analysis
from suppliersel.analysis.summary import Summary
from suppliersel.report.sections.indicator_tables import front_note
from suppliersel.report.table import MISSING, Table, gap, seconds, short_score


def by_size_table(analysis: Analysis) -> Table:
    names = sorted(analysis.kinds, key=lambda name: analysis.kinds[name] != "exact")
    sizes = {label: _size(analysis, label) for label in analysis.summaries}
    everyone = [summary for found in analysis.summaries.values() for summary in found]
    values = list(dict.fromkeys(summary.indicator.name for summary in everyone))
    first = ["instance", "size", *["value is"] * (len(values) > 1)]
    rows, bold = [], set[tuple[int, int]]()
    for row, label in enumerate(sorted(sizes, key=lambda label: math.prod(sizes[label]))):
        found = {summary.algorithm: summary for summary in analysis.summaries[label]}
        about = [label, " x ".join(map(str, sizes[label])), analysis.summaries[label][0].indicator.name]
        rows.append([*about[: len(first)], *(cell for name in names for cell in _cells(found.get(name)))])
        standings = {at: found[n].standing for at, n in enumerate(names) if n in found and found[n].profits}
        bold |= {
            (row, len(first) + 3 * at) for at, standing in standings.items() if standing == max(standings.values())
        }
    axes = "items x suppliers x periods" + (" x scenarios" if any(len(size) > 3 for size in sizes.values()) else "")
    note = (
        f"The size is {axes}. Each algorithm has the mean {' or '.join(values)} of its feasible runs, with the best in "
        "bold; the gap from that to the optimum, or else to the best bound; and its mean seconds."
    )
    note += " * Some runs found no feasible plan." * any(0 < s.share_feasible < 1 for s in everyone)
    note += front_note(everyone)
    header = [*first, *[values[0] if len(values) == 1 else "value", "gap", "time"] * len(names)]
    groups = [*[""] * len(first), *(name for name in names for _ in range(3))]
    return Table("Instances by size", header, rows, note, len(first), bold=bold, may_continue=True, groups=groups)


def _size(analysis: Analysis, label: str) -> tuple[int, ...]:
    instance = analysis.results.instance(label)
    count = len(instance.scenarios.names) if instance.scenarios else int(instance._newer("sample_size"))
    return (*instance.shape, count) if instance.scenarios or instance._is_drawn else instance.shape


def _cells(s: Summary | None) -> list[str]:
    if s is None:
        return [MISSING] * 3
    if s.mean is None:
        return ["infeasible" if s.reference.kind == "infeasible" else "no plan", MISSING, seconds(s.seconds)]
    value = short_score(s.mean, s.indicator, s.mean)
    marks = ("*" if s.share_feasible < 1 else "") + (" (!)" if s.doubts else "")
    return [value + marks, gap(s.gap, s.reference), seconds(s.seconds)]
