"""Studies: the paper's whole experiment, two jobs against one, and the overhead of a run."""

import os
import subprocess
import sys
import tempfile
import time

import common

import suppliersel

EIGHT = [f"-a{name}" for name in ("igwo", "gwo", "mgwo", "pgwo", "tgwo", "pso", "de", "lshade")]


def timed(*arguments: str) -> tuple[float, float, float]:
    """The command's seconds, those spent inside runs, and the peak memory of any one process in MB."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "suppliersel", "compare", *arguments, "--out", folder]
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            raise SystemExit(f"failed: {' '.join(command)}")
        inside = sum(run.seconds for run in suppliersel.Results(folder).runs(plans=False))
    return seconds, inside, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    timed("paper-1-1-1", *EIGHT, "--runs", "1", "--evaluations", "200", "--no-exact")  # compiles the kernels
    common.header("study", "jobs", "seconds", "speed against one job")
    whole = timed("paper", *EIGHT, "--no-exact", "--jobs", "2")[0]
    common.row("the paper's 2,160 runs, with the report", 2, f"{whole:.0f}", "")
    one, two = (timed("paper", *EIGHT, "--runs", "2", "--no-exact", "--no-report", "--jobs", jobs)[0] for jobs in "12")
    common.row("432 of them", 1, f"{one:.0f}", "1.00")
    common.row("432 of them", 2, f"{two:.0f}", f"{one / two:.2f}")

    common.header("tiny runs, one job", "seconds", "overhead per run, ms", "peak MB")
    for runs in (2_000, 20_000):
        tiny = "paper-1-1-1", "-a", "random", "--evaluations", "10", "--no-exact"
        seconds, inside, peak = timed(*tiny, "--jobs", "1", "--runs", str(runs))
        common.row(f"{runs:,}", f"{seconds:.1f}", f"{(seconds - inside) / runs * 1e3:.2f}", f"{peak:.0f}")
