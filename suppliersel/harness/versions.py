"""The software versions and the processor that a run was made with."""

import platform
import re
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from suppliersel.harness.run import PROCESSOR
from suppliersel.plugin.spec import Spec

_LIBRARIES = ("suppliersel", "numpy", "numba", "scipy", "pymoo", "pyomo", "highspy")


def versions_for(spec: Spec) -> dict[str, str]:
    """The versions of Python, our libraries, the plugins and what the algorithm declares, such as its solver.

    The processor's name is among them.
    """
    declared = getattr(spec.create(), "versions", None) if hasattr(spec.entry.cls, "versions") else None
    plugins = {entry.package: entry.version for entry in spec.entries if entry.version}
    own = {str(name): str(each) for name, each in declared.items()} if isinstance(declared, Mapping) else {}
    return own | _common_versions() | plugins


@cache
def _common_versions() -> dict[str, str]:
    libraries = {library: version(library) for library in _LIBRARIES}
    return {"python": platform.python_version(), **libraries, PROCESSOR: processor()}


def processor() -> str:
    """The maker's name for the processor. On macOS `platform` says only `arm` or `i386`, whatever the generation."""
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.run(command, capture_output=True, text=True, check=True, timeout=10).stdout.strip()
        if named := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return named[1]
    return platform.processor() or platform.machine()
