"""A plugin that is one file, with the modules and packages beside it."""

import importlib.util
import linecache
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from suppliersel.errors import InputError
from suppliersel.plugin.imports import imported_in
from suppliersel.stamps import hash_parts, stamp_file


@dataclass(frozen=True)
class File:
    """A file as it was when the study began. Workers run this text, so they need no copy of their own."""

    path: Path
    text: str
    neighbours: Mapping[str, str]
    """The text of each module beside it that it imports."""
    packages: Mapping[str, str]
    """The same for each file of the packages beside it, by its relative path."""
    version: str = ""

    @classmethod
    def read(cls, path: Path) -> "File":
        try:
            text, neighbours, packages = _read_code(path), {}, {}
            pending = [text]
            while pending:
                for name in (full.partition(".")[0] for full in imported_in(pending.pop())):
                    beside = path.with_name(f"{name}.py")
                    if name not in neighbours and name != path.stem and beside.is_file():
                        neighbours[name] = _read_code(beside)
                        pending.append(neighbours[name])
                    elif (folder := path.with_name(name)).is_dir() and not PathFinder.find_spec(name):
                        for file in sorted(folder.rglob("*.py")):
                            if (place := file.relative_to(path.parent).as_posix()) not in packages:
                                packages[place] = _read_code(file)
                                pending.append(packages[place])
        except (OSError, UnicodeDecodeError, SyntaxError) as error:
            reason = getattr(error, "strerror", None) or "it is not Python text"
            raise InputError(f"cannot read the plugin {path}: {reason}. Name a Python file.") from None
        return cls(path.resolve(), text, neighbours, packages)

    @property
    def package(self) -> str:
        return self.path.name

    @property
    def texts(self) -> dict[str, str]:
        """Of all its files, by their paths from its folder."""
        beside = {f"{name}.py": text for name, text in self.neighbours.items()}
        return {self.path.name: self.text, **beside, **self.packages}

    def load(self) -> object:
        finder, texts = Neighbours(self), self.texts
        for name, earlier in list(sys.modules.items()):
            if isinstance(vars(earlier).get("__loader__") if earlier else None, Neighbours) and finder.has(name):
                del sys.modules[name]  # from an earlier study in this process, and perhaps edited since
        sys.meta_path[:] = [*(other for other in sys.meta_path if not finder.replaces(other)), finder]
        stamp = hash_parts(text.encode() for text in texts.values())
        for place in texts:
            stamp_file(self.path.parent / place, stamp)
        if any("numba" in text for text in texts.values()):
            import suppliersel.numba_cache  # noqa: F401
        module = ModuleType(f"suppliersel_plugin_{stamp[:12]}")
        sys.modules[module.__name__] = module
        _execute(module, self.path, self.text)
        return module

    def hash(self) -> str:
        """Its packages count among the modules that a run imports, and not here."""
        return hash_parts(text.encode() for text in (self.text, *self.neighbours.values()))


class Neighbours:
    """Lets a plugin file import what was beside it, from the captured text."""

    def __init__(self, file: File) -> None:
        self._file, self._texts = file, file.texts

    def replaces(self, other: object) -> bool:
        return isinstance(other, Neighbours) and other._file.path == self._file.path

    def has(self, name: str) -> bool:
        return name in self._file.neighbours or self._is_package(name) or self._place(name) in self._file.packages

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        loader: Any = self
        if not self.has(name):
            return None
        return importlib.util.spec_from_loader(name, loader, is_package=self._is_package(name))

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _execute(module, self._file.path.parent / self._place(module.__name__), self.get_source(module.__name__))

    def get_source(self, name: str) -> str:
        return self._texts.get(self._place(name), "")

    def _is_package(self, name: str) -> bool:
        return any(place.startswith(f"{name.replace('.', '/')}/") for place in self._file.packages)

    def _place(self, name: str) -> str:
        return name.replace(".", "/") + ("/__init__.py" if self._is_package(name) else ".py")


def _execute(module: ModuleType, path: Path, text: str) -> None:
    module.__file__ = str(path)
    linecache.cache[str(path)] = (len(text), None, text.splitlines(keepends=True), str(path))
    exec(compile(text, path, "exec"), module.__dict__)


def _read_code(path: Path) -> str:
    return importlib.util.decode_source(path.read_bytes())
