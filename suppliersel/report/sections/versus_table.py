"""The table that journals expect: one algorithm against each rival."""

from collections.abc import Iterator
from itertools import count

from suppliersel.analysis.indicators import PROFIT
from suppliersel.analysis.league import League
from suppliersel.analysis.significance import ALPHA, Untestable
from suppliersel.analysis.summary import Summary
from suppliersel.analysis.versus import UNTESTED, Duel, duels
from suppliersel.report.sections.indicator_tables import front_note
from suppliersel.report.table import MISSING, Table, p_value, score

_MOST_RIVALS = 3
"""The rivals in one table, so that it fits a page. Further rivals get further tables."""


def versus_tables(league: League, focus: str | None) -> Iterator[Table]:
    """The tables of the `focus` against its rivals. If the league lacks it, its first algorithm stands in."""
    chosen = focus if focus in league.algorithms else league.algorithms[0]
    found = duels(league, chosen)
    parts = [list(found)[at : at + _MOST_RIVALS] for at in range(0, len(found), _MOST_RIVALS)]
    for number, rivals in enumerate(parts, 1):
        names, rows, bold = [chosen, *rivals], [], set[tuple[int, int]]()
        for row, (instance, summaries) in enumerate(league.summaries.items()):
            size = max((abs(s.mean or 0) for s in summaries.values()), default=0)
            signs = ["", *(found[name].signs[instance] for name in rivals)]
            rows.append(
                [instance, *(f"{_mean(summaries[n], size)} {s}".strip() for n, s in zip(names, signs, strict=True))]
            )
            best = max(s.standing for s in summaries.values())
            bold |= {(row, at) for at, name in enumerate(names, 1) if best[0] and summaries[name].standing == best}
        rows += _totals([found[name] for name in rivals], is_across=len(league.summaries) > 1)
        title = f"{chosen} against its rivals" + ("" if league.ranked_by == PROFIT.name else f" by {league.ranked_by}")
        title += f", {number} of {len(parts)}" if len(parts) > 1 else ""
        note = _note(league, chosen, found) if number == 1 else "As in the first part; bold is the best of all parts."
        warnings = [
            f"(!) {name}: {text}"
            for name in names
            for text in list(dict.fromkeys(t for each in league.summaries.values() for t in each[name].doubts))[:2]
        ]
        yield Table(
            title,
            ["instance", *names],
            rows,
            note,
            warnings=warnings,
            bold=bold,
            total_rows=len(rows) - len(league.summaries),
        )


def _mean(summary: Summary, size: float) -> str:
    """The mean and standard deviation as a table entry. `size`, the row's largest mean, sets the decimals."""
    if summary.mean is None:
        return "no plan"

    def amount(value: float) -> str:
        return f"{value:z,.0f}" if size >= 10_000 else score(value, summary.indicator, size)

    deviation = "" if summary.deviation is None else f" \u00b1 {amount(summary.deviation)}"
    feasible = f" ({len(summary.profits)}/{summary.runs})" if summary.share_feasible < 1 else ""
    return f"{amount(summary.mean)}{deviation}{feasible}{' (!)' if summary.doubts else ''}"


def _totals(found: list[Duel], *, is_across: bool) -> Iterator[list[str]]:
    """The closing rows: the counts of wins, ties and losses and, if `is_across`, Wilcoxon's test across instances."""
    signs = "+=-" + (UNTESTED if any(duel.totals[UNTESTED] for duel in found) else "")
    yield ["/".join(signs), "", *("/".join(str(duel.totals[sign]) for sign in signs) for duel in found)]
    if is_across:
        tests = [duel.across for duel in found]
        yield [
            "Wilcoxon R+, R-",
            "",
            *(f"{test.plus:g}, {test.minus:g}" if test.plus + test.minus else MISSING for test in tests),
        ]
        yield ["p, Holm", "", *(t.p.reason if isinstance(t.p, Untestable) else p_value(t.p) for t in tests)]


def _note(league: League, chosen: str, found: dict[str, Duel]) -> str:
    note = (
        f"Mean {league.ranked_by} and standard deviation at {league.budget} a run, with the feasible runs in brackets "
        f"where some are not. The best is in bold. {chosen} is significantly better (+), worse (-) or neither (=) by "
        f"Mann-Whitney at {ALPHA:.0%}, with Holm's correction over the rivals."
    )
    note += f" {UNTESTED} is too few runs to tell." if any(duel.totals[UNTESTED] for duel in found.values()) else ""
    across = f" Wilcoxon's signed-rank test is across instances, on relative differences; R+ favours {chosen}."
    if len(league.summaries) < (needed := next(n for n in count(1) if 2 * len(found) / 2**n < ALPHA)):
        across += f" It takes {needed} instances for any p to be below {ALPHA}."
    return (note + across if len(league.summaries) > 1 else note) + front_note(league.everyone)
