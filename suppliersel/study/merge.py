"""Joining result folders, such as those of several machines."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from sqlite3 import Connection

from suppliersel.errors import InputError
from suppliersel.harness.run import FAILURES, PROCESSOR
from suppliersel.study import outline, schema
from suppliersel.study.comparable import joined
from suppliersel.study.outline import Outline
from suppliersel.study.shelf import shelve
from suppliersel.study.tunings import save_tuning, tunings_in


def check_sources(sources: Sequence[Path], out: Path) -> None:
    if len({source.resolve() for source in sources}) < 2:
        raise InputError("name at least two different result folders to merge.")
    for source in sources:
        schema.connect(schema.store_in(source)).close()
        if out.resolve().is_relative_to(source.resolve()):
            raise InputError(f"{out} is a source or lies in one, and those stay as they are. Choose another --out.")


def merge_into(out: Path, sources: Sequence[Path]) -> None:
    """The caller is `holding` the folder. Each study is kept, and the latest of each source are joined in a new one."""
    path, latest, notes = out / schema.FILE, list[Outline](), list[str]()
    with closing(schema.connect(path, create=True)) as db, schema.explained(path, "write"):
        before, versions = outline.latest(db), {}
        for source in sources:
            with closing(schema.connect(source / schema.FILE)) as theirs:
                if clashes := _copy_runs(theirs, db):
                    notes.append(f"{clashes:,} runs of {source} had another result elsewhere. The earlier one is kept.")
                studies = outline.every(theirs)
                versions[source] = _versions(theirs, studies[-1]) if studies else {}
                for tuning in tunings_in(theirs):
                    save_tuning(db, tuning)
            for study in studies:
                outline.make_latest(db, study)
            if studies and (last := outline.latest(db)):
                latest.append(last)
                notes.append(f"Study {last.number} is the latest of {source}.")
        if not latest:
            raise InputError("none of the folders holds a study. Run `compare` in them first.")
        whole = joined(db, latest)
        whole.settings["merged"] = [*notes, *_differences(versions)]
        outline.make_latest(db, whole)
        if before and before.identity != whole.identity:
            shelve(out, before.number)


def _copy_runs(source: Connection, target: Connection) -> int:
    """A run that ended well replaces one that failed. Returns how many contradict one that is there."""
    clashes = 0
    with target:
        target.executemany(
            "INSERT OR IGNORE INTO instances VALUES (?, ?)", source.execute("SELECT id, json FROM instances")
        )
        for row in source.execute(f"SELECT {', '.join(schema.ROW)} FROM runs"):
            held = target.execute("SELECT status, profit FROM runs WHERE key = ?", (row["key"],)).fetchone()
            if held is None or held["status"] in FAILURES:
                target.execute(schema.PUT_ROW, tuple(row))
            else:
                clashes += row["status"] not in FAILURES and f"{row['profit'] or 0:.9e}" != f"{held['profit'] or 0:.9e}"
    return clashes


def _versions(db: Connection, study: Outline) -> dict[str, set[str]]:
    found = defaultdict(set)
    for text in {row["versions"] for _, row in outline.stored(db, "versions", study.members)}:
        for name, version in {PROCESSOR: "not recorded", **json.loads(text)}.items():
            found[name].add(version)
    return found


def _differences(versions: dict[Path, dict[str, set[str]]]) -> Iterator[str]:
    for name in sorted({name for each in versions.values() for name in each}):
        used = {source: " and ".join(sorted(each[name])) for source, each in versions.items() if name in each}
        if len(set(used.values())) > 1:
            yield (
                f"The {name if name == PROCESSOR else f'version of {name}'} differs: "
                + "; ".join(f"{text} in {source}" for source, text in used.items())
                + "."
            )
