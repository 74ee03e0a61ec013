"""The options, arguments and output helpers that several commands share."""

import json
import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Instance = Annotated[
    str, Argument(metavar="INSTANCE", help="A file, a folder of CSV files, or a built-in name such as paper-1-1-1.")
]
Rules = Annotated[
    str | None,
    Option(
        metavar="PRESET[:RULE=VALUE,...]",
        help="printed, published, lingo or classic; for example published:max_order=380. Default: the instance's own.",
    ),
]
Objectives = Annotated[
    list[str] | None,
    Option(
        "--objective",
        metavar="NAME",
        help="A measure to weigh against profit, such as defects, or none. May be repeated. Default: the file's.",
    ),
]
Evaluations = Annotated[int | None, Option(help="Budget of a black-box run. Default: 100,000.")]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Budget of every run. Default: 60 for all but black-box runs."),
]
StallLimit = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        help="End a run whose set-up takes so long, or that has no time limit and stalls so long. Default: 600.",
    ),
]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Load a plugin from a file. May be repeated."),
]
Jobs = Annotated[int | None, Option(help="Worker processes. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster: tcp://HOST:PORT.")]
Out = Annotated[Path, Option(metavar="DIR", help="The result folder. The runs that it holds are reused.")]
Force = Annotated[bool, Option("--force", help="Replace a target that holds other data.")]
NoReport = Annotated[bool, Option("--no-report", help="Do not write report.html.")]
Focus = Annotated[
    str | None,
    Option(metavar="NAME", help="The algorithm that the report holds against each rival. Default: the first."),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="A setting for every black-box algorithm, such as encoding=pairs. Repeat a key to run each value.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]


def settings(texts: list[str] | None) -> dict[str, list[str]] | None:
    """The values that the --set options give each key."""
    from suppliersel.errors import InputError
    from suppliersel.settings import split_settings

    found: dict[str, list[str]] = {}
    for text in texts or ():
        try:
            for key, value in split_settings(f":{text}")[1].items():
                found.setdefault(key, []).append(value)
        except InputError:
            raise InputError(f"cannot read --set {text}. Write --set KEY=VALUE, once for each value.") from None
    return found or None


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False))


def command_line() -> str:
    """The command that is running, quoted so that it can be typed again."""
    return command_for(sys.argv[1:])


def command_for(arguments: list[str]) -> str:
    return quoted(["suppliersel", *arguments], for_windows=sys.platform == "win32")


def quoted(words: list[str], *, for_windows: bool) -> str:
    """Join words into a shell command.

    Windows gets double quotes, which cmd and PowerShell both read. Without them PowerShell would split a SPEC at its
    commas.
    """
    if not for_windows:
        return shlex.join(words)
    escaped = (re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + 2 * found[2], word) for word in words)
    return " ".join(
        word if re.fullmatch(r"[\w.:/\\=+-]+", word) else f'"{text}"' for word, text in zip(words, escaped, strict=True)
    )


def warn(text: str) -> None:
    print(text, file=sys.stderr)
