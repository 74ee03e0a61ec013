"""Moving a study's report and other files to `studies/N` when a later study takes its place in the folder.

The change of study is all or nothing. The files are copied first, and the store's commit is what changes the study.
What remains is to remove the originals, and if that is cut short, the next command finishes it.
"""

import shutil
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from sqlite3 import Connection

from suppliersel.errors import InputError
from suppliersel.files import remove_scratch, replacing
from suppliersel.study.store import outline, schema
from suppliersel.study.store.results import ALL, STUDIES

EXPORT, WRITTEN = "export", ".written"
"""The folder of tables and figures for a manuscript, and the file in it that lists those that we wrote."""
_SHELVING = ".shelving"
"""A marker file with the number of the study whose files have been copied, but not yet removed."""


class StudyKept(UserWarning):
    """A folder's latest study has made way for another, and is kept as an earlier one."""

    pass


def exported(folder: Path) -> list[str]:
    """The names of the files that we wrote in an export folder. A name that leads out of the folder is ignored."""
    names = (folder / WRITTEN).read_text(encoding="utf-8").splitlines() if (folder / WRITTEN).exists() else []
    return [name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())]


@contextmanager
def changing_study(folder: Path, db: Connection) -> Iterator[None]:
    """One transaction, in which another study may become the latest. If so, the files of the one before are moved.

    The caller is `holding` the folder.
    """
    with schema.transaction(db):
        before = outline.latest_number(db)
        yield
        if before in (None, outline.latest_number(db)):
            return
        _copy_files(folder, home := folder / STUDIES / str(before))
        with replacing(folder / _SHELVING) as scratch:
            scratch.write_text(str(before), encoding="utf-8")
    _remove_originals(folder)
    warnings.warn(
        f"{folder} held another study. It is kept as study {before}, with its files in {home}. "
        f"`suppliersel report` takes --study {before}, or --study {ALL} for all runs that can be compared",
        StudyKept,
        stacklevel=3,
    )


def tidy(folder: Path) -> None:
    """Finish or take back what a command that was killed has left. The caller holds the folder's lock."""
    for place in (folder, folder / EXPORT, *(folder / STUDIES).glob("*/**/")):
        remove_scratch(place)
    if (folder / _SHELVING).is_file():
        with closing(schema.connect(path := folder / schema.FILE)) as db, schema.explained(path, "read"):
            has_changed = str(outline.latest_number(db)) != (folder / _SHELVING).read_text(encoding="utf-8")
        _remove_originals(folder) if has_changed else (folder / _SHELVING).unlink()


def _files_of(folder: Path) -> list[str]:
    """The files that we wrote for the latest study, by relative path. The user's own are not among them."""
    names = "report.html", "runs.csv", *(f"{EXPORT}/{name}" for name in exported(folder / EXPORT))
    return [name for name in names if (folder / name).is_file()]


def _copy_files(folder: Path, home: Path) -> None:
    is_new, has_export = not home.exists(), bool(exported(folder / EXPORT))
    try:
        for name in _files_of(folder) + ([f"{EXPORT}/{WRITTEN}"] if has_export else []):
            with replacing(home / name) as scratch:
                shutil.copy2(folder / name, scratch)
    except InputError as error:
        if is_new:
            shutil.rmtree(home, ignore_errors=True)
        raise error.within(f"study {home.name} stays the latest, since its files could not be kept") from None


def _remove_originals(folder: Path) -> None:
    """Remove the files that have been copied, and the marker.

    The list of exported files is emptied but stays, since its presence makes the next report export too.
    """
    try:
        for name in _files_of(folder):
            (folder / name).unlink()
        if (folder / EXPORT / WRITTEN).exists():
            (folder / EXPORT / WRITTEN).write_text("", encoding="utf-8")
        (folder / _SHELVING).unlink()
    except OSError as error:
        raise InputError(
            f"cannot remove {error.filename}: {error.strerror}. It is of an earlier study, and is kept in "
            f"{folder / STUDIES}. Close it, and repeat the command."
        ) from None
