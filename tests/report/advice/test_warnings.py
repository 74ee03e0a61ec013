from pathlib import Path

import pytest

import suppliersel
from suppliersel.report.advice.doubts import warn_of_run
from support import cli, instance, plugin_file, rows, run_function

DOUBTFUL = "task.delegate('lot-for-lot'); task.warn('it <b>peeked</b> 5%'); task.warn('it <b>peeked</b> 5%')"


def test_what_is_withdrawn_no_longer_counts_but_the_plan_does():
    def solve(task):
        task.prove(-41), task.prove_infeasible(), task.submit([[[10, 20]]])
        task.withdraw(), task.prove(-30), task.warn("a bound was wrong")

    with pytest.warns(match="probe.*a bound was wrong"):
        warn_of_run(run := run_function(solve, instance(), kind="exact"))
    assert (run.status, run.profit, run.bound_trace[:, 1].tolist()) == ("feasible", -40, [-30])


def test_solve_prints_a_warning_once_on_standard_error():
    done = cli("solve", "paper-1-1-1", "-a", "mine", "--plugin", plugin_file(DOUBTFUL), "--json")
    assert done.stderr.count("warning: mine: it <b>peeked</b> 5%") == 1
    assert "warning:" not in done.stdout


@pytest.mark.long
def test_a_study_shows_a_warning_beside_its_result_also_when_it_resumes():
    command = "compare", "paper-1-1-1", "-a", "mine", "-a", "lot-for-lot", "--no-exact", "--runs", 2
    for _ in range(2):
        done = cli(*command, "--no-report", "--plugin", plugin_file(DOUBTFUL))
        assert done.stderr.count("warning: mine on paper-1-1-1: it <b>peeked</b> 5%") == 1
    cli("report", "results")
    assert '<p class="warning">(!) mine: it &lt;b&gt;peeked' in Path("results/report.html").read_text()
    (table,) = Path("results/export/tables").glob("*results-under*.csv")
    assert {row["algorithm"]: row["warning"] for row in rows(table)} == {"mine": "(!)", "lot-for-lot": ""}
    assert r"peeked\textless{}/b\textgreater{} 5\%" in table.with_suffix(".tex").read_text()


def test_a_script_is_told_of_runs_that_failed():
    def typo(task):
        return task.objectiv

    with pytest.warns(match="error: typo, 1 of its runs: AttributeError"):
        suppliersel.compare(instance(), typo, runs=1, exact=False, report=False)
