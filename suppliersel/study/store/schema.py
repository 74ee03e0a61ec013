"""The format of study.db. It holds numbers, JSON and raw arrays, and never a pickle."""

import json
import math
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.files import has_locks
from suppliersel.harness.run import Run
from suppliersel.problem.costing.front import Front
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.data.fields import PURCHASING, Field
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.vocabulary import Remembered
from suppliersel.problem.model.model import Model
from suppliersel.problem.terms.compiled import Terms
from suppliersel.typing import Array

FILE = "study.db"
FORMAT = 3
APPLICATION_ID = 0x5353454C  # "SSEL"

_NUMBERS = ("kind", "seed", "status", "profit", "bound", "evaluations", "seconds", "error")
_JSON = ("costs", "parameters", "notes", "versions", "fingerprints")
_ARRAYS = {"trace": 3, "bound_trace": 2, "diversity": 2}
_OF_A_FRONT = {"objectives": "TEXT", **dict.fromkeys(("front", "front_bound", "front_orders", "front_trace"), "BLOB")}
RUN_COLUMNS = (*_NUMBERS, *_JSON, "orders", *_ARRAYS, *_OF_A_FRONT)
WITHOUT_PLANS = ", ".join(name for name in RUN_COLUMNS if name not in ("orders", "front_orders"))
ROW = ("key", "instance_id", "algorithm", *RUN_COLUMNS)
PUT_ROW = f"INSERT OR REPLACE INTO runs ({', '.join(ROW)}) VALUES ({', '.join('?' * len(ROW))})"

CREATE = f"""
BEGIN;
-- Every run that was ever made in this folder, and the instances that they were made on.
CREATE TABLE instances (id TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE runs (
    key TEXT PRIMARY KEY, instance_id TEXT NOT NULL REFERENCES instances, algorithm TEXT NOT NULL,
    kind TEXT NOT NULL, seed INTEGER NOT NULL, status TEXT NOT NULL, profit REAL, bound REAL,
    evaluations INTEGER NOT NULL, seconds REAL NOT NULL, error TEXT,
    costs TEXT, parameters TEXT, notes TEXT, versions TEXT, fingerprints TEXT,
    orders BLOB, trace BLOB, bound_trace BLOB, diversity BLOB
);
-- The latest study: its settings, its instances, and which of the runs belong to it.
CREATE TABLE settings (name TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE problems (
    position INTEGER PRIMARY KEY, name TEXT NOT NULL, rules TEXT NOT NULL,
    instance_id TEXT NOT NULL REFERENCES instances,
    tolerance_worth REAL NOT NULL, shipped_profit REAL, shipped_bound REAL
);
CREATE TABLE members (
    position INTEGER PRIMARY KEY, problem INTEGER NOT NULL REFERENCES problems,
    algorithm TEXT NOT NULL, number INTEGER NOT NULL, key TEXT NOT NULL
);
CREATE INDEX members_by_cell ON members (problem, algorithm, position);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
TO_FORMAT_2 = """
BEGIN;
-- The studies before the latest, each with the three tables above as compressed JSON; and what `tune` found.
CREATE TABLE earlier_studies (
    position INTEGER PRIMARY KEY, number INTEGER NOT NULL UNIQUE, identity TEXT NOT NULL, outline BLOB NOT NULL
);
CREATE TABLE tunings (id TEXT PRIMARY KEY, json TEXT NOT NULL);
PRAGMA user_version = 2;
COMMIT;
"""
TO_FORMAT_3 = f"""
BEGIN;
-- With several objectives: their senses by name, the minimised vectors of the front and its bound, its plans and trace.
{"".join(f"ALTER TABLE runs ADD COLUMN {name} {kind};" for name, kind in _OF_A_FRONT.items())}
PRAGMA user_version = 3;
COMMIT;
"""
_AS_FORMAT_3 = f"CREATE TEMP VIEW runs AS SELECT *, {', '.join(f'NULL AS {n}' for n in _OF_A_FRONT)} FROM main.runs"
"""How an older store is read without being changed."""


def store_in(folder: Path) -> Path:
    """The path of a folder's store, which must exist."""
    if not (folder / FILE).is_file():
        raise InputError(f"{folder} has no {FILE}. Name a folder that `compare` has written.")
    return folder / FILE


def connect(path: Path, *, create: bool = False) -> sqlite3.Connection:
    """Open a store, and refuse any other file without changing it. With `create` it is made or upgraded for writing."""
    uri = f"{sqlite_uri(path.resolve())}?mode={'rwc' if create else 'rw'}"
    uri += "" if has_locks(path.resolve().parent) else "&nolock=1"  # the folder's own lock keeps other writers out
    with explained(path, "open"):
        db = sqlite3.connect(uri, uri=True, timeout=30)
        try:
            db.row_factory = sqlite3.Row
            db.execute("PRAGMA trusted_schema = OFF")
            if create and not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                db.executescript(CREATE)
            if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise InputError(f"{path} is not a suppliersel store. Choose another folder.")
            if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                raise InputError(
                    f"{path} has format {version}, from a newer version of suppliersel; this one reads format "
                    f"{FORMAT}. Upgrade suppliersel, or choose another folder."
                )
            for script in (TO_FORMAT_2, TO_FORMAT_3)[version - 1 :] if create else ():
                db.executescript(script)
            if version < 3 and not create:
                db.execute(_AS_FORMAT_3)
        except BaseException:
            db.close()
            raise
    return db


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """Writes in the block are all or nothing, and reads see one state. Within another transaction, it joins that."""
    if db.in_transaction:
        yield
        return
    with db:
        db.execute("BEGIN")
        yield


def has_table(db: sqlite3.Connection, name: str) -> bool:
    return bool(db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone())


def instance_in(db: sqlite3.Connection, instance_id: str) -> Instance:
    return decode_instance(db.execute("SELECT json FROM instances WHERE id = ?", (instance_id,)).fetchall()[0][0])


def model_in(db: sqlite3.Connection, instance_id: str) -> Model:
    return Model.compile(instance_in(db, instance_id))


def sqlite_uri(path: PurePath) -> str:
    """The path as a URI for SQLite, which refuses a host name: that of a Windows network path goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file:////{uri.removeprefix('file://')}"


@contextmanager
def explained(path: Path, action: str, *also: type[Exception]) -> Iterator[None]:
    """Turn errors from reading or writing the store into an `InputError`. `also` are further ones that mean damage."""
    damage: tuple[type[Exception], ...] = (sqlite3.DatabaseError, zlib.error, json.JSONDecodeError, *also)
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            f"cannot {action} {path}: {error}. Runs already stored are safe. "
            "Check the free space and permissions, then repeat the command."
        ) from error
    except damage as error:
        what = "a part is missing" if isinstance(error, LookupError) else error
        raise InputError(
            f"{path} is damaged or is not a suppliersel store ({what}). Restore it, or choose another folder."
        ) from error


def encode(run: Run) -> list[Any]:
    """The values of RUN_COLUMNS. Arrays are little-endian doubles, compressed by zlib."""
    numbers = [getattr(run, name) for name in _NUMBERS]
    return [
        *(value.encode(errors="replace").decode() if isinstance(value, str) else value for value in numbers),
        *(json.dumps(getattr(run, name)) for name in _JSON),
        *map(_packed, (run.orders, *(getattr(run, name) for name in _ARRAYS))),
        *_of_front(run),
    ]


def _of_front(run: Run) -> list[Any]:
    if (front := run.front) is None or front._plans is None:
        return [None] * len(_OF_A_FRONT)
    senses = json.dumps(dict(zip(front.names, front.senses.tolist(), strict=True)))
    bound = front._of_points(run.front_bound) if run.front_bound else None
    return [senses, *map(_packed, (front.minimised, bound, front._plans.flat(), run.front_trace))]


def _packed(array: Array | None) -> bytes | None:
    return None if array is None else zlib.compress(array.astype("<f8").tobytes(), 1)


def decode(row: sqlite3.Row, shape: tuple[int, ...] | None, **labels: str) -> Run:
    """The run in a row. Without the `shape` of its plans, they are left unread."""

    def array(name: str, *shape: int) -> Any:
        return np.frombuffer(zlib.decompress(row[name]), "<f8").reshape(shape)

    front = bound = None
    if senses := json.loads(row["objectives"] or "{}"):
        front = Front(tuple(senses), np.array([*senses.values()]), array("front", -1, len(senses)))
        if row["front_bound"]:
            bound = replace(front, minimised=array("front_bound", -1, len(senses))).points
        if shape:
            plans = SparsePlans.from_flat(array("front_orders", -1), len(front), math.prod(shape))
            front = replace(front, _plans=plans, _shape=shape)
    return Run(
        **labels,  # type: ignore[arg-type]
        **{name: row[name] for name in _NUMBERS},
        **{name: json.loads(row[name]) for name in _JSON},
        **{name: array(name, -1, width) for name, width in _ARRAYS.items()},
        orders=array("orders", *shape) if shape and row["orders"] is not None else None,
        front=front,
        front_bound=bound,
        front_trace=row["front_trace"] and array("front_trace", -1, 2 + len(senses)),
    )


def encode_instance(instance: Instance) -> str:
    """The instance as JSON, with the fields and compiled rows of its terms, so that it opens without their plugins."""
    data = instance.to_dict()
    if fields := {
        name: each for name, each in instance.declarations.items() if name not in (*PURCHASING, *instance._newer_fields)
    }:
        declared = {name: [each.axes, each.default, each.below, each.whole] for name, each in fields.items()}
        data["terms"] = {"fields": declared, "compiled": instance.terms and instance.terms.to_dict()}
    return json.dumps(data)


def decode_instance(text: str) -> Instance:
    data = json.loads(text)
    terms = data.pop("terms", {"fields": {}, "compiled": None})
    fields = {
        name: Field(*axes, default=default, below=below, whole=whole)
        for name, (axes, default, below, whole) in terms["fields"].items()
    }
    compiled = terms["compiled"] and Terms.from_dict(terms["compiled"])
    return Instance.from_dict(data, plugins=Remembered(fields, compiled))
