"""A program written against a release keeps working, and a folder that it wrote resumes."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import suppliersel
from support import SAMPLES, rows
from surface import surface

RELEASE = SAMPLES / "release-1"


def differences(then, now, place=""):
    """What is gone or has moved, and what a caller must newly pass. Other additions are fine."""
    if isinstance(then, list):
        then, now = dict(enumerate(then)), dict(enumerate(now))
    if not isinstance(then, dict):
        return [] if then == now else [f"{place} was {then!r} and is {now!r}"]
    found = [f"{place}/{key} is gone" for key in then if key not in now and key != "required"]
    added = {key: value for key, value in now.items() if key not in then and isinstance(value, dict)}
    found += [f"{place}/{key} is new and required" for key, value in added.items() if value.get("required") is True]
    return found + [line for key in then if key in now for line in differences(then[key], now[key], f"{place}/{key}")]


def test_nothing_that_was_released_has_moved():
    now = surface()
    for release in ("release-1", "release-2"):
        assert differences(json.loads((SAMPLES / release / "surface.json").read_text()), now, release) == []


def test_a_removal_a_move_and_a_new_required_parameter_are_noticed():
    then = {"gone": {}, "solve": {"seed": {"position": 1}}}
    now = {"solve": {"seed": {"position": 2}, "extra": {"required": True}, "optional": {"default": 1}}}
    assert differences(then, now) == [
        "/gone is gone",
        "/solve/extra is new and required",
        "/solve/seed/position was 1 and is 2",
    ]


def test_a_released_folder_resumes_without_rerunning_an_unchanged_plugin():
    shutil.copytree(RELEASE / "study", ".", dirs_exist_ok=True)
    before = rows("results/runs.csv")
    suppliersel.compare(study="study.toml", report=False)
    assert not Path("made").exists()
    after = rows("results/runs.csv")
    assert [list(row.items())[: len(before[0])] for row in after] == [list(row.items()) for row in before]

    suppliersel.compare(study="study.toml", runs=3, report=False)
    assert len(Path("made").read_text()) == len(before) // 2


def test_a_released_store_with_a_tuning_and_two_studies_opens_whole_and_resumes():
    shutil.copytree(SAMPLES / "release-2" / "study", ".", dirs_exist_ok=True)
    files = {1: "results/studies/1/runs.csv", 2: "results/runs.csv"}
    before = {study: rows(file) for study, file in files.items()}
    for study, file in files.items():
        read = suppliersel.Results("results", study).to_pandas()
        pd.testing.assert_frame_equal(read[list(before[study][0])].fillna(np.nan), pd.read_csv(file), check_dtype=False)
    assert "tuned on" in next(suppliersel.Results("results").runs("green", "Tuned")).warnings[0]

    options = {"trials": 3, "runs": 1, "evaluations": 40, "plugins": ["mine.py"], "jobs": 1, "progress": False}
    tuning = suppliersel.tune("sampler", "green.json", **options)
    assert tuning.trials == json.loads(Path("trials.json").read_text())
    suppliersel.compare(study="study.toml", report=False, jobs=1)
    assert not Path("made").exists()
    assert [{key: row[key] for key in before[2][0]} for row in rows(files[2])] == before[2]


@pytest.mark.parametrize("holding", [dict.fromkeys, pd.Series, np.array, iter, lambda it: pd.DataFrame(columns=it)])
def test_compare_takes_its_names_from_any_iterable(holding):
    suppliersel.convert("paper-2-1-1", "mine.json")
    instances, algorithms = holding(["paper-1-1-1", "mine.json"]), holding(["gwo", "random"])
    suppliersel.compare(instances, algorithms, runs=1, evaluations=100, exact=False, jobs=1, report=False)
    made = {(row["instance"], row["algorithm"]) for row in rows("results/runs.csv")}
    assert made == {(name, spec) for name in ("paper-1-1-1", "paper-2-1-1") for spec in ("gwo", "random")}
