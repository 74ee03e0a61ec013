"""Joining result folders, such as those of several machines."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from sqlite3 import Connection

from suppliersel.errors import InputError
from suppliersel.harness.run import FAILURES, PROCESSOR
from suppliersel.plugin import imports
from suppliersel.study.store import keys, outline, schema
from suppliersel.study.store.comparable import joined
from suppliersel.study.store.outline import Outline
from suppliersel.study.store.shelf import changing_study
from suppliersel.study.store.tunings import save_tuning, tunings_in


def check_sources(sources: Sequence[Path], out: Path) -> None:
    """Refuse folders that cannot be merged into `out`.

    Each is read to its end, so that damage is blamed on the right folder, and found before anything is written.
    """
    if len({source.resolve() for source in sources}) < 2:
        raise InputError("name at least two different result folders to merge.")
    for source in sources:
        if out.resolve().is_relative_to(source.resolve()):
            raise InputError(f"{out} is a source or lies in one, and those stay as they are. Choose another --out.")
    if not sum(map(_count_studies, sources)):
        raise InputError("none of the folders holds a study. Run `compare` in them first.")


def _count_studies(source: Path) -> int:
    """How many studies a folder holds. All its contents are decoded on the way, to find any damage."""
    path = schema.store_in(source)
    with closing(schema.connect(path)) as db, schema.explained(path, "read", ValueError, LookupError, TypeError):
        shapes = {row["id"]: schema.decode_instance(row["json"]).shape for row in db.execute("SELECT * FROM instances")}
        for row in db.execute("SELECT * FROM runs"):
            schema.decode(row, shapes[row["instance_id"]], instance="", rules="", algorithm="")
        tunings_in(db)
        studies = outline.every(db)
        for study in studies:
            _versions(db, study)
        return len(studies)


def merge_into(out: Path, sources: Sequence[Path]) -> None:
    """Copy every study of the sources into `out`, and join the latest of each source in a new study.

    The caller is `holding` the folder `out`.
    """
    path, latest, notes, versions = out / schema.FILE, list[Outline](), list[str](), {}
    with closing(schema.connect(path, create=True)) as db, schema.explained(path, "write"), changing_study(out, db):
        if before := outline.latest(db):  # seal it first, or copied runs could fill its open keys
            outline.keep(db, outline.sealed(db, before))
        for source in sources:
            with closing(schema.connect(source / schema.FILE)) as theirs, schema.transaction(theirs):
                new_keys, clashes = _copy_runs(theirs, db)
                studies = outline.every(theirs)
                versions[source] = _versions(theirs, studies[-1]) if studies else {}
                for tuning in tunings_in(theirs):
                    save_tuning(db, tuning)
            if clashes:
                notes.append(f"{clashes:,} runs of {source} had another result elsewhere. The first source's counts.")
            for study in studies:
                lacking = {each.key: keys.sealed(each.key) for each in study.members if each.key not in new_keys}
                outline.keep(db, last := outline.make_latest(db, outline.sealed(db, study.rekeyed(lacking | new_keys))))
            if studies:
                latest.append(last)
                notes.append(f"Study {last.number} is the latest of {source}.")
        whole = joined(db, latest)
        whole.settings["merged"] = [*notes, *_differences(versions)]
        outline.make_latest(db, whole)


def _copy_runs(source: Connection, target: Connection) -> tuple[dict[str, str], int]:
    """Copy all instances and runs. No run takes the place of another: where its key is taken, it gets a new one.

    Returns the new key for each old one, and how many runs differ in profit from one of the same code and seed that the
    target holds.
    """
    target.executemany(
        "INSERT OR IGNORE INTO instances VALUES (?, ?)", source.execute("SELECT id, json FROM instances")
    )
    select, new_keys, clashes = f"SELECT {', '.join(schema.ROW)} FROM runs", {}, 0
    for row in source.execute(select):
        key, *values = row
        held = target.execute(f"{select} WHERE key = ?", (key,)).fetchone()
        if held is not None and held != row:
            key = keys.variant(key, repr(values))
            is_same_code = not imports.differing(json.loads(each["fingerprints"]) for each in (held, row))
            both_ended_well = held["status"] not in FAILURES and row["status"] not in FAILURES
            clashes += is_same_code and both_ended_well and f"{row['profit'] or 0:.9e}" != f"{held['profit'] or 0:.9e}"
        target.execute(schema.PUT_ROW, (key, *values))
        new_keys[row["key"]] = key
    return new_keys, clashes


def _versions(db: Connection, study: Outline) -> dict[str, set[str]]:
    """For each package, and for the processor, the versions that the study's runs were made with."""
    found = defaultdict(set)
    for text in {row["versions"] for _, row in outline.stored(db, "versions", study.members)}:
        for name, version in {PROCESSOR: "not recorded", **json.loads(text)}.items():
            found[name].add(version)
    return found


def _differences(versions: dict[Path, dict[str, set[str]]]) -> Iterator[str]:
    """A sentence for each package, or the processor, that differs between the folders."""
    for name in sorted({name for each in versions.values() for name in each}):
        used = {source: " and ".join(sorted(each[name])) for source, each in versions.items() if name in each}
        if len(set(used.values())) > 1:
            yield (
                f"The {name if name == PROCESSOR else f'version of {name}'} differs: "
                + "; ".join(f"{text} in {source}" for source, text in used.items())
                + "."
            )
