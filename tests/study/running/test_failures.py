import json
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

import suppliersel
from support import COMMAND, DATA, cli, instance, plugin_file, rows, some_long, wait_until

pytestmark = pytest.mark.processes

SLOW = "time.sleep(0.1)\nwhile True: task.fitness(sample())"
STUDY = ["compare", "paper-1-1-1", "--no-exact", "--no-report", "--evaluations", "300"]
SLOW_STUDY = [*STUDY, "--plugin", "mine_plugin.py", "-a", "mine:constraints=repair", "-a", "igwo", "--runs", "30"]


def stored(folder="results"):
    try:
        return len(suppliersel.Results(folder).records())
    except suppliersel.InputError:
        return 0


def outcomes(folder):
    return [(row["algorithm"], row["seed"], row["status"], row["profit"]) for row in rows(f"{folder}/runs.csv")]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(*command, **options):
    process = psutil.Popen(command, text=True, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            process.kill()
        process.wait()


@pytest.fixture
def expected():
    plugin_file(SLOW)
    assert cli(*SLOW_STUDY, "--jobs", 1, "--out", "one").returncode == 0
    return outcomes("one")


def test_a_failing_plugin_costs_only_its_own_runs():
    bodies = {
        "raises": "print('noise'); 1 / 0",
        "exits": "raise SystemExit",
        "crashes": "os.kill(os.getpid(), signal.SIGKILL)",
        "hangs": "sum(range(10**15))",
        "punctual": "while True: task.fitness(sample(1)); time.sleep(0.05)",
    }
    options = [word for name, body in bodies.items() for word in ("--plugin", plugin_file(body, name), "-a", name)]
    done = cli(*STUDY, *options, "-a", "igwo:constraints=repair", "--runs", 1, "--time-limit", 0.5)
    found = rows("results/runs.csv")
    assert [row["status"] for row in found] == ["error", "error", "error", "timeout", "no_solution", "feasible"]
    assert "ZeroDivisionError" in found[0]["error"]
    assert done.returncode == 1
    assert "noise" not in done.stdout


@pytest.mark.long
def test_without_a_time_limit_only_silence_is_a_timeout():
    steady = plugin_file("for _ in range(20): task.fitness(sample(1)); time.sleep(0.2)", "steady")
    options = {"plugins": [steady, plugin_file("time.sleep(99)")], "runs": 1, "exact": False, "report": False}
    results = suppliersel.compare("paper-1-1-1", ["steady", "mine"], stall_limit=2, **options)
    assert [run.status for run in results.runs()] == ["no_solution", "timeout"]


@pytest.mark.parametrize("how", some_long([signal.SIGKILL, signal.SIGINT], quick=[1]))
@pytest.mark.long
def test_a_stopped_study_leaves_no_process_and_resumes_to_the_same_results(how, expected):
    with started(*COMMAND, *SLOW_STUDY, "--jobs", "2", stderr=subprocess.PIPE) as study:
        wait_until(lambda: stored() >= 3)
        workers, finished = study.children(recursive=True), stored()
        study.send_signal(how)
        message = study.communicate(timeout=30)[1]
    assert len(workers) == 2
    wait_until(lambda: all(map(is_gone, workers)), 10)
    assert finished <= stored() < len(expected)
    if how == signal.SIGINT:
        assert study.returncode == 130
        assert "To resume" in message
    assert f"{stored()} reused" in cli(*SLOW_STUDY, "--jobs", 2).stderr
    assert outcomes("results") == expected


@pytest.mark.long
def test_dask_loses_no_run_when_a_worker_is_killed(expected):
    pytest.importorskip("distributed")
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with started(*dask, "scheduler", *local, "--port", "0", "--scheduler-file", "dask.json", **quiet):
        wait_until(lambda: Path("dask.json").exists() and Path("dask.json").read_text().strip().endswith("}"))
        address = Path("dask.json").read_text().split('"address": "')[1].partition('"')[0]
        Path("elsewhere").mkdir()  # where the plugin file is not
        worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
        with (
            started(*worker, cwd="elsewhere", **quiet) as first,
            started(*worker, cwd="elsewhere", **quiet) as second,
            started(*COMMAND, *SLOW_STUDY, "--scheduler", address) as study,
        ):
            wait_until(lambda: stored() >= 2 and first.children() and second.children())
            first.kill()
            assert stored() < len(expected)
            assert study.wait(120) == 0
            wait_until(lambda: not second.children(), 10)

            # A term goes to the workers as data.
            Path("green.json").write_text(json.dumps({**instance().to_dict(), "onboarding_cost": 7}))
            with_term = ["green.json", "--plugin", DATA / "terms.py", "-a", "random", "--runs", "1", "--out", "green"]
            assert cli("compare", *with_term, "--evaluations", "50", "--scheduler", address).returncode == 0
            assert next(suppliersel.Results("green").runs("instance", "highs")).costs["onboarding"] == 7

            # Installed where the command runs, but not where the workers do.
            plugin_file(SLOW, "local", path="local_only.py")
            Path("local-1.dist-info").mkdir()
            Path("local-1.dist-info/METADATA").write_text("Name: local\nVersion: 1\n")
            Path("local-1.dist-info/entry_points.txt").write_text("[suppliersel]\nlocal = local_only\n")
            fronts = "green-3x3x6-s1", "-a", "nsga2", "--runs", "2", "--evaluations", "300", "--no-exact", "--no-report"
            assert cli("compare", *fronts, "--out", "fronts", "--scheduler", address).returncode == 0
            assert all(0.5 < float(row["hypervolume"]) < 1 for row in rows("fronts/runs.csv"))
            refused = cli(*STUDY, "-a", "local", "--scheduler", address)
    assert refused.returncode == 2
    assert "lacks the plugin for 'local'" in refused.stderr
    assert outcomes("results") == expected


def test_a_second_command_on_one_folder_is_refused():
    plugin_file("time.sleep(99)")
    with started(*COMMAND, *SLOW_STUDY):
        wait_until(Path("results/study.db").exists)
        done = cli(*STUDY, "-a", "random")
    assert (done.returncode, "in use" in done.stderr) == (2, True)


@pytest.mark.long
def test_a_failed_write_is_explained_and_keeps_the_earlier_runs():
    cli(*STUDY, "-a", "igwo:constraints=repair", "--runs", 3)
    limit = Path("results/study.db").stat().st_size + 100_000
    command = [*STUDY, "-a", "igwo:constraints=repair", "--runs", 300]
    done = cli(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert (done.returncode, "cannot write" in done.stderr) == (2, True)
    assert 3 <= stored() < 300
    assert cli(*command).returncode == 0
    assert stored() == 300


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("other files", "holds other files"),
        ("text", "not a suppliersel store"),
        ("other database", "not a supp"),
        ("newer", "newer"),
    ],
)
def test_a_folder_that_is_not_ours_is_left_untouched(case, message):
    options = {"runs": 1, "evaluations": 5, "exact": False, "report": False}
    Path("results").mkdir()
    if case == "newer":
        suppliersel.compare("paper-1-1-1", "random", **options)
    if case in ("other files", "text"):
        Path("results", "study.db" if case == "text" else "runs.csv").write_text("mine " * 100)
    else:
        with closing(sqlite3.connect("results/study.db")) as db:
            db.execute("PRAGMA user_version = 99" if case == "newer" else "CREATE TABLE mine (x)")
    before = {path: path.read_bytes() for path in Path("results").iterdir()}
    with pytest.raises(suppliersel.InputError, match=message):
        suppliersel.compare("paper-1-1-1", "random", **options)
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == before
