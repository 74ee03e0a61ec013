import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import suppliersel
from support import COMMAND, DATA, ROOT, cli, instance, plugin_file, rows, wait_until


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("cli", {"numpy", "pyomo", "pymoo", "pydantic", "rich"}), ("api", {"scipy.stats", "matplotlib", "pandas"})],
)
def test_help_and_solve_import_nothing_heavy_that_they_do_not_need(module, heavy):
    code = f"import sys, suppliersel.{module}; print(*{heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip() == ""


def test_every_public_name_exists():
    assert all(getattr(suppliersel, name) for name in suppliersel.__all__)
    assert {"solve", "compare", "Task"} <= set(suppliersel.__all__)


def test_the_json_of_solve_is_a_plan_file():
    solved = cli("solve", "paper-2-1-1", "--rules", "lingo", "--json")
    run = json.loads(solved.stdout)
    assert (run["status"], run["rules"], run["bound"]) == ("optimal", "lingo", pytest.approx(5525.58, abs=0.01))
    assert "--rules classic" in solved.stderr
    Path("plan.json").write_text(solved.stdout)
    done = cli("evaluate", "paper-2-1-1", "plan.json", "--rules", "lingo", "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout).items() >= {key: run[key] for key in ("feasible", "profit", "costs")}.items()


@pytest.mark.long
def test_solve_names_the_rules_and_mentions_the_order_limit_only_where_it_binds():
    binding, free = (cli("solve", "paper-1-1-1", "--rules", rules).stdout for rules in ("lingo", "classic"))
    assert "rules lingo (holding=final_period" in binding
    assert "11,550.34" in binding
    assert ("--rules classic" in binding, "--rules classic" in free) == (True, False)


def test_evaluate_marks_the_profit_of_an_infeasible_plan():
    done = cli("evaluate", "paper-1-2-2", DATA / "overflow-plan.json", "--rules", "published")
    assert done.returncode == 1
    assert "storage: period 4" in done.stdout
    assert "profit (NOT FEASIBLE)" in done.stdout


def test_no_plan_means_no_profit_and_exit_1():
    suppliersel.save(instance(capacity=1), "short.json")
    infeasible, unlucky = (
        cli("solve", "short.json"),
        cli("solve", "paper-1-1-1", "-a", "random", "--evaluations", 1, "--json"),
    )
    assert (infeasible.returncode, unlucky.returncode) == (1, 1)
    assert "falls short in period 1 by 9" in infeasible.stdout
    run = json.loads(unlucky.stdout)
    assert (run["status"], run["profit"], run["orders"], run["costs"]) == ("no_solution", None, None, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve paper-1-1-4", "Did you mean 'paper-"),
        ("solve paper", "is a suite"),
        ("solve broken.json", "broken.json: line 1, column 12"),
        ("solve unbounded.json", "unbounded"),
        ("solve paper-1-1-1 --time-limit nan", "time limit"),
        ("solve paper-1-1-1 --seed -1", "seed"),
        ("solve paper-1-1-1 --plugin missing.py", "missing.py"),
        ("evaluate paper-1-1-1 unbounded.json", "orders"),
        ("compare", "at least one instance"),
        ("compare paper-1-1-1 -a igwoo", "Did you mean 'igwo'"),
        ("compare paper-1-1-1 --runs 0", "runs"),
        ("compare paper-1-1-1 --jobs 0", "jobs"),
        ("compare unbounded.json", "unbounded"),
        ("generate quality 3by3", "10x10x12"),
    ],
)
def test_bad_input_exits_2_before_anything_is_written(arguments, message):
    Path("broken.json").write_text('{"demand": ')
    suppliersel.save(instance(rules="classic:revenue=purchased", sale_price=9), "unbounded.json")
    done = cli(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not Path("results").exists()


def test_compare_shows_exact_and_heuristic_in_one_table():
    done = cli(
        "compare", "paper-2-1-1", "--rules", "lingo", "-a", "gwo:constraints=repair", "--runs", 3, "--evaluations", 500
    )
    assert done.returncode == 0
    table = {line.split()[0]: line.split() for line in done.stdout.splitlines() if line}
    found = rows("results/runs.csv")
    assert [row["algorithm"] for row in found] == ["highs", *["gwo:constraints=repair"] * 3]
    assert table["highs"][4] == "5,525.58"
    assert table["gwo:constraints=repair"][9] == f"{sum(float(row['gap']) for row in found) / 3:.2%}"
    assert "proved optimum" in done.stdout


def test_ctrl_c_keeps_the_best_plan_of_a_solve():
    plugin = plugin_file("task.delegate('lot-for-lot')\nopen('begun', 'w').close()\nwhile True: time.sleep(0.01)")
    command = [*COMMAND, "solve", "paper-1-1-1", "-a", "mine", "--plugin", plugin, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        wait_until(Path("begun").exists)
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate(timeout=30)[0])["status"] == "feasible"
    assert process.returncode == 130


@pytest.mark.long
def test_listings_and_generate():
    assert "igwo" in [each["name"] for each in json.loads(cli("algorithms", "--json").stdout)]
    assert "reconstruction" in cli("algorithms").stdout
    assert "paper-3-3-3" in cli("instances").stdout
    assert cli("generate", "classic", "2x3x4", "--seed", 5, "--out", "made.json").returncode == 0
    assert suppliersel.load("made.json") == suppliersel.generate("classic", 2, 3, 4, seed=5)


@pytest.mark.long
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_and_runs_outside_the_checkout(route):
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        subprocess.run(["env/bin/pip", "wheel", "-q", "--no-deps", ROOT], check=True)
        source = next(Path().glob("*.whl"))
    subprocess.run(["env/bin/pip", "install", "-q", source], check=True)
    done = subprocess.run(["env/bin/suppliersel", "compare", "paper-1-1-1"], capture_output=True, text=True, check=True)
    assert "proved optimum 23,942.4" in done.stdout
