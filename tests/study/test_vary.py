"""`vary`, held against optima that are known, worked out by hand, or those of files edited by hand."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import suppliersel
from suppliersel.analysis.effects import main_effect
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.instances.changes import Editor
from suppliersel.problem.data.vocabulary import Vocabulary
from suppliersel.study.design.variation import variants_of
from support import DATA, cli, instance, plugin_file, rows

SHOP = {
    "name": "shop",
    "rules": "classic",
    "items": ["Bolt", "Nut, M8"],
    "suppliers": ["Near", "Far, Inc.", "A+B"],
    "demand": [[10, 20], [5, 5]],
    "price": [[3, 2, 9], [4, None, 9]],
    "order_cost": [5, 12, 5],
    "holding_cost": 1,
}
BREAK = {"item": "Bolt", "supplier": "Far, Inc.", "from": 25, "price": 1.5}
SCENARIOS = {"shortage_cost": 20, "scenarios": [{"demand": [[8, 8], [2, 2]]}, {"delivered": [1, 0.5, 1]}]}


def vary(case=SHOP, **options):
    return suppliersel.vary(case, **{"report": False, "progress": False, **options})


def made(fields, scale=None, level=None, without=()):
    """The last variant."""
    editor = Editor(suppliersel.load(SHOP | fields), Vocabulary())
    return variants_of(editor, scale or {}, level or {}, without, one_at_a_time=False)[1][-1]


def test_the_papers_nine_scenarios():
    design = ["--scale", "demand=1,0.75,1.25", "--level", "storage_limit=200,400,600"]
    done = cli("vary", "paper-1-1-1", *design, "--json", "--no-report")
    found = json.loads(done.stdout)
    optima = {
        name: float(value) for name, rules, value in map(dict.values, rows(DATA / "optima.csv")) if rules == "printed"
    }
    expected = np.array([[optima[f"paper-{d}-{w}-1"] for w in "123"] for d in "123"])
    assert [each["changes"] for each in found["variants"]] == [
        {"demand": d, "storage_limit": w} for d in (1, 0.75, 1.25) for w in (200, 400, 600)
    ]
    assert [each["profit"] for each in found["variants"]] == pytest.approx(expected.ravel())
    assert {(each["status"], each["unproved"]) for each in found["variants"]} == {("optimal", False)}
    assert [each["profit"] for each in found["main_effects"]["demand"]] == pytest.approx(
        expected.mean(axis=1)[[1, 0, 2]]
    )
    assert [each["profit"] for each in found["main_effects"]["storage_limit"]] == pytest.approx(expected.mean(axis=0))
    assert found["variants"] == suppliersel.Results("results").variants


@pytest.mark.parametrize(
    ("fields", "change", "edited"),
    [
        ({}, {"scale": {"demand[bolt]": 1.1}}, {"demand": [[11, 22], [5, 5]]}),
        ({}, {"level": {"demand[Nut, M8,period 2]": 0}}, {"demand": [[10, 20], [5, 0]]}),
        ({}, {"level": {"price[Far, Inc.]": 1}}, {"price": [[3, 1, 9], [4, None, 9]]}),
        ({}, {"level": {"price[Bolt,Near,A+B]": None}}, {"price": [[None, 2, None], [4, None, 9]]}),
        ({}, {"level": {"capacity[Near]": 7}}, {"capacity": [[7, None, None]] * 2}),
        ({}, {"level": {"min_spend[Near]": 70}}, {"min_spend": [70, 0, 0]}),
        ({}, {"level": {"holding_cost": 2}, "scale": {"holding_cost[Bolt]": 3}}, {"holding_cost": [6, 2]}),
        ({}, {"level": {"suppliers_limit": 1}}, {"measures": {"suppliers": {"limit": 1}}}),
        ({}, {"without": "Near+Far, Inc."}, {"price": [[None, None, 9]] * 2}),
        ({}, {"without": "A+B"}, {"price": [[3, 2, None], [4, None, None]]}),
        ({"budget": [90, None]}, {"scale": {"budget": 0}}, {"budget": [0, None]}),
        ({"budget": 90}, {"level": {"budget": None}}, {"budget": None}),
        ({"lead_time": 1}, {"scale": {"lead_time[Near]": 0}}, {"lead_time": [[0, 1, 1]] * 2}),
        (
            {"price_breaks": [BREAK]},
            {"scale": {"price[Far, Inc.]": 0.1}},
            {"price": [[3, 0.2, 9], [4, None, 9]], "price_breaks": [BREAK | {"price": 0.15}]},
        ),
        (
            {"price_breaks": [BREAK]},
            {"scale": {"price[Far, Inc.,period 1]": 2}},
            {"price": [[3, [4, 2], 9], [4, None, 9]]},
        ),
        (
            {"price_breaks": [BREAK]},
            {"scale": {"price[Far, Inc.,period 1,period 2]": 2}},
            {"price": [[3, 4, 9], [4, None, 9]], "price_breaks": [BREAK | {"price": 3}]},
        ),
        (
            {"price_breaks": [BREAK]},
            {"level": {"price[Far, Inc.]": 1.5}},
            {"price": [[3, 1.5, 9], [4, None, 9]], "price_breaks": []},
        ),
        ({"price_breaks": [BREAK]}, {"level": {"price_breaks.from": 9}}, {"price_breaks": [BREAK | {"from": 9}]}),
        ({"price_breaks": [BREAK]}, {"level": {"price_breaks.price": None}}, {"price_breaks": []}),
        (
            {"price_breaks": [BREAK]},
            {"without": "Far, Inc."},
            {"price": [[3, None, 9], [4, None, 9]], "price_breaks": []},
        ),
        (
            {"measures": {"CO2": {"unit": 2, "limit": 100}}},
            {"scale": {"co2_limit": 0.9, "CO2.unit[Near]": 2}, "level": {"co2_per_delivery": 3}},
            {"measures": {"CO2": {"unit": [[4, 2, 2]] * 2, "delivery": 3, "limit": 90}}},
        ),
        (
            SCENARIOS,
            {"scale": {"demand[Bolt]": 2}, "level": {"delivered[Near]": 0.9}},
            {
                "demand": [[20, 40], [5, 5]],
                "scenarios": [{"demand": [[16, 16], [2, 2]], "delivered": [0.9, 1, 1]}, {"delivered": [0.9, 0.5, 1]}],
            },
        ),
    ],
)
def test_a_variant_is_the_file_that_one_would_edit(fields, change, edited):
    variant = made(fields, **change)
    assert variant == suppliersel.Instance.from_dict(SHOP | fields | edited | {"name": variant.name})
    assert variant.name.startswith("shop: ")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "nothing to vary"),
        (["--scale", "demand"], "Write --scale FIELD="),
        (["--scale", "demnd=2"], "Did you mean 'demand'"),
        (["--scale", "demand=10%"], "1.1 for 10% more"),
        (["--scale", "demand=-0.1"], "0.9 for 10% less"),
        (["--scale", "demand=none"], "is not a number"),
        (["--level", "budget=nan"], "is not a number"),
        (["--level", "budget=1,000"], "Write 1000"),
        (["--level", "demand=none"], "demand = none: demand: this field is required"),
        (["--scale", "budget=2"], "Give it levels"),
        (["--scale", "demand[Near]=2"], "'Near' is none of the items or periods"),
        (["--level", "risk_weight[Bolt]=1"], "is one number"),
        (["--level", "price[Nut, M8,Far, Inc.]=1"], "has no price there"),
        (["--level", "price_breaks=1"], "price_breaks.from"),
        (["--level", "defects=1"], "defects_limit"),
        (["--level", "defect_rate=3"], "defect_rate = 3: defect_rate, item Bolt"),
        (["--scale", "demand=2", "--level", "demand=3"], "scaled too"),
        (["--level", "capacity=9", "--level", "capacity[Near]=none,9"], "do not overlap"),
        (["--without", "Naer"], "Did you mean 'Near'"),
        ([f"--scale={f}=1,2,3,4,5,6,7" for f in ("demand", "price", "order_cost", "holding_cost")], "--one-at-a-time"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, words):
    Path("shop.json").write_text(json.dumps(SHOP))
    done = cli("vary", "shop.json", *arguments)
    assert done.returncode == 2 and words in done.stderr
    assert not Path("results").exists()


def test_what_a_change_cannot_reach_is_said():
    with pytest.raises(suppliersel.InputError, match="Scale it instead"):
        made(SCENARIOS, level={"demand[Bolt]": 5})
    with pytest.warns(UserWarning, match="discounted prices .* stay"):
        made({"price_breaks": [BREAK]}, scale={"price[period 2]": 2})


def test_one_design_under_two_rules_merges_as_one_instance():
    for rules in ("classic", "printed"):
        vary(scale={"demand": [1, 2, 3]}, rules=rules, algorithms=["de", "random"], evaluations=100, out=rules)
    merged = suppliersel.merge(["classic", "printed"], out="both", report=False)
    assert (len(merged.instances), merged.variants, len(Analysis(merged).leagues[0].families)) == (6, [], 1)
    vary(scale={"demand": [1, 2, 3]}, algorithms="lot-for-lot", out="more")
    assert len(suppliersel.merge(["classic", "more"], out="same", report=False).variants) == 3


def test_a_number_that_names_an_item_and_a_supplier_needs_its_axis():
    editor = Editor(suppliersel.load("paper-1-1-1"), Vocabulary())
    assert editor.part("price[supplier 2, item 1]").chosen == {"suppliers": [1], "items": [0]}
    assert editor.part("demand[3]").chosen == {"items": [2]}
    with pytest.raises(suppliersel.InputError, match="Write 'item 2' or 'supplier 2'"):
        editor.part("price[2]")


def test_suppliers_come_and_go_and_an_infeasible_variant_is_a_result():
    Path("shop.json").write_text(json.dumps(SHOP))
    done = cli("vary", "shop.json", "--without", "each", "--without", "Near+A+B")
    assert (done.returncode, "warning" in done.stderr) == (0, False)
    base, near, far, neither, both = suppliersel.Results("results").variants
    # Bolts from Far twice (84), or once and held (92); nuts from Near twice or once and held (50).
    assert (base["changes"], base["profit"]) == ({"without": None}, pytest.approx(-132))
    assert (far["profit"], far["difference"]["suppliers_dropped"]) == (pytest.approx(-140), ["Far, Inc."])
    assert (near["difference"]["suppliers_added"], near["difference"]["suppliers_dropped"]) == (["A+B"], ["Near"])
    lines = near["difference"]["costs"]
    assert near["difference"]["profit"] == pytest.approx(2 * lines["revenue"] - sum(lines.values()))
    assert neither["difference"]["profit"] == 0
    assert (both["status"], both["profit"]) == ("infeasible", None) and "Nut, M8" in both["reason"]
    assert "+A+B; -Near" in done.stdout and "140.00" in done.stdout and "-140" not in done.stdout
    assert "profit" not in done.stdout and both["reason"].splitlines()[0] in done.stdout

    assert cli("report", "results").returncode == 0
    assert "+8.00" in Path("results/export/tables/variants.tex").read_text()
    assert Path("results/export/figures/main-effects.pdf").exists()
    assert suppliersel.Results("results").figures == ["main-effects", "changes"]


def test_one_at_a_time_and_a_base_case_that_the_design_lacks():
    results = vary(instance(), scale={"price": [1, 2, 3]}, level={"order_cost": 50}, one_at_a_time=True)
    found = [(each["changes"], each["profit"]) for each in results.variants]
    assert found == [({}, -40), ({"price": 2}, -70), ({"price": 3}, -100), ({"order_cost": 50}, -100)]
    assert [each.means for each in results._variation.effects] == [{1: -40, 2: -70, 3: -100}, {5: -40, 50: -100}]
    (only,) = vary(instance(), scale={"price": 2}).variants
    assert only["difference"]["profit"] == -30


def test_variants_meet_the_same_seeds_count_as_one_instance_and_resume():
    options = {"algorithms": ["de", "random", "pso"], "runs": 2, "evaluations": 200}
    first = vary(scale={"demand": [1, 2, 3, 4]}, **options)
    seeds = {name: [run.seed for run in first.runs(name)] for name in first.instances}
    assert len(seeds) == 4 and len(set(map(tuple, seeds.values()))) == 1 and len(set(seeds["shop"])) == 6
    times = [run.seconds for run in first.runs()]
    assert [run.seconds for run in vary(scale={"demand": [1, 2, 3, 4, 5]}, **options).runs()][:24] == times

    other = suppliersel.compare([SHOP, instance()], **options, exact=False, report=False)
    assert [run.seconds for run in other.runs("shop")] == times[:6] and other.variants == []
    for study, families in ((first.study, 1), ("all", 2)):
        (league,) = Analysis(suppliersel.Results("results", study)).leagues
        assert len(league.families) == families and not hasattr(league.friedman, "p")


@pytest.mark.parametrize(
    ("slack", "expected"), [(14, [False] * 3), (16, [False, True, False]), (None, [False, True, True])]
)
def test_a_difference_within_the_open_gaps_is_unproved(slack, expected):
    """The optima are 40, 70 and 130, and each bound is `slack` from its own."""
    body = "task.submit([[[10, 20]]])" + (
        f"; task.prove(-10 - 30 * task.model.price[0, 0, 0] + {slack})" if slack else ""
    )
    plugin = plugin_file(body, declarations='kind = "exact"')
    results = vary(instance(), scale={"price": [1, 2, 4]}, algorithms="mine", plugins=[plugin])
    assert [each["unproved"] for each in results.variants] == expected
    assert {each["status"] for each in results.variants} == {"feasible"}
    assert ("+30.00 ?" in results._repr_html_()) == expected[1]


def test_a_users_term_is_varied_and_switched_off():
    Path("cap.py").write_text(
        "import suppliersel\n"
        "class Cap:\n"
        "    fields = {'most': suppliersel.Field(), 'size': suppliersel.Field('periods')}\n"
        "    def define(self, plan, data): plan.require('most', data.size * plan.orders <= data.most)\n"
        "@suppliersel.hookimpl\n"
        "def suppliersel_terms(): return {'cap': Cap}\n"
    )
    case = instance().to_dict() | {"most": 99, "size": 1}
    with pytest.raises(suppliersel.InputError, match="needs a number everywhere"):
        vary(case, level={"size[2]": None}, plugins=["cap.py"])
    results = vary(case, level={"most": [None, 15, 14]}, plugins=["cap.py"])
    assert [each["profit"] for each in results.variants] == [-40, pytest.approx(-45), None]


def test_a_limit_on_an_objective_is_varied_for_profit_alone():
    case = SHOP | {"objectives": ["suppliers"]}
    with pytest.warns(UserWarning, match="vary suppliers_limit"):
        results = vary(case, level={"suppliers_limit": [2, 1]})
    assert [each["profit"] for each in results.variants] == pytest.approx([-132, -140])


def test_a_measure_that_stays_at_its_limit_shows_no_change():
    case = SHOP | {"measures": {"co2": {"unit": [[1.1, 3.7, 0.3], [1.3, 0, 0.7]], "limit": 91.7}}, "order_cost": 0}
    results = vary(case, scale={"demand": [1, 1.03, 1.07, 1.13]})
    assert [each["measures"]["co2"] for each in results.variants] == pytest.approx([91.7] * 4)
    assert [each["difference"]["measures"]["co2"] for each in results.variants] == [0] * 4


def test_a_main_effect_is_over_the_same_combinations_at_each_level():
    results = {("low", "a"): 1.0, ("low", "b"): 101.0, ("high", "a"): None, ("high", "b"): 90.0, ("none", "b"): None}
    effect = main_effect(results, 0)
    assert (effect["low"], effect["high"]) == (101, 90) and math.isnan(effect["none"])


def test_two_plans_side_by_side():
    Path("shop.json").write_text(json.dumps(SHOP))
    near, far = (
        [[[10, 20], [0, 0], [0, 0]], [[5, 5], [0, 0], [0, 0]]],
        [[[0, 0], [30, 0], [0, 0]], [[9, 0], [0, 0], [0, 0]]],
    )
    for name, orders in (("near", near), ("far", far)):
        Path(f"{name}.json").write_text(json.dumps({"orders": orders}))
    found = suppliersel.evaluate(SHOP, near, "far.json")
    assert (found.feasible, found.other.feasible, found.difference["suppliers_added"]) == (True, False, ["Far, Inc."])
    assert (found.difference["costs"]["purchasing"], found.difference["costs"]["ordering"]) == (96 - 130, 17 - 10)
    done = cli("evaluate", "shop.json", "near.json", "far.json", "--json")
    assert done.returncode == 1 and json.loads(done.stdout)["difference"] == found.difference
    text = " ".join(cli("evaluate", "shop.json", "near.json", "far.json").stdout.split())
    assert "The second plan is NOT FEASIBLE" in text and "1 Far, Inc. Bolt 0 30 +30" in text
    drawn = suppliersel.evaluate(SHOP | {"demand_cv": 0.2, "shortage_cost": 9, "sample_size": 5}, near, far)
    assert drawn.outcomes.out_of_sample["profit"] != drawn.other.outcomes.out_of_sample["profit"]
    assert "the same orders" in cli("evaluate", "shop.json", "near.json", "near.json").stdout
