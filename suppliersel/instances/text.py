"""The one place where the bytes of a user's file become text."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from suppliersel.errors import InputError
from suppliersel.instances.limits import check_size

_BYTE_ORDER_MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp1253")
_EAST_ASIAN = ["cp932", "gb18030", "big5", "cp949"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+|[A-Za-z]++")
_USUAL_SIGNS = set(
    "\u20ac\u00a3\u00a5\u00b0\u00b2\u00b3\u00ae\u2122\u00d7\u2013\u2014\u2018\u201c\u201d\u201e\u00ab\u00bb"
)
_USUAL_ANYWHERE = set("\u00a0\u2019\u00d7")
_SAMPLE = 200_000


def read_text(path: Path, siblings: Iterable[Path] = ()) -> str:
    """A file's text. Unicode is known by its byte-order mark or its bytes; a legacy code page is inferred.

    A warning names that code page. `siblings` are files that may spell the same names in Unicode, which settles it.
    """
    data = _read_bytes(path)
    if (text := _as_unicode(data)) is None:
        sibling_text = "".join(_as_unicode(_read_bytes(other)) or "" for other in siblings if other != path)
        encoding = _code_page(data, sibling_text)
        text = data.decode(encoding, errors="replace")
        word = re.search(r"\w*[^\x00-\x7f]\w*", text[: 10 * _SAMPLE])
        warnings.warn(
            f"{path} is not Unicode, and was read in the code page {encoding}. "
            f"If '{word[0] if word else ''}' is misspelt, save the file as UTF-8.",
            stacklevel=2,
        )
    return text.lstrip("\ufeff").rstrip("\x00\x1a")


def _read_bytes(path: Path) -> bytes:
    try:
        check_size(path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}. Check the path and its permissions.") from None


def _as_unicode(data: bytes) -> str | None:
    """The text, if the bytes are UTF-8, UTF-16 or UTF-32; None if they may be in a legacy code page."""
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    head = data[:200].rstrip(b"\x00")
    if not marked and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        lenient = data.decode(errors="replace")
        is_mostly_utf8 = len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd")
        if marked or is_mostly_utf8 or b"\x00" in data[:_SAMPLE]:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: this is not text, or its encoding is broken. Save it as UTF-8.") from None
    return None


def _code_page(data: bytes, sibling_text: str) -> str:
    """Infer the code page from the words that are not ASCII.

    The best one decodes the most of them to words that occur in `sibling_text`, or else gives the fewest oddities. East
    Asian encodings are tried only if the best has no such match and some oddities.
    """
    lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])[:_SAMPLE]
    words = {word for word in _FOREIGN_WORD.findall(lines) if not word.isascii()}
    scores = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            decoded = [word.decode(encoding) for word in words]
            scores[encoding] = -sum(word in sibling_text for word in decoded), sum(map(_oddities, decoded))
    best = min(scores, key=scores.__getitem__)
    if scores[best][0] or not scores[best][1]:
        return best

    from charset_normalizer import from_bytes

    for encoding in _EAST_ASIAN:
        with suppress(UnicodeDecodeError):
            if all(word in sibling_text for word in re.findall(r"[^\x00-\x7f]+", lines.decode(encoding))):
                return encoding
    match = from_bytes(lines, cp_isolation=_EAST_ASIAN).best()
    return match.encoding if match and scores[best][1] > len(words) / 2 else best


def _oddities(word: str) -> int:
    """Count the signs that a word was decoded in the wrong code page.

    They are stray symbols, a capital after a small letter, a run of accented Latin letters, and mixed scripts.
    """
    scripts = {unicodedata.name(letter, "").partition(" ")[0] for letter in word if letter.isalpha()}
    signs = sum(
        not (letter.isalpha() or letter in _USUAL_ANYWHERE or (letter in _USUAL_SIGNS and at in (0, len(word) - 1)))
        for at, letter in enumerate(word)
    )
    capitals = sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
    all_accents = scripts == {"LATIN"} and re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{3}$", word) is not None
    return signs + capitals + all_accents + (len(scripts) > 1)
