"""Tables for a manuscript: booktabs LaTeX, and CSV."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import starmap
from pathlib import Path

from suppliersel.analysis.summary import summarise
from suppliersel.files import inert
from suppliersel.report.table import MISSING, Table
from suppliersel.study.results import StoredStudy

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
_NUMBER = re.compile(r"-?[\d,]+(\.\d+)?%?")
_LONG_TEXT = 40
_INDICATORS = (
    "runs",
    "failures",
    "share_feasible",
    "best",
    "mean",
    "median",
    "worst",
    "deviation",
    "gap",
    "hits",
    "seconds",
)


def escape(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_LATEX))


def _number(cell: str) -> str:
    """With a real minus sign."""
    return re.sub(r"^-(?=\d)|(?<= )-$", "$-$", escape(cell))


def latex(table: Table, name: str) -> str:
    """Needs `\\usepackage{booktabs}` alone."""

    def line(row: int, cells: Sequence[str]) -> str:
        set_cells = [
            _number(cell) if at >= table.text_columns and row >= 0 else escape(cell) for at, cell in enumerate(cells)
        ]
        set_cells = [rf"\textbf{{{cell}}}" if (row, at) in table.bold else cell for at, cell in enumerate(set_cells)]
        rule = "\\midrule\n" * (table.total_rows > 0 and row == len(table.rows) - table.total_rows)
        return rule + " & ".join(set_cells) + r" \\"

    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    wrapped = rf"p{{{0.6 / max(1, sum(width > _LONG_TEXT for width in widths)):.2f}\linewidth}}"
    columns = "".join(
        "r" if at >= table.text_columns else wrapped if width > _LONG_TEXT else "l" for at, width in enumerate(widths)
    )
    caption = " ".join([f"{table.title}.", table.note, *table.warnings]).strip()
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{escape(caption)}}}\label{{tab:{name}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\toprule", line(-1, table.header), r"\midrule", *starmap(line, enumerate(table.rows)), r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def latex_document(names: Iterable[str]) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage{booktabs}",
        r"\usepackage[a3paper,margin=15mm]{geometry}",
        r"\begin{document}",
        *(rf"\input{{{name}}}" + r"\clearpage" * (at % 4 == 3) for at, name in enumerate(names)),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def write_table_csv(table: Table, path: Path) -> None:
    def cell(at: int, text: str) -> object:
        if at < table.text_columns:
            return inert(text)
        return "" if text == MISSING else text.replace(",", "") if _NUMBER.fullmatch(text) else inert(text)

    _write_csv(path, [map(inert, table.header), *([cell(*each) for each in enumerate(row)] for row in table.rows)])


def write_summary_csv(results: StoredStudy, path: Path) -> None:
    """Every indicator, unrounded."""
    rows: list[Iterable[object]] = [
        (
            "instance",
            "rules",
            "algorithm",
            "kind",
            "reference_kind",
            "reference",
            *_INDICATORS,
            "encoding",
            "spec",
            "best_known",
            "gap_to_best",
        )
    ]
    for label, summaries in summarise(results).items():
        for s in summaries:
            names = label, results.rules(label), s.algorithm, s.kind, s.reference.name, s.reference.value
            rows.append(
                [
                    *map(inert, names),
                    *(getattr(s, indicator) for indicator in _INDICATORS),
                    inert(s.encoding),
                    inert(s.spec),
                    s.reference.best,
                    s.gap_to_best,
                ]
            )
    _write_csv(path, rows)


def _write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
