"""Tables as CSV files."""

import csv
import io
import re
import shutil
from collections.abc import Iterable, Mapping
from functools import cache, partial
from itertools import islice
from pathlib import Path

from suppliersel.errors import InputError
from suppliersel.files import FORMULA_STARTS, inert, replacing
from suppliersel.instances.limits import check_rows
from suppliersel.instances.tables.finding.choice import INSTANCE_TABLES, REQUIRED, SCENARIO_TABLES
from suppliersel.instances.tables.sheet import Rows, Sheet, Tables
from suppliersel.instances.tables.spelling.words import table_key, word
from suppliersel.instances.text import read_text
from suppliersel.problem.data.vocabulary import Vocabulary

SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = "\t;,|"
_SAMPLE_ROWS = 60


def table_name(path: Path, book: str = "") -> str | None:
    """The table of an instance that a file stands for, if any. Its name may begin with `book`."""
    name = table_key(path.stem.removeprefix(book))
    return name if path.suffix.lower() in SUFFIXES and (name in INSTANCE_TABLES or name in _optional_tables()) else None


@cache
def _optional_tables() -> set[str]:
    return {name for name, field in Vocabulary().fields.items() if field.axes} | {*SCENARIO_TABLES}


def folder_tables(folder: Path) -> Tables:
    """The CSV files in a folder by table name, without any `BOOK-` before it."""
    paths = [p for p in sorted(folder.iterdir()) if p.suffix.lower() in SUFFIXES and not p.name.startswith((".", "~"))]
    book, found = _book_name(paths), dict[str, Path]()
    for path in paths:
        if (other := found.setdefault(table_key(path.stem.removeprefix(book)), path)) != path and table_name(
            path, book
        ):
            raise InputError(f"{folder}: {other.name} and {path.name} are the same table. Keep one.")
    siblings = [path for name, path in found.items() if word(name) in INSTANCE_TABLES]
    return {name: partial(read, path, siblings) for name, path in found.items()}


def is_table_of(folder: Path, path: Path) -> bool:
    """Whether a file, which need not exist, would be read as one of the folder's tables."""
    book = _book_name([each for each in folder.iterdir() if each.suffix.lower() in SUFFIXES])
    return path.parent.resolve() == folder.resolve() and table_name(path, book) is not None


def holds_tables(folder: Path) -> bool:
    paths = [path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES]
    return bool(_book_name(paths)) or any(table_name(path.with_stem(word(path.stem) or "_")) for path in paths)


def _book_name(paths: list[Path]) -> str:
    """The `BOOK-` of `BOOK-sheet.csv`, as spreadsheets export all their sheets at once."""
    stems = [path.stem for path in paths]
    starts = {stem[: mark.end()] for stem in stems for mark in re.finditer(r" ?[-_] ?", stem)}
    whole = [
        start
        for start in ("", *sorted(starts))
        if {word(stem.removeprefix(start)) for stem in stems if stem.startswith(start)} >= set(REQUIRED)
    ]
    if len(whole) > 1 and whole[0]:
        raise InputError(f"{paths[0].parent}: it has the tables of {' and '.join(whole)}. Give each a folder.")
    return whole[0] if whole else ""


def read(path: Path, siblings: Iterable[Path] = ()) -> Sheet:
    """One CSV file. `siblings` are files that may settle its code page, as in `read_text`."""
    try:
        check_rows(path)
        text = read_text(path, siblings)
    except InputError as error:
        raise error.within(path) from None
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's own hint
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text[:500_000])
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    known: dict[str, str] = {}  # names repeat on every row of a long table, so one copy of each is kept
    try:
        rows = [tuple([known.get(cell) or known.setdefault(cell, _unquoted(cell)) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV ({error}). Check the quotes.") from None
    return Sheet(str(path), list(rows), delimiter)


def write(rows: Rows, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        text = io.StringIO()
        csv.writer(text).writerows(map(inert, row) for row in rows)
        # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better off without.
        file.write(("" if text.getvalue().isascii() else "\ufeff") + text.getvalue())


def write_folder(tables: Mapping[str, Rows], folder: Path) -> None:
    """Write each table as a CSV file. All are written before any of them takes its place.

    Files that hold other tables of an instance are deleted. Any other file in the folder stays.
    """
    with replacing(folder.resolve() / "settings.csv" if folder.is_dir() else folder) as scratch:
        draft = scratch.with_name(f"{scratch.name}-draft")
        try:
            draft.mkdir()
            for name, rows in tables.items():
                write(rows, draft / f"{name}.csv")
            if not folder.is_dir():
                draft.rename(scratch)
                return
            written = {path.name for path in draft.iterdir()}
            for stale in [path for path in folder.iterdir() if table_name(path) and path.name not in written]:
                stale.unlink()
            (draft / "settings.csv").rename(scratch)
            for path in list(draft.iterdir()):
                path.replace(folder / path.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _delimiter(sample: str) -> str:
    """The delimiter that follows a known heading, or else the one that splits the most rows.

    Among equals a comma comes last, since it may be a decimal mark.
    """

    def rows_split(delimiter: str) -> int:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = list(islice(reader, _SAMPLE_ROWS))
        except csv.Error:
            return 0
        # A quote inside a cell is a sign that the row was split at the wrong character.
        return sum(len(row) > 1 and not any(cell.count('"') % 2 for cell in row) for row in rows)

    counts = {delimiter: rows_split(delimiter) for delimiter in _DELIMITERS}
    first_lines = sample.lstrip().splitlines()[:_SAMPLE_ROWS]
    if first_lines[:1] == ["period"]:  # a single column, as we write it
        return ","
    for line in first_lines:  # a header that begins with a known heading settles it
        heading = re.match(
            r'\s*"?(?:item|supplier|period|scenario|setting|record|sku|material|vendor)s?"? *([\t;,|])(?!\s*$)',
            line,
            re.IGNORECASE,
        )
        if heading:
            return heading[1]
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def _unquoted(cell: str) -> str:
    """Undo the apostrophe with which `inert` disarms a formula, and Excel's own way to keep text, which is ="007"."""
    if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS):
        return cell[1:]
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell
