"""A study without its runs: its settings, its instances, and the keys of the runs that belong to it."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from sqlite3 import Connection, Row
from typing import Any, NamedTuple

from suppliersel.harness.run import FAILURES
from suppliersel.study.design.job import identity
from suppliersel.study.store import keys
from suppliersel.study.store.schema import PUT_ROW, ROW, has_table, transaction

_PAGE = 200


class StoredProblem(NamedTuple):
    """An instance under its rules: a row of the table `problems`."""

    name: str
    rules: str
    instance_id: str
    tolerance_worth: float
    """As `Model.tolerance_worth`."""
    shipped_profit: float | None
    """The best known profit that came with the package, if any; `shipped_bound` is the best known bound."""
    shipped_bound: float | None


class Member(NamedTuple):
    """One run of a study, which need not have been made yet: a row of the table `members`."""

    problem: int
    """An index into `Outline.problems`."""
    algorithm: str
    """The algorithm's label, or else its SPEC."""
    number: int
    """Counts the runs of this algorithm on this instance, from 1."""
    key: str


@dataclass(frozen=True)
class Outline:
    """One study of a store. Studies share the table of runs, and name their own by key."""

    settings: dict[str, Any]
    problems: list[StoredProblem]
    members: list[Member]

    @property
    def number(self) -> int:
        return int(self.settings.get("number", 1))

    @property
    def identity(self) -> str:
        """A hash of the study's run keys, whatever the labels. A merged study differs from one that is not."""
        return identity(sorted({keys.opened(member.key) for member in self.members}), "merged" in self.settings)

    def spec(self, algorithm: str) -> str:
        return str(self.settings.get("specs", {}).get(algorithm, algorithm))

    def numbered(self, number: int) -> "Outline":
        return Outline({**self.settings, "number": number}, self.problems, self.members)

    def rekeyed(self, new: Mapping[str, str]) -> "Outline":
        """A copy in which the members' keys are replaced as `new` maps them."""
        members = [member._replace(key=new[member.key]) if member.key in new else member for member in self.members]
        return Outline(self.settings, self.problems, members)

    def to_bytes(self) -> bytes:
        return zlib.compress(json.dumps([self.settings, self.problems, self.members]).encode(), 1)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Outline":
        settings, problems, members = json.loads(zlib.decompress(data))
        return cls(settings, list(map(StoredProblem._make, problems)), list(map(Member._make, members)))


def latest(db: Connection) -> Outline | None:
    """The store's latest study; None if it has none."""
    with transaction(db):  # one state of the three tables, while another command may begin a study
        settings = {row["name"]: json.loads(row["json"]) for row in db.execute("SELECT * FROM settings")}
        problems = [
            StoredProblem._make(row)
            for row in db.execute(f"SELECT {', '.join(StoredProblem._fields)} FROM problems ORDER BY position")
        ]
        members = [
            Member._make(row)
            for row in db.execute(f"SELECT {', '.join(Member._fields)} FROM members ORDER BY position")
        ]
    return Outline(settings, problems, members) if settings else None


def latest_number(db: Connection) -> int | None:
    settings = {row["name"]: row["json"] for row in db.execute("SELECT * FROM settings")}
    return int(settings.get("number", 1)) if settings else None


def every(db: Connection) -> list[Outline]:
    """The studies of a store, with the latest last."""
    has_any = has_table(db, "earlier_studies")
    rows = db.execute("SELECT outline FROM earlier_studies ORDER BY position").fetchall() if has_any else []
    return [*(Outline.from_bytes(row[0]) for row in rows), *filter(None, [latest(db)])]


def make_latest(db: Connection, outline: Outline) -> Outline:
    """Make this study the latest, and file the one before among the earlier ones.

    Returns the outline with its number. A study that the store has held before gets its old number again.
    """
    mark = outline.identity
    with transaction(db):
        if before := latest(db):
            keep(db, before if before.identity == mark else sealed(db, before))
        numbers = dict(map(tuple, db.execute("SELECT identity, number FROM earlier_studies")))
        outline = outline.numbered(numbers.get(mark) or max(numbers.values(), default=0) + 1)
        db.execute("DELETE FROM earlier_studies WHERE number = ?", (outline.number,))
        db.executemany("INSERT INTO settings VALUES (?, ?)", [(k, json.dumps(v)) for k, v in outline.settings.items()])
        db.executemany("INSERT INTO problems VALUES (?, ?, ?, ?, ?, ?, ?)", _positioned(outline.problems))
        db.executemany("INSERT INTO members VALUES (?, ?, ?, ?, ?)", _positioned(outline.members))
    return outline


def keep(db: Connection, outline: Outline) -> None:
    """File the latest study among the earlier ones. That leaves no latest, so call this within a transaction."""
    row = outline.number, outline.identity, outline.to_bytes()
    db.execute("INSERT INTO earlier_studies (number, identity, outline) VALUES (?, ?, ?)", row)
    for table in ("members", "problems", "settings"):
        db.execute(f"DELETE FROM {table}")


def sealed(db: Connection, outline: Outline) -> Outline:
    """The outline with sealed keys for its failed and missing runs, so that no later study can change it.

    Each failed run is copied in the store under its sealed key. `keys` describes sealing.
    """
    new = {member.key: keys.sealed(member.key) for member in outline.members}
    failed = []
    for member, row in stored(db, "status", outline.members):
        new.pop(member.key, None)
        failed += [member] if row["status"] in FAILURES and member.key == keys.opened(member.key) else []
    for member, (_, *values) in stored(db, ", ".join(ROW[1:]), failed):
        new[member.key] = keys.sealed(member.key, repr(values))
        db.execute(PUT_ROW, (new[member.key], *values))
    return outline.rekeyed(new)


def stored(db: Connection, columns: str, members: Sequence[Member]) -> Iterator[tuple[Member, Row]]:
    """Each member whose run has been made, with these `columns` of that run.

    It reads page by page, so that a slow reader never blocks a study that is being written.
    """
    for start in range(0, len(members), _PAGE):
        page = members[start : start + _PAGE]
        sql = f"SELECT key, {columns} FROM runs WHERE key IN ({', '.join('?' * len(page))})"
        rows = {row["key"]: row for row in db.execute(sql, [member.key for member in page]).fetchall()}
        yield from ((member, rows[member.key]) for member in page if member.key in rows)


def _positioned(rows: Sequence[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    return ((position, *row) for position, row in enumerate(rows))
