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
    """A plugin file as it was when the study began. Workers run this text, so they need no copy of their own."""

    path: Path
    text: str
    neighbours: Mapping[str, str]
    """The text of each module beside it that it imports."""
    packages: Mapping[str, str]
    """The text of each file in the packages beside it that it imports, by relative path."""
    version: str = ""

    @classmethod
    def read(cls, path: Path) -> "File":
        """Read the file, and the modules and packages beside it that it imports, directly or through each other."""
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
        """The text of each of the plugin's files, by its path from the plugin's folder."""
        beside = {f"{name}.py": text for name, text in self.neighbours.items()}
        return {self.path.name: self.text, **beside, **self.packages}

    def load(self) -> object:
        """Run the captured text as a new module, which can import its neighbours, and return that module."""
        finder, texts = Neighbours(self), self.texts
        for name, earlier in list(sys.modules.items()):
            if isinstance(vars(earlier).get("__loader__") if earlier else None, Neighbours) and finder.has(name):
                del sys.modules[name]  # from an earlier study in this process, and perhaps edited since
        sys.meta_path[:] = [*(other for other in sys.meta_path if not finder.replaces(other)), finder]
        stamp = hash_parts(text.encode() for text in texts.values())
        for place in texts:
            stamp_file(self.path.parent / place, stamp)
        module = ModuleType(f"suppliersel_plugin_{stamp[:12]}")
        sys.modules[module.__name__] = module
        _execute(module, self.path, self.text)
        return module

    def hash(self) -> str:
        """A hash of the file and its neighbours. Packages are left to `imports.fingerprints`, run by run."""
        return hash_parts(text.encode() for text in (self.text, *self.neighbours.values()))


class Neighbours:
    """An import finder and loader that serves the modules and packages beside a plugin file from captured text."""

    def __init__(self, file: File) -> None:
        self._file, self._texts = file, file.texts

    def replaces(self, other: object) -> bool:
        """Whether `other` is an earlier finder for the same plugin file."""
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
        """The path of a module's file, from the plugin's folder."""
        return name.replace(".", "/") + ("/__init__.py" if self._is_package(name) else ".py")


def _execute(module: ModuleType, path: Path, text: str) -> None:
    """Run `text` in `module` as if it were the file at `path`, so that tracebacks show its lines."""
    module.__file__ = str(path)
    linecache.cache[str(path)] = (len(text), None, text.splitlines(keepends=True), str(path))
    exec(compile(text, path, "exec"), module.__dict__)


def _read_code(path: Path) -> str:
    return importlib.util.decode_source(path.read_bytes())
