"""What the benchmark scripts share."""

import os
import platform
from collections.abc import Iterable
from pathlib import Path

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"

ROOT = Path(__file__).resolve().parents[2]


def header(*cells: str) -> None:
    """Start a Markdown table."""
    print(f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def peak_gigabytes(who: int) -> float:
    """Of `resource.RUSAGE_SELF` or `RUSAGE_CHILDREN`; not on Windows."""
    import resource

    return resource.getrusage(who).ru_maxrss / (1e9 if platform.system() == "Darwin" else 1e6)


def files(folders: Iterable[Path]) -> list[Path]:
    return [path for folder in folders for path in sorted(folder.glob("*.json"))]
