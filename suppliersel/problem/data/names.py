"""The user's names for items, suppliers and periods."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from suppliersel.problem.data.fields import is_list

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """A key that is equal for spellings of one name: other case or spacing, a date's form, a spreadsheet's `1.0`."""
    key = " ".join(unicodedata.normalize("NFKC", name).casefold().replace("\u2019", "'").split())
    if date := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)([ t]00:00(:00)?)?", key):
        return f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}"
    if date := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", key):
        return f"{date[3]}-{date[2]:0>2}-{date[1]:0>2}"
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", key)


def text_fault(text: str) -> str | None:
    """Why a text could not be kept in every format; None if it can."""
    return f"{text!r:.60} holds a control character. Remove it." if _UNWRITABLE.search(text) else None


def read_names(axis: str, given: Any, size: int, problems: list[str]) -> tuple[str, ...]:
    """The names along one axis, or numbers from 1 if none are given. What is wrong goes into `problems`."""
    if is_list(given) and all(isinstance(name, str | int) and str(name).strip() for name in given):
        names = tuple(str(name).strip() for name in given)
        counts = Counter(map(name_key, names))
        repeated = {name_key(name): name for name in names if counts[name_key(name)] > 1}
        problems += [f"{axis}: duplicate name '{name}'. Give each a name of its own." for name in repeated.values()]
        problems += [f"{axis}: {fault}" for fault in map(text_fault, names) if fault]
        return names
    if given is not None:
        problems.append(f'{axis}: expected a list of names, none empty, such as ["A", "B"].')
    return tuple(str(number + 1) for number in range(size))


def split_names(text: str, known: Iterable[str]) -> list[list[str]]:
    """The names in `A,B+C` as [[A], [B, C]], spelt as the `known` ones are, which may hold those signs themselves."""
    spellings = {name_key(name): name for name in known}
    pieces, groups = re.split("([,+])", f",{text}")[1:], list[list[str]]()  # a sign, a word, a sign, ...
    while pieces:
        end = next((n for n in range(len(pieces), 0, -2) if name_key("".join(pieces[1:n])) in spellings), 2)
        name = "".join(pieces[1:end]).strip()
        groups += [[]] if pieces[0] == "," else []
        groups[-1].append(spellings.get(name_key(name), name))
        del pieces[:end]
    return groups
