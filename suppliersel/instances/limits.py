"""The limits on files, which are checked before anything is built from them."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from suppliersel.errors import InputError
from suppliersel.problem.data.fields import MAX_ORDERS

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_PACKING_RATIO = 200
MAX_NESTING = 20

_SMALL_WORKBOOK = 20_000_000
_CURE = "Split the instance, or leave out periods along which a value does not change."


def check_size(path: Path) -> None:
    if not path.is_file():
        raise InputError("there is no such file. Check the path.")
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(
            f"the file has {size / 1e6:,.0f} MB, above the limit of {MAX_FILE_BYTES / 1e6:.0f} MB. {_CURE}"
        )


def check_numbers(path: Path, commas: int = 1) -> None:
    """Refuse a JSON or TOML file in which one field has too many numbers.

    They are counted by the commas from one field's name to the next, since a parser would need 30 bytes for each.
    `commas` is the most commas that one number can account for.
    """
    count = 0
    for chunk in _chunks(path):
        for at, part in enumerate(chunk.replace(b"=", b":").split(b":")):
            if (count := count * (at == 0) + part.count(b",")) > commas * MAX_ORDERS:
                raise InputError(f"a field has more numbers than the limit of {MAX_ORDERS:,} orders allows. {_CURE}")


def check_rows(path: Path) -> None:
    if sum(chunk.count(b"\n") or chunk.count(b"\r") for chunk in _chunks(path)) > MAX_ORDERS + 100:
        raise InputError(f"it has more rows than the limit of {MAX_ORDERS:,} orders allows. {_CURE}")


def _chunks(path: Path) -> Iterator[bytes]:
    """The file's bytes, in pieces. Yields nothing for a file too small to exceed a limit on numbers or rows."""
    check_size(path)
    with suppress(OSError), path.open("rb") as file:
        while path.stat().st_size > MAX_ORDERS and (chunk := file.read(1 << 22)):
            yield chunk


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    """Refuse a zip bomb, by the sizes that the archive declares. `zipfile` never unpacks more than those."""
    size = sum(member.file_size for member in archive.infolist())
    packed = sum(member.compress_size for member in archive.infolist())
    if size > min(MAX_UNPACKED_BYTES, max(_SMALL_WORKBOOK, MAX_PACKING_RATIO * packed)):
        raise InputError(
            f"the workbook unpacks to {size / 1e6:,.0f} MB. The limit is {MAX_UNPACKED_BYTES / 1e6:.0f} MB, and "
            f"{MAX_PACKING_RATIO} times its packed size. Save it as a folder of CSV files."
        )


def check_nesting(text: str) -> None:
    """Refuse JSON or TOML whose brackets, outside double quotes, nest deeper than `MAX_NESTING`."""
    outside_quotes = re.sub(r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"?', "", text).encode()
    brackets = outside_quotes.translate(
        bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff"), bytes(set(range(256)) - set(b"[]{}"))
    )
    if np.frombuffer(brackets, np.int8).cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InputError(f"brackets are nested more than {MAX_NESTING} deep, the limit. No field has over three axes.")
