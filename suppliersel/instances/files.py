"""Instance files, whatever their format."""

import warnings
from os import PathLike
from pathlib import Path

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.instances.documents import json_text, read_json, read_toml, toml_text
from suppliersel.instances.doubts import doubts_about
from suppliersel.instances.tables import csv_files, workbook
from suppliersel.instances.tables.read import read_tables
from suppliersel.instances.tables.write import instance_tables
from suppliersel.problem.instance import Instance
from suppliersel.problem.terms.vocabulary import Vocabulary

_FORMATS = "Use .json, .toml, .xlsx, or a folder of CSV files, which has no extension."


def read_instance(path: Path, vocabulary: Vocabulary) -> Instance:
    """An instance that does not name itself takes the name of its file."""
    instance = _read(path, vocabulary)
    for doubt in doubts_about(instance):
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return instance


def _read(path: Path, vocabulary: Vocabulary) -> Instance:
    suffix = path.suffix.lower()
    if path.is_dir():
        return read_tables(csv_files.folder_tables(path), path, path.resolve().name, vocabulary)
    if suffix in workbook.SUFFIXES:
        with workbook.opened(path) as sheets:
            return read_tables(sheets, path, path.stem, vocabulary)
    if suffix in csv_files.SUFFIXES:
        raise InputError(f"{path}: a CSV file is one table of an instance. Name the folder that holds them all.")
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: this kind of workbook cannot be read. Save it as .xlsx.")
    try:
        data = read_toml(path) if suffix == ".toml" else read_json(path)
        if isinstance(data, dict) and not data.get("name"):
            data["name"] = path.stem
        return Instance.from_dict(data, plugins=vocabulary)
    except InputError as error:
        raise error.within(path) from None


def save(instance: Instance, target: str | PathLike[str]) -> None:
    """Write an instance as .json, .toml or .xlsx; or, without an extension, as a folder of CSV files."""
    path = Path(target)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix == "":
        csv_files.write_folder(instance_tables(instance), path)
    elif suffix == ".xlsx":
        workbook.write(instance_tables(instance), path)
    elif suffix in (".json", ".toml"):
        with replacing(path) as scratch:
            scratch.write_text((json_text if suffix == ".json" else toml_text)(instance.to_dict()), encoding="utf-8")
    else:
        raise InputError(f"{path}: an instance cannot be written as {suffix}. {_FORMATS}")
