from pathlib import Path

import pytest

import suppliersel
from suppliersel.analysis.summary import summarise
from suppliersel.reproduction import experiment
from suppliersel.reproduction.findings import main_effects
from support import DATA, cli, rows


@pytest.mark.long
def test_reproduce_rebuilds_every_table_and_ends_with_computed_verdicts():
    done = cli("reproduce", "--runs", 2, "--evaluations", 300, "--out", "r")
    assert done.returncode == 0, done.stderr
    page = Path("r/report.html").read_text()
    for title in (*(f"Table {n}" for n in (2, 8, 9, 12, 13, 14, 15, 16)), *(f"Figure {n}" for n in (1, 2, 3, 4))):
        assert f"<b>{title}" in page
    verdicts = {row["claim"]: row["verdict"] for row in rows("r/export/tables/the-paper-s-claims.csv")}
    assert verdicts["Table 13's plans earn the printed profits."] == "reproduced"
    assert verdicts["Those plans obey Eq. 5-8 as printed."] == "not reproduced"
    assert verdicts["iGWO earns the mean profits of Table 12, within 20%."] == "not reproduced"  # on so small a budget
    assert list(verdicts)[-1] in done.stdout.splitlines()[-2]

    assert {row["algorithm"] for row in rows("r/runs.csv") if row["rules"] == "lingo"} == {"pyomo-highs"}
    proved = {
        (row["instance"], row["rules"]): row["profit"] for row in rows("r/runs.csv") if row["status"] == "optimal"
    }
    for row in rows(DATA / "optima.csv"):
        if row["rules"] != "printed":
            assert float(proved[row["instance"], row["rules"]]) == pytest.approx(float(row["optimum"]), abs=0.003)


def test_the_lingo_column_comes_from_the_pyomo_milp():
    cells = experiment.experiment(1, 0, None).cells
    assert [cell.spec.name for cell in cells if str(cell.model.instance.rules) == "lingo"] == ["pyomo-highs"] * 27


def test_main_effects_are_means_by_case():
    effects = main_effects({name: 10 * int(name[8]) + int(name[6]) for name in suppliersel.instance_names("paper")})
    assert effects == {"demand": [21, 22, 23], "storage": [12, 22, 32], "capacity": [22, 22, 22]}


@pytest.mark.long
def test_igwo_is_within_a_fifth_of_table_12_over_100_runs():
    options = {"rules": experiment.BOXED, "runs": 100, "exact": False, "report": False}
    for name, (found,) in summarise(suppliersel.compare(experiment.SEVEN, experiment.spec("igwo"), **options)).items():
        printed = experiment.PUBLISHED["table_12"][name]["igwo"]["mean"]
        print(f"{name}: {found.mean / printed - 1:+.1%}, {found.share_feasible:.0%} feasible")
        assert found.mean == pytest.approx(printed, rel=0.2)
