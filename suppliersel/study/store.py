"""Writing a result folder. One command holds it at a time."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from sqlite3 import Connection

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from suppliersel.errors import InputError
from suppliersel.files import has_locks
from suppliersel.harness.run import FAILURES, Run
from suppliersel.instances.suites import shipped_for
from suppliersel.plugin import imports
from suppliersel.plugin.entry import Entry
from suppliersel.study import schema
from suppliersel.study.job import Job, identity
from suppliersel.study.outline import Member, Outline, Posed
from suppliersel.study.study import Study

_LOCK, _MARK = ".study.lock", ".study.held"
_HARMLESS = {_LOCK, _MARK, ".DS_Store", "Thumbs.db", ".gitkeep"}


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and keep other commands out of it. The lock dies with its process.

    Where the file system has no locks, a file stands for one.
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
            schema.connect(folder / schema.FILE).close()  # refuses a stranger's file before a lock is left
        if not has_locks(folder.resolve()):
            lock = SoftFileLock(folder / _MARK)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder} is in use by another suppliersel command. Wait for it, or choose another folder with --out."
            + f" If none is running, delete {folder / _MARK}." * (folder / _MARK).exists()
        ) from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another folder with --out.") from None
    try:
        yield
    finally:
        lock.release()


class Store:
    def __init__(self, db: Connection, path: Path) -> None:
        self.db, self._path = db, path
        self._instance_ids: dict[int, str] = {}
        self._of_module = cache(imports.present_fingerprint)

    @classmethod
    @contextmanager
    def open(cls, folder: Path) -> Iterator["Store"]:
        """The caller is `holding` the folder."""
        # SQLite's default journal, not WAL, which fails on the network file systems of clusters.
        path = folder / schema.FILE
        with closing(schema.connect(path, create=True)) as db, schema.explained(path, "write"):
            yield cls(db, path)

    def register(self, study: Study) -> tuple[Outline, bytearray]:
        """Store its instances. Returns its outline, and a flag for each of its runs: whether it must be made."""
        models, entries = {model: position for position, model in enumerate(study.models)}, study.registry.by_key
        outline, to_do = Outline({}, [], []), bytearray()
        with self.db as db:
            for model in models:
                instance, text = model.instance, schema.encode_instance(model.instance)
                instance_id = self._instance_ids[id(instance)] = identity(text)
                db.execute("INSERT OR IGNORE INTO instances VALUES (?, ?)", (instance_id, text))
                shipped = (known.profit, known.bound) if (known := shipped_for(model)) else (None, None)
                outline.problems.append(
                    Posed(instance.name, str(instance.rules), instance_id, model.tolerance_worth, *shipped)
                )

            firsts: dict[str, object] = {}  # two spellings of one SPEC share their runs
            first: object = None
            for cell, number, job in study.jobs():
                outline.members.append(Member(models[cell.model], cell.spec.label, number, job.key))
                first = firsts.setdefault(job.key, cell) if number == 1 else first
                to_do.append(first is cell and not self._is_reusable(job.key, entries))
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
        if entry := entries.get(name):
            return entry.fingerprint
        return self._of_module(name) if imports.is_module(name) else None

    def _is_reusable(self, key: str, entries: Mapping[str, Entry]) -> bool:
        """A run whose helpers or delegates have changed is set aside under a longer key, until the change is undone."""
        sql = "SELECT key, status, fingerprints FROM runs WHERE key BETWEEN ? AND ? ORDER BY key"
        move = "UPDATE OR REPLACE runs SET key = ? WHERE key = ?"
        for row in self.db.execute(sql, (key, f"{key}.")).fetchall():
            used = json.loads(row["fingerprints"])
            if row["status"] in FAILURES:
                continue
            if all(self._fingerprint(name, entries) == value for name, value in used.items()):
                if row["key"] != key:
                    self.db.execute(move, (key, row["key"]))
                return True
            if row["key"] == key:
                self.db.execute(move, (f"{key}-{identity(used)}", key))
        return False
