import os

# Two workers of pytest share the cores, and each thread pool would take them all. This must come before NumPy.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import gc
import signal

import pytest
from hypothesis import HealthCheck, settings

import in_process

SEEDED = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
settings.register_profile("quick", SEEDED, max_examples=24)
settings.register_profile("thorough", SEEDED, max_examples=400)
settings.load_profile("quick")
gc.set_threshold(50_000)
# A shell's background job ignores Ctrl-C, and so would the commands that the tests start and interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def without_processes(request, monkeypatch):
    if not any(map(request.node.get_closest_marker, ("processes", "long"))):
        monkeypatch.setattr(in_process, "is_on", True)
        monkeypatch.setattr("suppliersel.study.running.execute.LocalExecutor", in_process.Executor)
        monkeypatch.setattr("suppliersel.study.running.single.Worker", in_process.Worker)
