"""Instance files, whatever their format."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.instances.documents import json_text, read_json, read_toml, toml_text
from suppliersel.instances.tables.read import read_tables
from suppliersel.instances.tables.sheet import Rows
from suppliersel.instances.tables.sources import csv_files, workbook, workbook_writer
from suppliersel.instances.tables.write import instance_tables
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.vocabulary import Vocabulary

_FORMATS = "Use .json, .toml, .xlsx, or a folder of CSV files, which has no extension."


def read_fields(path: Path, vocabulary: Vocabulary) -> Any:
    """Read a file or folder into what `Instance.from_dict` takes. An instance with no name takes that of the file."""
    data = _read(path, vocabulary)
    if isinstance(data, dict) and not data.get("name"):
        data["name"] = path.resolve().name if path.is_dir() else path.stem
    return data


def _read(path: Path, vocabulary: Vocabulary) -> Any:
    suffix = path.suffix.lower()
    if path.is_dir():
        return read_tables(csv_files.folder_tables(path), path, vocabulary)
    if suffix in workbook.SUFFIXES:
        with workbook.opened(path) as sheets:
            return read_tables(sheets, path, vocabulary)
    if suffix in csv_files.SUFFIXES:
        raise InputError(f"{path}: a CSV file is one table of an instance. Name the folder that holds them all.")
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: this kind of workbook cannot be read. Save it as .xlsx.")
    try:
        return read_toml(path) if suffix == ".toml" else read_json(path)
    except InputError as error:
        raise error.within(path) from None


def save(instance: Instance, target: str | PathLike[str]) -> None:
    """Write an instance as .json, .toml or .xlsx; or, without an extension, as a folder of CSV files."""
    path = Path(target)
    suffix = _suffix(path)
    if suffix in (".json", ".toml"):
        with replacing(path) as scratch:
            scratch.write_text((json_text if suffix == ".json" else toml_text)(instance.to_dict()), encoding="utf-8")
    else:
        save_tables(instance_tables(instance), path)


def is_for_tables(path: Path) -> bool:
    """Whether the path names an .xlsx workbook or a folder."""
    return _suffix(path) in ("", ".xlsx")


def save_tables(tables: Mapping[str, Rows], path: Path, notes: Mapping[str, str] | None = None) -> None:
    """Write a workbook or a folder of CSV files. `notes` has, by table, a line to stand above it."""
    if not is_for_tables(path):
        raise InputError(f"{path}: an instance cannot be written as {path.suffix}. {_FORMATS}")
    if _suffix(path):
        workbook_writer.write(tables, path, {name: workbook_writer.Look(note) for name, note in (notes or {}).items()})
    else:
        csv_files.write_folder({name: [[notes[name]], *rows] if notes else rows for name, rows in tables.items()}, path)


def _suffix(path: Path) -> str:
    return "" if path.is_dir() else path.suffix.lower()
