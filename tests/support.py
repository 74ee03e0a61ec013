"""What the tests share."""

import csv
import itertools
import json
import os
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import in_process
import suppliersel
from suppliersel.harness.budget import Budget
from suppliersel.harness.runner import run_algorithm
from suppliersel.plugin.entry import Entry
from suppliersel.plugin.registry import Registry
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.data.rules import CHOICES

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
CASES = ROOT / "baselines" / "benchmarks" / "cases"
SAMPLES = ROOT / "tests" / "samples"
PUBLISHED = ROOT.parent / "shared" / "instances" / "published"
COMMAND = [sys.executable, "-m", "suppliersel"]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_published = pytest.mark.skipif(not PUBLISHED.is_dir(), reason="other people's instances are not in the clone")


def quantity_case(name):
    return suppliersel.load(CASES / "quantities" / f"{name}.json", plugins=[CASES / "quantities" / "terms.py"])


def some_long(cases, quick):
    """Parameters of which only those at the places in `quick` run in `make test`."""
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [pytest.param(*row, marks=[pytest.mark.long] * (at not in quick)) for at, row in enumerate(rows)]


def data(name):
    return json.loads((DATA / name).read_text())


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cli(*arguments, **options):
    if in_process.is_on and not options:
        return in_process.command(list(map(str, arguments)))
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode != 2 or "Traceback" not in done.stderr
    return done


def browse(page, *more, **options):
    flags = "--headless --disable-gpu --disable-background-networking --disable-component-update --disable-sync"
    command = [
        BROWSER,
        *flags.split(),
        "--no-first-run",
        "--enable-logging=stderr",
        f"--user-data-dir={Path.cwd()}/profile",
    ]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return subprocess.run(
        [*command, *more, page.as_uri()], capture_output=True, text=True, timeout=120, check=True, **options
    )


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def model_of(source, rules=None):
    return suppliersel.Model.compile(suppliersel.load(source, rules))


def instance(**fields):
    """A small lot-sizing instance, with any field replaced."""
    base = {"rules": "classic", "demand": [[10, 20]], "price": [[1]], "order_cost": 5, "holding_cost": 1}
    return suppliersel.Instance.from_dict({**base, **fields})


def plugin_file(body, name="mine", declarations="", path=None):
    """A plugin whose `solve(self, task)` is `body`."""
    path = Path(path or f"{name}_plugin.py")
    path.write_text(
        "import os, signal, time\nimport numpy as np\nimport suppliersel\n\n"
        f"class Algorithm:\n    {declarations}\n    def solve(self, task):\n"
        "        def sample(n=10): return task.rng.uniform(task.lower, task.upper, (n, task.lower.size))\n"
        f"{textwrap.indent(textwrap.dedent(body), ' ' * 8)}\n\n"
        f"@suppliersel.hookimpl\ndef suppliersel_algorithms():\n    return {{{name!r}: Algorithm}}\n"
    )
    return path


def run_function(solve, source="paper-1-1-1", settings="", kind="black-box", **options):
    """Run `solve(task)` in this process, as an algorithm."""
    cls = type("Probe", (), {"solve": lambda self, task: solve(task), "kind": kind})

    registry = Registry()
    registry.entries["probe"] = Entry("probe", cls, "tests", "", str)
    budget = Budget(options.get("evaluations"), options.get("time_limit")).for_kind(kind)
    spec = registry.resolve(f"probe:{settings}")
    return run_algorithm(model_of(source, options.get("rules")), spec, budget, 0, registry)


@st.composite
def models(draw, most=(3, 3, 4), most_demand=30, integer=False):
    """Bounded models over every rule and field. They may be infeasible."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    items, suppliers, periods = shape = [int(rng.integers(1, size + 1)) for size in most]
    rules = {rule: draw(st.sampled_from(values)) for rule, values in CHOICES.items()}
    rules.update({"quantities": "integer"} if integer else {})
    rules.update({"max_order": 2 * most_demand} if rng.random() < 0.2 else {})
    price = rng.integers(1, 12, shape if rng.random() < 0.5 else (items, suppliers)).astype(float)
    price[rng.random(price.shape) < 0.1] = np.nan
    optional = {
        "defect_rate": rng.choice([0, 0.02, 0.1, 0.25], (items, suppliers)),
        "sale_price": rng.integers(0, 20, items),
        "salvage_price": rng.integers(0, 8, items),
        "screening_cost": rng.integers(0, 3, items) / 2,
        "initial_stock": rng.integers(0, most_demand + 1, items),
        "capacity": rng.integers(most_demand // 3, 2 * most_demand + 1, shape) + rng.choice([0, 0.5]),
        "space": rng.choice([0, 0.2, 0.5, 1], items),
        "storage_limit": float(rng.integers(0, 2 * most_demand)),
    }
    fields = {
        "rules": "printed:" + ",".join(f"{rule}={value}" for rule, value in rules.items()),
        "demand": rng.integers(0, most_demand + 1, (items, periods)) * rng.choice([1, 1, 0.75]),
        "price": price,
        "order_cost": rng.integers(0, 4 * most_demand, (suppliers, periods)),
        "holding_cost": rng.integers(0, 7, items) / 2,
        **{name: value for name, value in optional.items() if rng.random() < 0.6},
    }
    model = model_of(suppliersel.Instance.from_dict(fields))
    try:
        assert model.search_bound.shape == tuple(shape)
    except suppliersel.InputError:
        assume(False)
    return model


def brute_force(model):
    """The optimum over all whole plans up to two units past the search bound; None if none is feasible."""
    tops = np.minimum(model.largest_order, model.search_bound + 2).astype(int).ravel()
    assume(np.prod(tops + 1.0) <= 200_000)
    plans = np.array(list(itertools.product(*(range(top + 1) for top in tops))), dtype=float)
    batch = Batch(model, plans.reshape(-1, *model.shape))
    return batch.profit[batch.feasible].max() if batch.feasible.any() else None
