"""Finding extensions. A plugin that misbehaves costs a warning, and the others still work."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from typing import Any

import pluggy

from suppliersel.errors import InputError, suggest
from suppliersel.plugin import hooks
from suppliersel.plugin.encoding import ORDERS, EncodingSpec
from suppliersel.plugin.entry import Entry
from suppliersel.plugin.functions import as_class, is_function
from suppliersel.plugin.imports import recording
from suppliersel.plugin.sources import Classes, Source, hash_package, installed
from suppliersel.plugin.spec import Spec
from suppliersel.settings import split_settings

Given = str | Callable[..., object]
"""A SPEC, a class or a function."""
_NAME_IT = 'Give it a name of its own: plugins=[{"my-name": ...}], and "my-name" among the algorithms.'
_RESERVED = {
    *("igwo", "gwo", "mgwo", "pgwo", "tgwo", "pso", "de", "lshade", "random", "highs", "lot-for-lot", "lp-search"),
    *("replan", "pymoo-ga", "pymoo-de", "pymoo-pso", "pymoo-cmaes", "pairs"),
    *("line-cost", "supplier-capacity", "trucks", "budget", "min-spend", "max-suppliers"),
}
"""Any other bundled extension yields its name to a user's, so that a new release takes no name that a program has."""


class PluginWarning(UserWarning):
    """A plugin, or one of its extensions, was left out."""


class Registry:
    """The extensions of all installed plugins, and of the `extra` ones."""

    def __init__(self, extra: Iterable[Source] = ()) -> None:
        self.extra = tuple(extra)
        self.entries: dict[str, Entry] = {}
        """The algorithms, by name."""
        self.encodings: dict[str, Entry] = {}
        self.terms: dict[str, Entry] = {}
        self._held = {"algorithm": self.entries, "encoding": self.encodings, "term": self.terms}
        self.failures: list[str] = []
        """Why plugins did not load."""
        self._specs: dict[str, Spec] = {}
        for source in (*installed(), *self.extra):
            imports: set[str] = set()
            try:
                with redirect_stdout(sys.stderr), recording(imports):
                    offered = _offered_by(source)
            except (Exception, SystemExit) as error:
                self.failures.append(f"{type(error).__name__}: {error}")
                _warn(source, f"was skipped, because it failed to load: {self.failures[-1]}")
                continue
            for role, name, cls in offered:
                self._add(role, name, cls, source, imports)

    @classmethod
    def with_given(cls, algorithms: Iterable[Given], extra: Iterable[Source]) -> tuple["Registry", list[str]]:
        """A registry that also holds the classes and functions among `algorithms`, under their own names.

        Returns it with the text of a SPEC for each of `algorithms`.
        """
        specs, direct = [], dict[str, Any]()
        for each in algorithms:
            specs.append(name := each if isinstance(each, str) else _name_of(each))
            if not isinstance(each, str) and direct.setdefault(name, each) is not each:
                raise InputError(f"two algorithms are called '{name}'. {_NAME_IT}")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r".*defined in Python.* claims the name" if direct else "$^")
            registry = cls((*extra, *(Classes.pack({name: each}) for name, each in direct.items())))
        for name, each in direct.items():
            held = registry.entries.get(name)
            if held and getattr(held.cls, "wrapped", held.cls) is not each:
                raise InputError(f"the name '{name}' is taken by {held.package}. {_NAME_IT}")
        return registry, specs

    def resolve(self, text: str, _callers: tuple[str, ...] = ()) -> Spec:
        """Read a SPEC. Whatever is wrong with it, or with those it delegates to, is refused here."""
        if text in _callers:
            raise InputError(f"'{text}' would start from itself. Name another algorithm.")
        if text not in self._specs:
            name, settings = split_settings(text)
            if name not in self.entries:
                raise InputError(f"unknown algorithm '{name}'. {suggest(name, self.entries)}")
            try:
                spec = Spec.configure(text, self.entries[name], settings, self.encodings)
                for other in spec.delegates:
                    self.resolve(other, (*_callers, text))
            except InputError as error:
                raise error.within(f"algorithm '{text}'") from None
            self._specs[text] = spec
        return self._specs[text]

    def encoding(self, text: str) -> EncodingSpec | None:
        """Read `name` or `name:parameter=value,...`. Returns None for `orders`."""
        return EncodingSpec.choose(text, self.encodings, {})

    @property
    def by_key(self) -> dict[str, Entry]:
        """Every extension, by its key in `Run.fingerprints`."""
        return {entry.key: entry for held in self._held.values() for entry in held.values()}

    def owner(self, role: str, name: str) -> str | None:
        """The package that has taken a name."""
        if entry := self._held[role].get(name):
            return entry.package
        return hooks.GROUP if (role, name) == ("encoding", ORDERS) else None

    def _add(self, role: str, name: Any, cls: Any, source: Source, imports: set[str]) -> None:
        cls = as_class(cls) if role == "algorithm" and is_function(cls) else cls
        if not isinstance(name, str) or not name.strip() or re.search(r"[:\n]|^\s|\s$", name):
            _warn(source, f"offers the name {name!r}, which a SPEC cannot hold. Use letters, digits and dashes.")
        elif (owner := self.owner(role, name)) and (owner != hooks.GROUP or name in {*_RESERVED, ORDERS}):
            _warn(source, f"claims the name '{name}', which {owner} has taken. Choose another name.")
        elif fault := _fault(role, name, cls):
            _warn(source, fault)
        else:
            self._held[role][name] = Entry(
                name, cls, source.package, source.version, lambda: _hash(source, cls), set(imports), role
            )


def _fault(role: str, name: str, cls: Any) -> str | None:
    """Why `cls` cannot serve in this role, as the end of a warning; None if it can."""
    if role == "term":
        return None if hooks.is_term(cls) else f"offers '{name}', which is not a class with a define method."
    if role == "encoding":
        return None if hooks.is_encoding(cls) else f"offers '{name}', which is not a class with a decode method."
    if not isinstance(cls, type) or not callable(getattr(cls, "solve", None)):
        return f"offers '{name}', which is not a class with a solve method, nor a function of a task."
    if (kind := getattr(cls, "kind", "black-box")) not in hooks.KINDS:
        return f"gives '{name}' an unknown kind. {suggest(str(kind), hooks.KINDS)}"
    return None


def _name_of(algorithm: object) -> str:
    if not is_function(algorithm) and not (isinstance(algorithm, type) and hasattr(algorithm, "solve")):
        raise InputError(
            f"{algorithm!r} is no algorithm. Give a SPEC such as 'igwo:population=30', a class with a solve method, "
            "or a function whose first argument is the task."
        )
    if not (name := getattr(algorithm, "__name__", "")).isidentifier():
        raise InputError(f"{algorithm!r} has no name. {_NAME_IT}")
    return str(name)


def _offered_by(source: Source) -> list[tuple[str, Any, Any]]:
    """The role, name and class of each extension."""
    manager = pluggy.PluginManager(hooks.GROUP)
    manager.add_hookspecs(hooks)
    manager.register(source.load())
    manager.check_pending()
    answers = [(role, each) for role in hooks.ROLES for each in getattr(manager.hook, f"suppliersel_{role}s")()]
    if not answers or not all(isinstance(answer, Mapping) for _, answer in answers):
        names = " or ".join(f"suppliersel_{role}s" for role in hooks.ROLES)
        raise TypeError(f"it needs a function {names}, marked @suppliersel.hookimpl, that returns a dict")
    return [(role, name, cls) for role, answer in answers for name, cls in answer.items()]


def _hash(source: Source, cls: type) -> str:
    """A hash of the plugin, and of any other package that the class or its bases come from."""
    if isinstance(source, Classes):  # a worker rebuilds those without their modules
        return source.hash()
    packages = {base.__module__.partition(".")[0] for base in cls.__mro__[:-1]}
    others = packages - {"suppliersel", "__main__", *sys.stdlib_module_names}
    hashes = {hash_package(name) for name in others if hasattr(sys.modules.get(name), "__path__")}
    return "-".join(sorted({source.hash(), *hashes}))


def _warn(source: Source, text: str) -> None:
    warnings.warn(f"the plugin {source.package} {text}", PluginWarning, stacklevel=2)
