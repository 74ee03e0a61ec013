"""Where plugins come from: installed packages, single files, and classes defined in a notebook."""

import ast
import hashlib
import importlib.util
import inspect
import linecache
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from os import PathLike
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any, Protocol

import cloudpickle

from suppliersel.errors import InputError
from suppliersel.plugin.hooks import GROUP, hookimpl

Plugin = str | PathLike[str] | Mapping[str, Any]
_CODE = (".py", ".so", ".pyd")


class Source(Protocol):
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
    entry_point: EntryPoint

    @property
    def package(self) -> str:
        return self.entry_point.dist.name if self.entry_point.dist else self.entry_point.module

    @property
    def version(self) -> str:
        return self.entry_point.dist.version if self.entry_point.dist else ""

    def load(self) -> object:
        return self.entry_point.load()

    def hash(self) -> str:
        return hash_package(self.entry_point.module)


@dataclass(frozen=True)
class File:
    """A file as it was when the study began. Workers run this text, so they need no copy of their own."""

    path: Path
    text: str
    neighbours: Mapping[str, str]
    """The text of each module beside it that it imports."""
    version: str = ""

    @classmethod
    def read(cls, path: Path) -> "File":
        try:
            text, neighbours = _read_code(path), {}
            pending = [text]
            while pending:
                for name in _imports(pending.pop()):
                    beside = path.with_name(f"{name}.py")
                    if name not in neighbours and name != path.stem and beside.is_file():
                        neighbours[name] = _read_code(beside)
                        pending.append(neighbours[name])
        except (OSError, UnicodeDecodeError, SyntaxError) as error:
            reason = getattr(error, "strerror", None) or "it is not Python text"
            raise InputError(f"cannot read the plugin {path}: {reason}. Name a Python file.") from None
        return cls(path.resolve(), text, neighbours)

    @property
    def package(self) -> str:
        return self.path.name

    def load(self) -> object:
        finder = _Neighbours(self)
        for name in self.neighbours:
            if isinstance(getattr(sys.modules.get(name), "__loader__", None), _Neighbours):
                del sys.modules[name]  # from an earlier study in this process, and perhaps edited since
        sys.meta_path[:] = [*(other for other in sys.meta_path if not finder.replaces(other)), finder]
        module = ModuleType(f"suppliersel_plugin_{self.hash()[:12]}")
        sys.modules[module.__name__] = module
        _execute(module, self.path, self.text)
        return module

    def hash(self) -> str:
        return _hash(text.encode() for text in (self.text, *self.neighbours.values()))


@dataclass(frozen=True)
class Classes:
    """Classes of the calling process, packed so that a worker can rebuild them."""

    packed: bytes
    digest: str
    originals: Mapping[str, type] | None = field(default=None, compare=False)
    package: str = "(defined in Python)"
    version: str = ""

    @classmethod
    def pack(cls, classes: Mapping[str, type]) -> "Classes":
        try:
            packed = cloudpickle.dumps(dict(classes))
        except Exception as error:
            raise InputError(f"cannot send {', '.join(classes)} to workers: {error}. Use a file.") from None
        return cls(packed, _hash(_class_code(each) for each in classes.values()), dict(classes))

    def load(self) -> object:
        return SimpleNamespace(
            suppliersel_algorithms=hookimpl(lambda: self.originals or cloudpickle.loads(self.packed))
        )

    def __reduce__(self) -> tuple[type, tuple[bytes, str]]:
        return Classes, (self.packed, self.digest)

    def hash(self) -> str:
        return self.digest


def installed() -> list[Source]:
    """Our own entry points come first, so that no other package can take their names."""
    found = [Installed(entry_point) for entry_point in entry_points(group=GROUP)]
    return sorted(found, key=lambda source: (source.package != GROUP, source.package))


def given(plugins: Iterable[Plugin]) -> tuple[Source, ...]:
    """The plugins that a user passes by hand: files, or mappings from name to class."""
    if isinstance(plugins, str | PathLike | Mapping):
        plugins = [plugins]
    sources = [Classes.pack(each) if isinstance(each, Mapping) else File.read(Path(each)) for each in plugins]
    return tuple(source for at, source in enumerate(sources) if source not in sources[:at])


def hash_package(module: str) -> str:
    """A hash of all the code in the top-level package that holds `module`."""
    top = sys.modules.get(module.partition(".")[0])
    files = [Path(file)] if (file := getattr(top, "__file__", None)) else []
    for folder in getattr(top, "__path__", ()):
        files += sorted(path for path in Path(folder).rglob("*") if path.suffix in _CODE)
    return _hash(path.read_bytes().replace(b"\r\n", b"\n") for path in files if path.is_file())


class _Neighbours:
    """Lets a plugin file import the modules that were beside it, from their captured text."""

    def __init__(self, file: File) -> None:
        self._file = file

    def replaces(self, other: object) -> bool:
        return isinstance(other, _Neighbours) and other._file.path == self._file.path

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        loader: Any = self
        return importlib.util.spec_from_loader(name, loader) if name in self._file.neighbours else None

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        _execute(module, self._file.path.with_name(f"{name}.py"), self._file.neighbours[name])


def _execute(module: ModuleType, path: Path, text: str) -> None:
    module.__file__ = str(path)
    linecache.cache[str(path)] = (len(text), None, text.splitlines(keepends=True), str(path))
    exec(compile(text, path, "exec"), module.__dict__)


def _read_code(path: Path) -> str:
    return importlib.util.decode_source(path.read_bytes())


def _imports(text: str) -> list[str]:
    names: list[str] = []
    with suppress(SyntaxError, ValueError):  # reported when the plugin is loaded
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module:
                names.append(node.module)
    return names


def _class_code(cls: type) -> bytes:
    """The class's module where it has a file, with the class itself and all that it refers to."""
    with suppress(OSError, TypeError):
        if cls.__module__ != "__main__" and "<locals>" not in cls.__qualname__:
            return inspect.getsource(cls).encode() + hash_package(cls.__module__).encode()
    return re.sub(rb"[0-9a-f]{32}", b"", _as_released(cloudpickle.dumps(cls)))  # less the random id of a class


def _as_released(pickled: bytes) -> bytes:
    """With `Task` in the module that stored fingerprints name, so that annotating with it causes no rerun."""
    spelled = pickled.replace(b"\x8c\x18suppliersel.harness.task", b"\x8c\x1asuppliersel.algorithm.task")
    frame = int.from_bytes(pickled[3:11], "little") + len(spelled) - len(pickled)
    return spelled[:3] + frame.to_bytes(8, "little") + spelled[11:]


def _hash(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part).digest())
    return digest.hexdigest()[:32]
