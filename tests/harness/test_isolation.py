"""What one run may not leave to the next, and what a library may do to the end of a run."""

import os
import sys
import warnings
from pathlib import Path

import highspy
import minionpy
import numpy as np
import pytest

import suppliersel
from suppliersel.harness import versions
from support import instance, model_of, run_function


def own_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addBinary())
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("spec", ["lp-search:steps=300", "highs", "pyomo-highs"])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_users_highs_and_ours_do_not_disturb_each_other(spec, threads):
    def mine(task):
        own_highs(threads)
        assert task.delegate(spec) is not None
        own_highs(threads)

    for _ in range(2):
        assert run_function(mine, "paper-2-1-1", kind="exact", rules="lingo").error is None
        assert suppliersel.solve("paper-2-1-1", spec, rules="lingo").feasible


def test_lp_search_asks_highs_for_one_thread(monkeypatch):
    asked, run = [], highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda self: (asked.append(self.getOptionValue("threads")[1]), run(self)))
    suppliersel.solve("paper-1-1-1", "lp-search:steps=300")
    assert set(asked) == {1}


def test_settings_of_the_whole_process_are_taken_back():
    def state():
        return np.geterr(), list(warnings.filters), Path.cwd(), dict(os.environ)

    def meddle(task):
        np.seterr(all="raise")
        warnings.simplefilter("error")
        os.environ["MEDDLED"] = "1"
        os.chdir("..")

    run_function(lambda task: None)
    before = state()
    assert run_function(meddle).error is None
    assert state() == before


def test_a_parameter_that_a_run_changes_is_new_in_the_next():
    from suppliersel.plugin.registry import Registry

    class Mine:
        def __init__(self, sizes: list[int] = ()):
            self.sizes = sizes

        def solve(self, task): ...

    spec = Registry.with_given([Mine], ())[0].resolve("Mine:sizes=(1,2)")
    spec.create().sizes.pop()
    assert spec.create().sizes == [1, 2]


def test_every_array_that_runs_share_is_read_only():
    model = model_of("purchasing-3x3x6-s1")
    parts = [getattr(model, name) for name in dir(model) if not name.startswith("_")]
    parts += [*model.breaks, *model.units, *model.extras.values(), *vars(model.terms).values(), model.terms.matrix.data]
    arrays = [part for part in parts if isinstance(part, np.ndarray) and part.dtype == float]
    assert len(arrays) > 30
    assert not any(array.flags.writeable for array in arrays)


def test_an_encoding_that_draws_from_the_global_generator_repeats():
    class Shuffled:
        def __init__(self, model):
            self.lower, self.upper, self.extra = 0, np.ones(1), np.random.random()

        def decode(self, point):
            return [30 + self.extra, 0]

    def profit(seed):
        np.random.random()
        options = {"plugins": [Shuffled], "evaluations": 1, "seed": seed}
        return suppliersel.solve(instance(capacity=40), "random:encoding=Shuffled", **options).profit

    assert profit(1) == profit(1) != profit(2)


def test_a_library_in_cpp_that_wraps_the_end_of_the_budget_keeps_its_plan():
    def jso(task):
        bounds = list(zip(task.lower, task.upper, strict=True))
        minionpy.jSO(lambda points: task.fitness(points).tolist(), bounds, maxevals=10**6, seed=1).optimize()

    run = run_function(jso, settings="constraints=repair", evaluations=1001)
    assert (run.status, run.evaluations, run.notes, run.error) == ("feasible", 1001, {}, None)


def wrapping(raised, text):
    def solve(task):
        task.objective(task.upper)
        try:
            if raised:
                raise raised
            task.objective(task.upper)
        except BaseException:
            pass
        raise RuntimeError(text)

    return solve


def test_any_error_after_the_budget_is_only_noted_and_one_before_it_is_an_error():
    run = run_function(wrapping(None, "callback failed"), instance(), evaluations=1)
    assert (run.status, run.notes) == ("feasible", {"raised_after_the_budget": "RuntimeError: callback failed"})
    assert run_function(wrapping(None, "callback failed"), instance(), evaluations=3).status == "error"


def test_ctrl_c_that_a_library_wraps_is_still_ctrl_c():
    with pytest.raises(KeyboardInterrupt) as raised:
        run_function(wrapping(KeyboardInterrupt, "KeyboardInterrupt: <EMPTY MESSAGE>"), instance())
    assert raised.value.run.feasible


def test_a_run_records_the_solvers_that_it_used_and_no_others():
    assert suppliersel.solve(instance(), "highs:verify=scip").versions["scip"][0].isdigit()
    assert "scip" not in suppliersel.solve(instance()).versions
    assert suppliersel.solve(instance(), "pyomo-highs:solver=scip_direct").versions["scip_direct"][0].isdigit()


def test_on_macos_the_processor_is_asked_of_sysctl(monkeypatch):
    def sysctl(command, **_):
        assert command[1:] == ["-n", "machdep.cpu.brand_string"]
        return type("Done", (), {"stdout": "Apple M2\n"})

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(versions.subprocess, "run", sysctl)
    assert versions.processor() == "Apple M2"
