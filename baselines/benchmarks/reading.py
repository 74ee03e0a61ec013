"""The time to read each format, at 320,000 orders and at ten times that, with a price for every order."""

import tempfile
import time
from pathlib import Path

import common
import numpy as np

import suppliersel


def seconds(path: Path, periods: int, *, by_period: bool) -> float:
    fields = suppliersel.generate("quality", 200, 200, periods).to_dict()
    if by_period:
        fields["price"] = np.random.default_rng(0).integers(2000, 6000, (200, 200, periods)) / 100
    else:
        fields = suppliersel.generate("quality", 25 * periods, 200, 8).to_dict()
    suppliersel.save(suppliersel.Instance.from_dict(fields), path)
    start = time.perf_counter()
    suppliersel.load(path)
    return time.perf_counter() - start


if __name__ == "__main__":
    common.header("format", "320,000 orders, s", "3,200,000 orders, s", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        # A sheet cannot hold 3,200,000 rows, so the workbook grows by items and has one price for all periods.
        for name in ("case.json", "case.toml", "case", "case.xlsx"):
            small, large = (seconds(Path(folder, name), size, by_period=name != "case.xlsx") for size in (8, 80))
            common.row(Path(name).suffix or "CSV folder", f"{small:.2f}", f"{large:.1f}", f"{large / small:.1f}")
