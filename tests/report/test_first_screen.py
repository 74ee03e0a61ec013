"""What a reader meets first, and in which words."""

import re
from pathlib import Path

import suppliersel
from support import cli, instance, rows

OPTIONS = {"runs": 4, "evaluations": 200}


def test_one_instance_opens_with_its_figure_and_has_no_empty_ranking():
    suppliersel.compare("paper-2-1-1", ["de:encoding=pairs", "random:encoding=pairs", "lot-for-lot"], **OPTIONS)
    page = Path("results/report.html").read_text()
    opening = page[: page.index("<img")]
    assert opening.count("<p>") == 3 and "<table" not in opening and "Profits" in opening
    assert "Ranking" not in page and "against its rivals" not in page
    assert re.sub(r"<details>.*", "", page, flags=re.DOTALL).count("<table") == 1


def test_a_model_without_revenue_is_in_costs_and_its_instances_are_tabled_by_size():
    large, small = instance(name="large", demand=[[100, 200, 300]], price=[[7, 8]]), instance(name="small", price=[[9]])
    for case in (large, small):
        suppliersel.save(case, f"{case.name}.json")
    done = cli("compare", "large.json", "small.json", "-a", "de", "-a", "lot-for-lot", "--runs=4", "--evaluations=200")
    assert cli("report", "results").returncode == 0
    page = re.sub(r'src="data:[^"]*"', "", Path("results/report.html").read_text())
    for text in (done.stdout, page, *(path.read_text() for path in Path("results/export/tables").glob("*.tex"))):
        assert not re.search(r"(-|\$-\$)(4,215|280)\b|earns|[Pp]rofit(?!s})", text)
    assert {row["profit"] for row in rows("results/runs.csv") if row["algorithm"] == "highs"} == {"-4215.0", "-280.0"}

    first, second = rows("results/export/tables/instances-by-size.csv")
    assert list(first.values())[:4] == ["small", "1 x 1 x 2", "280.00", "0.00%"]
    assert (second["instance"], second["highs cost"], second["lot-for-lot gap"]) == ("large", "4215.00", "0.00%")
