import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

import suppliersel
from suppliersel.study.design.study_file import read_study_file
from support import ROOT, instance, plugin_file, rows

COUNTED = "open('made', 'a').write('x')\nwhile True: task.fitness(sample())"


def made_by(**changes):
    """How many runs of the counting plugin a study makes."""
    Path("made").write_text("")
    usual = {"instances": instance(), "algorithms": ["mine"], "runs": 2, "evaluations": 30, "exact": False}
    suppliersel.compare(**{**usual, "plugins": ["mine_plugin.py"], "jobs": 1, "report": False, **changes})
    return len(Path("made").read_text())


def test_only_what_is_missing_or_changed_is_run():
    plugin_file(COUNTED)
    assert made_by() == 2
    first = rows("results/runs.csv")
    assert made_by() == 0
    assert made_by(algorithms=["random", "mine", "mine:constraints=feasibility"], runs=3) == 1
    for change in (
        {"instances": instance(demand=[[10, 21]])},
        {"rules": "classic:holding=final_period"},
        {"evaluations": 31},
        {"time_limit": 9},
        {"seed": 1},
        {"algorithms": ["mine:constraints=repair"]},
    ):
        assert made_by(**change) == 2, change
    assert made_by() == 0
    assert rows("results/runs.csv") == first
    plugin_file(COUNTED + "  # edited")
    assert made_by() == 2


def test_a_change_in_a_delegate_is_noticed():
    plugin_file("open('made', 'a').write('x')\ntask.delegate('inner')")
    options = {"plugins": ["mine_plugin.py", plugin_file("task.fitness(sample())", "inner")]}
    assert [made_by(**options), made_by(**options)] == [2, 0]
    plugin_file("task.fitness(sample(3))", "inner")
    assert made_by(**options) == 2


def test_failed_runs_are_made_again():
    plugin_file("assert os.path.exists('mended')\n" + COUNTED)
    assert made_by() == 0
    Path("mended").touch()
    assert made_by() == 2


def test_a_seed_from_the_csv_repeats_its_run_and_the_folder_stands_alone():
    suppliersel.compare("paper-1-1-1", "de:constraints=repair", runs=3, evaluations=500, exact=False, report=False)
    row = rows("results/runs.csv")[2]
    again = suppliersel.solve("paper-1-1-1", row["algorithm"], seed=int(row["seed"]), evaluations=500)
    assert again.profit == float(row["profit"])

    results = suppliersel.Results(shutil.move("results", "moved"))
    run = list(results.runs())[2]
    assert suppliersel.evaluate(results.instance("paper-1-1-1"), run.orders).profit == again.profit
    assert (run.trace[:, [0, 2]] == again.trace[:, [0, 2]]).all()
    assert run.parameters["f"] == 0.2
    assert {"python", "numpy", "suppliersel"} <= run.versions.keys()
    assert results.to_pandas().profit.tolist() == [record["profit"] for record in results.records()]


def test_a_class_from_a_notebook_runs_in_workers():
    @dataclass
    class Constant:
        first: float = 30

        def solve(self, task):
            task.fitness([[self.first, 30 - self.first]])

    results = suppliersel.compare(instance(), "c:first=20", plugins=[{"c": Constant}], runs=1, report=False)
    assert [(r["algorithm"], r["profit"], r["gap"]) for r in results.records()] == [
        ("highs", -40, 0),
        ("c:first=20", -50, 0.25),
    ]


def test_a_bound_below_another_runs_plan_is_an_error_and_no_reference():
    liar = plugin_file("task.prove(-100)", declarations="kind = 'exact'")
    options = {"plugins": [liar], "runs": 1, "exact": False, "report": False}
    first, second = suppliersel.compare(instance(), ["mine", "lot-for-lot"], **options).records()
    assert first["status"] == "error"
    assert (second["status"], second["gap"]) == ("feasible", None)


def test_two_instances_with_one_name_are_refused():
    with pytest.raises(suppliersel.InputError, match="name of its own"):
        suppliersel.compare([instance(), instance(price=2)], "random")


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.name)
@pytest.mark.long
def test_the_example_studies_run(path):
    results = suppliersel.compare("paper-1-1-1", study=path, runs=1, evaluations=100, exact=False, report=False)
    study = read_study_file(path)
    assert len(results.algorithms) == len(study["algorithms"]) * len(study.get("settings", {}).get("encoding", [1]))
    assert not any(run.failed for run in results.runs())


def test_a_grid_has_every_combination():
    assert read_study_file(ROOT / "examples" / "ablation.toml")["algorithms"] == [
        f"igwo:weighted={weighted},displacement={b}" for weighted in ("true", "false") for b in (50, 0)
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run = 3", "Did you mean 'runs'"),
        ("runs = 0", "runs cannot be 0"),
        ("runs =", "line 1"),
        ("algorithms = [3]", "name"),
    ],
)
def test_a_bad_study_file_is_refused(text, message):
    Path("study.toml").write_text(text + "\n")
    with pytest.raises(suppliersel.InputError, match=f"study.toml.*{message}"):
        suppliersel.compare(study="study.toml")
