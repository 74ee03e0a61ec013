"""The table that journals expect: one algorithm against each rival."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from suppliersel.analysis.indicators import PROFIT
from suppliersel.analysis.league import League
from suppliersel.analysis.significance import ALPHA, Untestable
from suppliersel.analysis.summary import Summary
from suppliersel.analysis.versus import UNTESTED, Duel, duels
from suppliersel.report.sections.indicator_tables import front_note
from suppliersel.report.table import MISSING, Table, p_value, short_score

_MOST_RIVALS = 3
"""The rivals in one table, so that it fits a page. Further rivals get further tables."""
_ENOUGH_FOR_WILCOXON = 6


def versus_tables(league: League, focus: str | None) -> Iterator[Table]:
    """The `focus` against its rivals: whole for the browser, and in parts for a manuscript.

    If the league lacks it, its first algorithm stands in. The browser then gets the first that has runs to test, and
    no table at all if there is one instance, where the pairwise tests say more.
    """
    tested = [name for name, summary in next(iter(league.summaries.values())).items() if summary.runs > 1]
    is_named = focus in league.algorithms
    chosen = [str(focus)] if is_named else list(dict.fromkeys([*tested[:1], league.algorithms[0]]))
    for name in chosen:
        rivals = list(found := duels(league, name))
        if name == chosen[0] and (is_named or len(league.summaries) >= (2 if tested else _ENOUGH_FOR_WILCOXON)):
            yield replace(_table(league, name, found, rivals), for_manuscript=False, name=f"whole {name}")
        parts = [rivals[at : at + _MOST_RIVALS] for at in range(0, len(rivals), _MOST_RIVALS)]
        for number, some in enumerate(parts, 1):
            table = _table(league, name, found, some)
            title = table.title + (f", {number} of {len(parts)}" if len(parts) > 1 else "")
            note = table.note if number == 1 else "As in the first part; bold is the best of all parts."
            yield replace(table, title=title, note=note, for_browser=False)


def _table(league: League, chosen: str, found: dict[str, Duel], rivals: list[str]) -> Table:
    names, rows, bold = [chosen, *rivals], [], set[tuple[int, int]]()
    for row, (instance, summaries) in enumerate(league.summaries.items()):
        size = max((abs(s.mean or 0) for s in summaries.values()), default=0)
        signs = ["", *(found[name].signs[instance] for name in rivals)]
        rows.append(
            [instance, *(f"{_mean(summaries[n], size)} {s}".strip() for n, s in zip(names, signs, strict=True))]
        )
        best = max(s.standing for s in summaries.values())
        bold |= {(row, at) for at, name in enumerate(names, 1) if best[0] and summaries[name].standing == best}
    totals = list(_totals([found[name] for name in rivals], is_across=len(league.families) > 1))
    title = f"{chosen} against its rivals"
    keys = dict.fromkeys(s.indicator.key if s.indicator.is_money else s.indicator.name for s in league.everyone)
    warnings = [
        f"(!) {name}: {text}"
        for name in names
        for text in list(dict.fromkeys(t for each in league.summaries.values() for t in each[name].doubts))[:2]
    ]
    return Table(
        title if list(keys) == [PROFIT.key] else f"{title} by {' or '.join(keys)}",
        ["instance", *names],
        rows + totals,
        _note(league, chosen, found),
        warnings=warnings,
        bold=bold,
        total_rows=len(totals),
    )


def _mean(summary: Summary, size: float) -> str:
    """The mean and standard deviation as a table entry. `size`, the row's largest mean, sets the decimals."""
    if summary.mean is None:
        return "no plan"
    unsigned = summary.indicator._replace(shown=1)
    deviation = "" if summary.deviation is None else f" \u00b1 {short_score(summary.deviation, unsigned, size)}"
    feasible = f" ({len(summary.profits)}/{summary.runs})" if summary.share_feasible < 1 else ""
    return (
        f"{short_score(summary.mean, summary.indicator, size)}{deviation}{feasible}{' (!)' if summary.doubts else ''}"
    )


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
    if len(league.families) < (needed := next(n for n in count(1) if 2 * len(found) / 2**n < ALPHA)):
        across += f" It takes {needed} instances for any p to be below {ALPHA}."
    return (note + across if len(league.families) > 1 else note) + front_note(league.everyone)
