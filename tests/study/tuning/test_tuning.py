import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import suppliersel
from suppliersel import InputError
from suppliersel.plugin.registry import Registry
from suppliersel.study.tuning.ranges import Interval, ranges_for
from suppliersel.study.tuning.sampler import Sampler
from support import cli, instance


def test_it_improves_resumes_and_is_remembered():
    def tune(trials, jobs):
        return suppliersel.tune("de:encoding=orders", "paper-1-1-1", trials=trials, runs=2, evaluations=1500, jobs=jobs)

    def seconds():
        with closing(sqlite3.connect("results/study.db")) as db:
            return set(db.execute("SELECT key, seconds FROM runs"))

    short, stored = tune(9, 1), seconds()
    tuning = tune(17, 2)
    assert (tuning.trials[:9], len(tuning.trials), stored < seconds()) == (short.trials, 17, True)
    assert tuning.best["score"] < tuning.trials[0]["score"]
    assert (set(tuning.importance), sum(tuning.importance.values())) == ({"population", "f", "cr"}, pytest.approx(1))

    with pytest.warns(UserWarning, match="tuned on|Tuning was not equal") as caught:
        results = suppliersel.compare(
            ["paper-1-1-1", "paper-2-1-1"], [f"{tuning.spec},label=Mine", "pso"], runs=2, evaluations=1500, exact=False
        )
    assert "pso had none" in str(caught[0].message)
    doubted = {(run.instance, run.algorithm) for run in results.runs() if run.warnings}
    assert doubted == {("paper-1-1-1", "Mine")}
    assert "that it was tuned on" in Path("results/report.html").read_text()


@pytest.mark.long
def test_the_command_takes_ranges_and_skips_values_that_are_refused():
    suppliersel.save(instance(), "case.json")
    ranges = ["--range", "population=3:12", "--range", "tournament=2:20", "--range", "schedule=linear,quadratic"]
    done = cli("tune", "tgwo", "case.json", "--trials", 6, "--runs", 1, "--evaluations", 200, "--json", *ranges)
    found = json.loads(done.stdout)
    assert len({trial["spec"] for trial in found["trials"]}) == 6
    assert found["spec"] == min(found["trials"], key=lambda trial: trial["score"])["spec"]


def test_every_bundled_black_box_algorithm_with_parameters_declares_ranges_that_it_accepts():
    registry = Registry()
    for name in (
        name
        for name, entry in registry.entries.items()
        if entry.kind == "black-box" and entry.defaults.keys() - {"batch"}
    ):
        for key, each in ranges_for(registry.resolve(name), None).items():
            for value in each[:2] if isinstance(each, Interval) else each:
                assert registry.resolve(f"{name}:{key}={value}").parameters[key] == value


@pytest.mark.parametrize(
    ("spec", "ranges", "message"),
    [
        ("lot-for-lot", None, "no declared range"),
        ("de", {"ff": "0:1"}, "Did you mean 'f'"),
        ("de", {"f": "1:0.5"}, "the lower first"),
        ("de", {"f": (0, 1, "log")}, "begin above 0"),
        ("de:f=0.3", {"f": "0.1:1"}, "Keep one"),
        ("de", {"f": "0.5"}, "LOW:HIGH"),
    ],
)
def test_bad_ranges_are_refused_before_anything_is_written(spec, ranges, message):
    with pytest.raises(InputError, match=message):
        suppliersel.tune(spec, instance(), ranges=ranges)
    assert not Path("results").exists()


def test_a_refused_choice_is_passed_over_no_trial_is_repeated_and_optuna_is_recorded():
    options = {"runs": 1, "evaluations": 60, "jobs": 1}
    with pytest.warns(match=r"ends after 4 trials.*refused.*population"):
        tuning = suppliersel.tune("de", instance(), ranges={"population": "2,10,20,50,100"}, **options)
    assert sorted(trial["spec"] for trial in tuning.trials) == ["de", *(f"de:population={n}" for n in (10, 20, 50))]
    assert tuning.budget.startswith("4 trials")
    with closing(sqlite3.connect("results/study.db")) as db:
        assert all(each[0] for each in db.execute("SELECT json_extract(versions, '$.optuna') FROM runs"))
    with pytest.raises(InputError, match=r"no other values that can be used.*population"):
        suppliersel.tune("de", instance(), ranges={"population": [1, 2]}, **options)


@pytest.mark.parametrize("ends", [(0.9999, 0.99999), (1e6, 1e6 + 0.5), (-1.00002, -1.00001)])
def test_a_narrow_range_is_not_rounded_to_its_ends(ends):
    sampler = Sampler({"x": Interval(*ends, False, False)}, 0)
    values = {sampler.ask(at_random=False)[1]["x"] for _ in range(10)}
    assert len(values - set(ends)) >= 8
