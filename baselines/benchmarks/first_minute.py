"""What a new user waits for: the README's commands with an empty cache of compiled code, and later."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import common

COMMANDS = {"solve": ["solve", "case.xlsx"], "compare": ["compare", "paper-1-1-1"]}


def timed(tree: Path, arguments: list[str], cache: str) -> tuple[float, float]:
    """The seconds of a command by the clock, and on the processors. It runs in a new folder, beside the template."""
    path = os.pathsep.join(str(tree / folder) for folder in (".", "plugins", "baselines"))
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": path}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # as after pip install

    def run(*arguments: str) -> None:
        command = [sys.executable, "-m", "suppliersel", *arguments]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with tempfile.TemporaryDirectory() as folder:
        run("template", "case.xlsx")
        began, before = time.perf_counter(), used()
        run(*arguments)
        return time.perf_counter() - began, used() - before


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, help="a checkout of another version, to time in the same run")
    baseline = parser.parse_args().baseline
    common.header("code", "command", "first, s", "later, s", "ratio", "first, CPU s", "later, CPU s", "ratio")
    for name, arguments in COMMANDS.items():
        for label, tree in {"this": common.ROOT, **({"baseline": baseline} if baseline else {})}.items():
            with tempfile.TemporaryDirectory() as cache:
                first, *later = (timed(tree, arguments, cache) for _ in range(3))
            cells = [(f"{a:.1f}", f"{b:.1f}", f"{a / b:.1f}") for a, b in zip(first, min(later), strict=True)]
            common.row(label, name, *cells[0], *cells[1])
