"""What the report of a study holds, in order."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from suppliersel.analysis.anytime import TARGETS
from suppliersel.analysis.league import League
from suppliersel.analysis.significance import ALPHA, Untestable
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.errors import error_line
from suppliersel.harness.run import OUT_OF_SAMPLE
from suppliersel.report.document import Block, Code, Picture, Section, folded
from suppliersel.report.figures import study as figures
from suppliersel.report.figures.style import Palette
from suppliersel.report.sections.answer import answer, caveats, remarks
from suppliersel.report.sections.by_size import by_size_table
from suppliersel.report.sections.encodings import encoding_blocks
from suppliersel.report.sections.focus import focus_of
from suppliersel.report.sections.indicator_tables import front_note
from suppliersel.report.sections.instance import instance_section, main_picture
from suppliersel.report.sections.result_tables import budget_sentence
from suppliersel.report.sections.versus_table import versus_tables
from suppliersel.report.table import MISSING, Table, counted, gap, gap_to_best, p_value, percent, score, share
from suppliersel.settings import name_of
from suppliersel.study.store.results import StoredStudy

_MOST_FAILURES = 30


def study_title(results: StoredStudy) -> str:
    first, *others = results.instances or ["no instance"]
    where = counted(len(others) + 1, "instance") if others else first
    return f"{counted(len(results.algorithms), 'algorithm')} on {where}"


def study_sections(results: StoredStudy, *, may_solve: bool = True) -> list[Section]:
    """Unless it `may_solve`, it leaves out what takes further runs of `highs`."""
    analysis = Analysis(results)
    palette = Palette(analysis.kinds)
    labels = list(analysis.summaries)
    instances = [instance_section(analysis, each, palette, len(labels) == 1, may_solve) for each in labels]
    opening: list[Block] = [*answer(analysis), *_first_picture(analysis, palette)]
    return [
        Section("The answer", [*opening, *remarks(analysis), *caveats(analysis)]),
        *([Section("Overview", overview(analysis, palette, focus_of(results)))] if len(labels) > 1 else []),
        Section("Instances" if len(labels) > 1 else "Results", instances),
        *([Section("More", overview(analysis, palette, focus_of(results)))] if len(labels) == 1 else []),
        *record(results),
    ]


def _first_picture(analysis: Analysis, palette: Palette) -> Iterator[Picture]:
    """Each algorithm against the reference."""
    if len(analysis.summaries) == 1:
        yield from main_picture(analysis, next(iter(analysis.summaries)), palette)
    elif any(s.gap_to_best is not None for found in analysis.summaries.values() for s in found):
        caption = (
            "Each dot is the mean on one instance, with the median and the quartiles. In brackets: the instances with "
            "a feasible run. Without a reference, the gap is to the best known plan."
        )
        yield Picture("Gaps", caption, partial(figures.gaps, analysis, palette))


def overview(analysis: Analysis, palette: Palette, focus: str | None = None) -> list[Block]:
    """What holds across instances. A single one has its ranks and gaps in its own table, so the browser omits them."""
    is_several = len(analysis.summaries) > 1
    blocks: list[Block] = [replace(by_size_table(analysis), for_browser=is_several)] if analysis.summaries else []
    for league in (league for league in analysis.leagues if len(league.algorithms) > 1):
        blocks += _ranking(league, palette)
        versus = [table for each in (league, *league.second_opinions) for table in versus_tables(each, focus)]
        blocks.append(folded(f"One against each rival, {league.kinds}", versus))
    blocks.append(folded("Encodings", encoding_blocks(analysis)))
    if is_several:
        is_open = any(found[0].reference._is_open for found in analysis.summaries.values())
        blocks.append(folded("Gaps", (_gaps(analysis, to_best=each) for each in (False, True)[: 1 + is_open])))
    if analysis.anytime:
        targets = ", ".join(f"{100 * target:g}%" for target in TARGETS[:-1])
        caption = f"The share of all runs and targets that are reached. The targets are gaps of {targets} and 0."
        ecdf = Picture("Targets reached (ECDF)", caption, partial(figures.ecdf, analysis, palette))
        blocks.append(folded("Targets reached", [ecdf]))
    return blocks


def record(results: StoredStudy) -> list[Section]:
    """The failures, and what it takes to repeat the study."""
    failures: Counter[tuple[str, str, str]] = Counter()
    versions: dict[str, set[str]] = {}
    settings: dict[str, tuple[str, dict[str, set[str]], set[str]]] = {}
    for run in results.runs(plans=False):
        if run.failed:
            failures[run.algorithm, run.status, run.error or ""] += 1
        for package, version in run.versions.items():
            versions.setdefault(package, set()).add(version)
        _, parameters, notes = settings.setdefault(run.algorithm, (run.kind, {}, set()))
        for key, value in run.parameters.items():  # the default encoding may differ between instances
            parameters.setdefault(key, set()).add(json.dumps(value).replace('"', ""))
        own = [f"{key}={_brief(value)}" for key, value in run.notes.items() if key != OUT_OF_SAMPLE]
        if own and len(notes) < 3 and run.status != "infeasible":
            notes.add(", ".join(own)[:200])

    failed: list[str | Section] = [
        Section(
            f"{algorithm}: {status}",
            [Code(error[-4000:])],
            folded=True,
            aside=f"{count} x {error_line(error)[:120]}",
        )
        for (algorithm, status, error), count in failures.most_common(_MOST_FAILURES)
    ]
    if len(failures) > _MOST_FAILURES:
        failed.append("runs.csv lists the rest.")
    rows = [
        [name, kind, _name_prefix(results.spec(name), name) + _as_text(parameters), "; ".join(sorted(notes))]
        for name, (kind, parameters, notes) in settings.items()
    ]
    budgets = budget_sentence(results, {kind for kind, _, _ in settings.values()})
    repeat: list[Block] = [
        Code(results.settings.get("command", "")),
        f"{budgets} Study seed: {results.settings['seed']}.",
    ]
    tables = [
        Table("Algorithms", ["algorithm", "kind", "parameters", "notes"], rows, text_columns=4),
        Table(
            "Versions", ["package", "version"], [[p, ", ".join(sorted(v))] for p, v in versions.items()], text_columns=2
        ),
    ]
    return [Section("Failures", failed), Section("Command and versions", [*repeat, folded("Settings", tables)])]


def _ranking(league: League, palette: Palette) -> Iterator[str | Table | Picture]:
    """A league's table of mean ranks, and its critical difference diagram if Friedman's test can be made."""
    is_open = any(s.reference._is_open for found in league.summaries.values() for s in found.values())
    gaps = {False: "mean gap", **({True: "to best known"} if is_open else {})} if len(league.by_indicator) == 1 else {}
    doubted = set(filter(league.is_doubted, league.algorithms))
    rows = [
        [
            name,
            f"{rank:.2f}",
            *(f"{other.mean_ranks[name]:.2f}" for other in league.second_opinions),
            *(percent(league.mean_gap(name, to_best=each)[0]) for each in gaps),
            share(league.share_feasible(name)),
        ]
        + (["(!)" if name in doubted else ""] if doubted else [])
        for name, rank in league.mean_ranks.items()
    ]
    note = (
        f"At {league.budget} a run. Algorithms are ranked on each instance by their median run, with runs "
        "that have no feasible plan last. A gap is that of the feasible runs, over the instances that have one."
    )
    ranks = [f"by {each.ranked_by}" for each in (league, *league.second_opinions)]
    header = ["algorithm", *(ranks if league.second_opinions else ["mean rank"]), *gaps.values(), "feasible"]
    header += ["warning"] if doubted else []
    note += " The variants of one instance count as one." if len(league.families) < len(league.summaries) else ""
    is_several = len(league.families) > 1
    yield Table(f"Ranking, {league.kinds}", header, rows, note + front_note(league.everyone), for_browser=is_several)
    if isinstance(test := league.friedman, Untestable):
        yield from [f"Friedman's test across instances is not made: {test.reason}."] if is_several else []
        return
    caption = (
        f"Friedman's test over {len(league.families)} instances: chi-square = {test.chi_square:.2f}, "
        f"p = {p_value(test.p)}. A bar joins algorithms that it and Nemenyi's test do not tell apart."
    )
    draw = partial(figures.critical_difference, league.mean_ranks, test.critical_difference, test.p < ALPHA, palette)
    yield Picture(f"Critical difference, {league.kinds}", caption, draw)


def _gaps(analysis: Analysis, *, to_best: bool) -> Table:
    """Each algorithm's gap on each instance: from the reference or, with `to_best`, from the best known plan."""
    rows = []
    for label, summaries in analysis.summaries.items():
        reference, entries = summaries[0].reference, {}
        for s in summaries:
            text = gap_to_best(s.gap_to_best, reference) if to_best else gap(s.gap, reference)
            entries[s.algorithm] = text + ("*" if 0 < s.share_feasible < 1 else "") + (" (!)" if s.doubts else "")
        known = "best known front" if summaries[0].of_fronts else "best known plan"
        name, value = (known, reference.best) if to_best else (reference.name, reference.value)
        shown = score(value, summaries[0].indicator)
        rows.append([label, name, shown, *(entries.get(n, MISSING) for n in analysis.kinds)])
    everyone = [s for found in analysis.summaries.values() for s in found]
    note = f"The gap of the mean feasible {' or '.join(dict.fromkeys(s.indicator.name for s in everyone))}; absolute "
    note += f"where the reference is 0. * Some runs found no feasible plan.{front_note(everyone)}"
    headings = _short_names(list(analysis.kinds), analysis.results)
    note += "".join(
        f" {short} is {name}." for short, name in zip(headings, analysis.kinds, strict=True) if short != name
    )
    best = "front" if all(s.of_fronts for s in everyone) else "plan"
    title = f"Gap to the best known {best}" if to_best else "Gap by instance"
    return Table(title, ["instance", "reference", "value", *headings], rows, note, text_columns=2, may_continue=True)


def _short_names(algorithms: list[str], results: StoredStudy) -> list[str]:
    """Column headings: a label as it is, and a SPEC without its settings, numbered where two would be alike."""
    names = [name_of(each) if results.spec(each) == each else each for each in algorithms]
    return [
        name if names.count(name) == 1 or name == whole else f"{name} ({names[: at + 1].count(name)})"
        for at, (name, whole) in enumerate(zip(names, algorithms, strict=True))
    ]


def _name_prefix(spec: str, label: str) -> str:
    """The algorithm's name, to put before its parameters where a label hides it."""
    return "" if spec == label else f"{name_of(spec)}: "


def _as_text(parameters: dict[str, set[str]]) -> str:
    return ", ".join(f"{key}={' or '.join(sorted(values))}" for key, values in parameters.items())


def _brief(note: object) -> object:
    return f"{note:g}" if isinstance(note, float) else note
