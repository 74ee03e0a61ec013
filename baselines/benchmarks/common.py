"""What the benchmark scripts share."""

import os
import platform
import tempfile
from pathlib import Path
from typing import Any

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


def side_by_side(instances: list[Any], algorithms: list[str], **options: Any) -> Any:
    """The runs as a DataFrame. Each has one thread, and they share the machine's cores."""
    import suppliersel

    with tempfile.TemporaryDirectory() as folder:
        fixed: dict[str, Any] = {"out": folder, "exact": False, "report": False, "progress": False}
        return suppliersel.compare(instances, algorithms, **fixed, **options).to_pandas()
