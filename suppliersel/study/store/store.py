"""Writing a result folder. One command holds it at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from suppliersel.errors import InputError
from suppliersel.files import has_locks
from suppliersel.harness.run import FAILURES, Run
from suppliersel.instances.suites import shipped_for
from suppliersel.plugin import imports
from suppliersel.plugin.entry import Entry
from suppliersel.study.design.job import Job, identity
from suppliersel.study.design.study import Study
from suppliersel.study.store import keys, schema
from suppliersel.study.store.outline import Member, Outline, StoredProblem
from suppliersel.study.store.shelf import tidy

_LOCK, _SOFT_LOCK = ".study.lock", ".study.held"
_HARMLESS = {_LOCK, _SOFT_LOCK, ".DS_Store", "Thumbs.db", ".gitkeep"}


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other commands out of it. The lock dies with its process.

    Where the file system has no locks, a marker file serves as one.
    """
    lock: BaseFileLock = FileLock(folder / _LOCK)
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a folder for the results.")
        folder.mkdir(parents=True, exist_ok=True)
        present = {path.name for path in folder.iterdir()} - _HARMLESS
        if present and schema.FILE not in present:
            raise InputError(
                f"{folder} holds other files, such as {min(present)}, and no {schema.FILE}. "
                "Choose a new or empty folder with --out."
            )
        if present and (folder / schema.FILE).stat().st_size:
            schema.connect(folder / schema.FILE).close()  # refuses a foreign file before a lock file is made
        if not has_locks(folder.resolve()):
            lock = SoftFileLock(folder / _SOFT_LOCK)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder} is in use by another suppliersel command. Wait for it, or choose another folder with --out."
            + (f" If none is running, delete {folder / _SOFT_LOCK}." if (folder / _SOFT_LOCK).exists() else "")
        ) from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another folder with --out.") from None
    try:
        tidy(folder)
        yield
    finally:
        lock.release()


class _StoredCell(NamedTuple):
    """The runs that ended well for one model, SPEC and budget, of any seed."""

    reusable: dict[str, str]
    """By seed, the key of a run whose encoding, helper modules and delegates have not changed since."""
    taken: set[str]
    """The keys of all these runs, reusable or not."""
    suffix: str
    """The `-VARIANT` for new keys, if any, so that a study never mixes runs from before and after an edit."""

    def find(self, key: str) -> tuple[str, bool]:
        """The key of a run under today's code, and whether it has been made."""
        if found := self.reusable.get(keys.seed_of(key)):
            return found, True
        key += self.suffix
        while key in self.taken:
            key = keys.variant(key, key)
        return key, False


class Store:
    """A store that is open for writing: it says which runs of a study are missing, and takes them as they end."""

    def __init__(self, db: Connection, path: Path) -> None:
        self.db, self._path = db, path
        self._instance_ids: dict[int, str] = {}
        self._of_module = cache(imports.present_fingerprint)

    @classmethod
    @contextmanager
    def open(cls, folder: Path) -> Iterator["Store"]:
        """Open the folder's store, and make it if need be. The caller is `holding` the folder."""
        # SQLite's default journal, not WAL, which fails on the network file systems of clusters.
        path = folder / schema.FILE
        with closing(schema.connect(path, create=True)) as db, schema.explained(path, "write"):
            yield cls(db, path)

    def register(self, study: Study) -> tuple[Outline, list[str | None]]:
        """Store a study's instances, and find which of its runs are missing.

        Returns its outline, and for each of `study.jobs()` the key to store the run under, or None if it need not be
        made.
        """
        models, entries = {model: position for position, model in enumerate(study.models)}, study.registry.by_key
        outline, to_do = Outline({}, [], []), list[str | None]()
        with schema.transaction(db := self.db):
            for model in models:
                instance, text = model.instance, schema.encode_instance(model.instance)
                instance_id = self._instance_ids[id(instance)] = identity(text)
                db.execute("INSERT OR IGNORE INTO instances VALUES (?, ?)", (instance_id, text))
                shipped = (known.profit, known.bound) if (known := shipped_for(model)) else (None, None)
                outline.problems.append(
                    StoredProblem(instance.name, str(instance.rules), instance_id, model.tolerance_worth, *shipped)
                )

            firsts: dict[str, object] = {}  # two spellings of one SPEC share their runs
            first: object = None
            for cell, number, job in study.jobs():
                if number == 1:
                    first, held = firsts.setdefault(job.key, cell), self._runs_of(keys.cell_of(job.key), entries)
                key, is_made = held.find(job.key)
                outline.members.append(Member(models[cell.model], cell.spec.label, number, key))
                to_do.append(None if is_made or first is not cell else key)
        return outline, to_do

    def add(self, finished: Iterable[tuple[Job, Run]]) -> None:
        """Commit runs: all of them, or none."""
        rows = [
            (job.key, self._instance_ids[id(job.instance)], job.algorithm, *schema.encode(run)) for job, run in finished
        ]
        if rows:
            with schema.explained(self._path, "write"), self.db as db:
                db.executemany(schema.PUT_ROW, rows)

    def _fingerprint(self, name: str, entries: Mapping[str, Entry]) -> str | None:
        """The present fingerprint of the extension or module with this key; None for an extension that is gone."""
        if entry := entries.get(name):
            return entry.fingerprint
        return self._of_module(name) if imports.is_module(name) else None

    def _runs_of(self, cell: str, entries: Mapping[str, Entry]) -> _StoredCell:
        sql = "SELECT key, status, fingerprints FROM runs WHERE key BETWEEN ? AND ? ORDER BY key"
        reusable, taken, changes = dict[str, str](), set[str](), dict[str, str | None]()
        for key, status, text in self.db.execute(sql, (f"{cell}-", f"{cell}.")):
            if status not in FAILURES:
                used = json.loads(text)
                changed = {name: now for name in used if (now := self._fingerprint(name, entries)) != used[name]}
                taken.add(key)
                changes |= changed
                if not changed:
                    reusable.setdefault(keys.seed_of(key), key)
        is_variant = changes and not all(map(keys.suffix_of, taken))
        suffix = next(map(keys.suffix_of, reusable.values()), f"-{identity(changes)}" if is_variant else "")
        return _StoredCell(reusable, taken, suffix)
