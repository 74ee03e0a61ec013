import pytest
from hypothesis import HealthCheck, settings

SEEDED = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
settings.register_profile("quick", SEEDED, max_examples=24)
settings.register_profile("thorough", SEEDED, max_examples=400)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
