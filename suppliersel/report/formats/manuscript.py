"""Tables for a manuscript: booktabs LaTeX, and CSV."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby, product, zip_longest
from pathlib import Path
from statistics import fmean

from suppliersel.analysis.summary import summarise
from suppliersel.files import inert
from suppliersel.report.table import MISSING, Table
from suppliersel.study.store.best_front import INDICATORS
from suppliersel.study.store.results import StoredStudy

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathrm{o} pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_LATEX = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        **{letter: f"{{{letter}}}" for letter in "[]*"},  # they would be read as options of \\ or \midrule
        **dict.fromkeys(map(chr, range(32)), " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        **{chr(0x3B1 + at): f"$\\{name}$" for at, name in enumerate(_GREEK.split())},
        "\u00b1": r"$\pm$",
        "`": r"\textasciigrave{}",
    }
)
_NUMBER = re.compile(r"[-+]?[\d,]+(\.\d+)?%?")
_LONG_TEXT, _PAGE_LETTERS = 40, 110
"""In characters: the width above which a column of text wraps, and the width of a page."""
_PAGE_ROWS = 45
_STATISTICS = (
    *("runs", "failures", "share_feasible", "best", "mean", "median", "worst", "deviation", "gap", "hits", "seconds"),
)


def escape(text: str) -> str:
    """Text that LaTeX sets as it is written. Hyphens are kept from merging into dashes."""
    return re.sub("-(?=-)", "-{}", text.translate(_LATEX))


def _number(cell: str) -> str:
    """Escape a numeric entry, and give it a real minus sign."""
    return re.sub(r"^-(?=\d)|(?<= )-$", "$-$", escape(cell))


def latex(table: Table, name: str) -> str:
    """A table as LaTeX, which needs no package but booktabs.

    Rows and columns that do not fit the page continue in a table with the same number.
    """
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    caption = " ".join([f"{table.title}.", table.note, *table.warnings]).strip()
    opening, lines = rf"\caption{{{escape(caption)}}}\label{{tab:{name}}}", []
    pages = [range(len(table.rows))[at : at + _PAGE_ROWS] for at in range(0, len(table.rows) or 1, _PAGE_ROWS)]
    parts = _column_groups(widths, table.groups) if table.may_continue else [list(range(len(widths)))]
    for part, rows in product(parts, pages):
        lines += [r"\begin{table}[htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{4pt}", opening]
        lines += [*_tabular(table, {at: widths[at] for at in part}, rows), r"\end{table}"]
        opening = rf"\addtocounter{{table}}{{-1}}\caption{{{escape(table.title)}, continued.}}"
    return "\n".join(lines) + "\n"


def _column_groups(widths: Sequence[int], groups: Sequence[str]) -> list[list[int]]:
    """Split the columns into parts that each fit a page. Each repeats the first column, and no group is split."""
    parts = [[0]]
    for _, same in groupby(range(1, len(widths)), lambda at: groups[at] if groups else at):
        more = list(same)
        if len(parts[-1]) > 1 and sum(min(widths[each], _LONG_TEXT) + 2 for each in parts[-1] + more) > _PAGE_LETTERS:
            parts.append([0])
        parts[-1] += more
    return parts


def _tabular(table: Table, widths: dict[int, int], rows: range) -> Iterator[str]:
    """The lines of one tabular environment. `widths` maps each column to be set to its width in characters."""

    def cell(row: int, at: int) -> str:
        text = escape(table.rows[row][at]) if at < table.text_columns else _number(table.rows[row][at])
        return rf"\textbf{{{text}}}" if (row, at) in table.bold else text

    wrapped = rf"p{{{0.6 / max(1, sum(width > _LONG_TEXT for width in widths.values())):.2f}\linewidth}}"
    kinds = (
        "r" if at >= table.text_columns else wrapped if width > _LONG_TEXT else "l" for at, width in widths.items()
    )
    yield rf"\begin{{tabular}}{{{''.join(kinds)}}}"
    yield r"\toprule"
    if spans := table.spans(widths):
        yield " & ".join(rf"\multicolumn{{{count}}}{{c}}{{{escape(group)}}}" for group, count in spans) + r" \\"
        ends = zip(spans, accumulate(count for _, count in spans), strict=True)
        yield " ".join(rf"\cmidrule(lr){{{end - count + 1}-{end}}}" for (group, count), end in ends if group)
    yield from (" & ".join(escape(table.header[at]) for at in widths) + r" \\", r"\midrule")
    for row in rows:
        if row == len(table.rows) - table.total_rows:
            yield r"\midrule"
        yield " & ".join(cell(row, at) for at in widths) + r" \\"
    yield from (r"\bottomrule", r"\end{tabular}")


def latex_document(names: Iterable[str]) -> str:
    """A document that inputs each of the named tables, four to a page."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage{booktabs}",
        r"\usepackage[a3paper,margin=15mm]{geometry}",
        r"\begin{document}",
        *(rf"\input{{{name}}}" + (r"\clearpage" if at % 4 == 3 else "") for at, name in enumerate(names)),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def write_table_csv(table: Table, path: Path) -> None:
    def cell(at: int, text: str) -> object:
        if at < table.text_columns:
            return inert(text)
        return "" if text == MISSING else text.replace(",", "").lstrip("+") if _NUMBER.fullmatch(text) else inert(text)

    header = (inert(f"{group} {own}".strip()) for group, own in zip_longest(table.groups, table.header, fillvalue=""))
    _write_csv(path, [header, *([cell(*each) for each in enumerate(row)] for row in table.rows)])


def write_summary_csv(results: StoredStudy, path: Path) -> None:
    """Every statistic, unrounded. With several objectives they are of hypervolume; each indicator's mean follows."""
    found = summarise(results)
    of_fronts = INDICATORS if any(s.of_fronts for summaries in found.values() for s in summaries) else ()
    first, last = ("instance", "rules", "algorithm", "kind", "reference_kind", "reference"), ("encoding", "spec")
    rows: list[Iterable[object]] = [(*first, *_STATISTICS, *last, "best_known", "gap_to_best", *of_fronts)]
    for label, summaries in found.items():
        for s in summaries:
            names = label, results.rules(label), s.algorithm, s.kind, s.reference.name, s.reference.value
            means = [fmean(values) if (values := s.of_fronts.get(key)) else None for key in of_fronts]
            more = inert(s.encoding), inert(s.spec), s.reference.best, s.gap_to_best, *means
            rows.append([*map(inert, names), *(getattr(s, name) for name in _STATISTICS), *more])
    _write_csv(path, rows)


def _write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
