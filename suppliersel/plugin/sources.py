"""Where plugins come from: installed packages, single files, and classes defined in a notebook."""

import importlib.util
import inspect
import io
import os
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.metadata import Distribution, EntryPoint, entry_points
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Protocol

import cloudpickle

from suppliersel.errors import InputError
from suppliersel.plugin.file import File
from suppliersel.plugin.hooks import GROUP, ROLES, hookimpl, role_of
from suppliersel.stamps import code_in, hash_files, hash_parts, stamp_package

Plugin = str | PathLike[str] | Mapping[str, Any] | type
IN_PYTHON = "(defined in Python)"
SET_UP_IS_MISSING = (
    "A worker gets the algorithm, but does not run the rest of your script. Move set-up such as DEAP's creator.create "
    "into the algorithm, or put both in a plugin file"
)
_RELEASED_MODULES = {
    "harness.task": "algorithm.task",
    "problem.model.model": "problem.model",
    "problem.data.fields": "problem.fields",
    "problem.data.instance": "problem.instance",
    "problem.costing.evaluation": "problem.evaluation",
    "problem.views.milp.matrix": "problem.matrix",
    "problem.views.milp.formulation": "problem.matrix_view",
    "problem.views.pyomo": "problem.pyomo_view",
}
"""For each module with public classes, the name under which stored fingerprints know it; see `_as_released`."""


class Source(Protocol):
    """Where a plugin comes from: `Installed`, `File` or `Classes`."""

    @property
    def package(self) -> str: ...

    @property
    def version(self) -> str: ...

    def load(self) -> object:
        """The object that holds the hooks."""

    def hash(self) -> str:
        """A hash of the source code."""


@dataclass(frozen=True)
class Installed:
    """A plugin in an installed package, found by its entry point."""

    entry_point: EntryPoint

    @property
    def package(self) -> str:
        return _name_and_version(self.entry_point.dist)[0] or self.entry_point.module

    @property
    def version(self) -> str:
        return _name_and_version(self.entry_point.dist)[1]

    def load(self) -> object:
        spec = importlib.util.find_spec(self.entry_point.module.partition(".")[0])
        for folder in (spec and spec.submodule_search_locations) or ():
            stamp_package(Path(folder))
        return self.entry_point.load()

    def hash(self) -> str:
        return hash_package(self.entry_point.module)


@lru_cache(maxsize=16)
def _name_and_version(distribution: Distribution | None) -> tuple[str, str]:
    """Cached, since a distribution parses its whole README each time that it is asked."""
    return (distribution.name, distribution.version) if distribution else ("", "")


@dataclass(frozen=True)
class Classes:
    """Classes of the calling process, packed so that a worker can rebuild them."""

    packed: bytes
    digest: str
    originals: Mapping[str, type] | None = field(default=None, compare=False)
    package: str = IN_PYTHON
    version: str = ""

    @classmethod
    def pack(cls, classes: Mapping[str, type]) -> "Classes":
        try:
            packed = _pickled(dict(classes))
        except Exception as error:
            raise InputError(f"cannot send {', '.join(classes)} to workers: {error}. Use a file.") from None
        return cls(packed, hash_parts(_class_code(each) for each in classes.values()), dict(classes))

    def load(self) -> object:
        classes = self.originals or cloudpickle.loads(self.packed)

        def hook(role: str) -> object:
            return hookimpl(lambda: {name: cls for name, cls in classes.items() if role_of(cls) == role})

        return SimpleNamespace(**{f"suppliersel_{role}s": hook(role) for role in ROLES})

    def __reduce__(self) -> tuple[type, tuple[bytes, str]]:
        return Classes, (self.packed, self.digest)

    def hash(self) -> str:
        return self.digest


def installed() -> list[Source]:
    """Our own entry points come first, so that no other package can take their names."""
    places = [os.path.abspath(place) for place in sys.path]
    return list(_installed_in(*((place, os.stat(place).st_mtime_ns) for place in places if os.path.exists(place))))


@lru_cache(maxsize=1)
def _installed_in(*_folders: tuple[str, int]) -> list[Source]:
    """Every package is read anew only if a folder of `sys.path` has changed, as it does when one is installed."""
    found = [Installed(entry_point) for entry_point in entry_points(group=GROUP)]
    return sorted(found, key=lambda source: (source.package != GROUP, source.package))


def given(plugins: Iterable[Plugin]) -> tuple[Source, ...]:
    """The plugins that a user passes by hand: files, mappings from name to class, or classes under their own names."""
    if isinstance(plugins, str | PathLike | Mapping | type):
        plugins = [plugins]
    sources = list(map(_source_of, plugins))
    return tuple(source for at, source in enumerate(sources) if source not in sources[:at])


def _source_of(plugin: Plugin) -> Source:
    if isinstance(plugin, str | PathLike):
        return File.read(Path(plugin))
    if not isinstance(plugin, Mapping | type):
        raise InputError(
            f'{plugin!r:.60} is no plugin. Give a file, a class, or a dict such as {{"my-name": MyClass}}.'
        )
    return Classes.pack(plugin if isinstance(plugin, Mapping) else {plugin.__name__: plugin})


def hash_package(module: str) -> str:
    """A hash of all the code in the top-level package that holds `module`."""
    top = sys.modules.get(module.partition(".")[0])
    files = [Path(file)] if (file := getattr(top, "__file__", None)) else []
    for folder in getattr(top, "__path__", ()):
        files += code_in(Path(folder))
    return hash_files(files)


def _class_code(cls: type) -> bytes:
    """The bytes from which the fingerprint of a class or function is made.

    For an importable one they are its source and the hash of its package. For one in a script, a notebook or a function
    they are its pickle, which covers all that it refers to.
    """
    with suppress(OSError, TypeError):
        if cls.__module__ != "__main__" and "<locals>" not in cls.__qualname__:
            return inspect.getsource(cls).encode() + hash_package(cls.__module__).encode()
    return re.sub(rb"[0-9a-f]{32}", b"", _as_released(_pickled(cls)))  # drop cloudpickle's random class ids


def _pickled(code: object) -> bytes:
    """`code` as cloudpickle packs it for a worker: by value, unless it can be imported.

    A lazy annotation of Python 3.14 that cannot be evaluated goes as text.
    """

    class Pickler(cloudpickle.Pickler):
        """cloudpickle's, with text in place of forward references."""

        def reducer_override(self, part: Any) -> Any:
            if sys.version_info >= (3, 14):
                from annotationlib import Format, ForwardRef, get_annotations

                if isinstance(part, ForwardRef):
                    return str, (part.__forward_arg__,)
                if inspect.isfunction(part):
                    try:
                        get_annotations(part)
                    except NameError:
                        part.__annotations__ = get_annotations(part, format=Format.STRING)
            return super().reducer_override(part)

    Pickler(file := io.BytesIO()).dump(code)
    return file.getvalue()


def _as_released(pickled: bytes) -> bytes:
    """The pickle with our modules renamed as in `_RELEASED_MODULES`, and its frame length corrected to match.

    A pickle names the module of each class that it refers to, such as `Task` in an annotation. With the present names
    its hash would differ from the stored fingerprint, and the stored runs would be made again.
    """
    spelled = pickled
    for names in _RELEASED_MODULES.items():
        now, then = (b"\x8c%c%b" % (len(name), name) for name in (f"suppliersel.{each}".encode() for each in names))
        spelled = spelled.replace(now, then)
    frame = int.from_bytes(pickled[3:11], "little") + len(spelled) - len(pickled)
    return spelled[:3] + frame.to_bytes(8, "little") + spelled[11:]
