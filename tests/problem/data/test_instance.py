import numpy as np
import pytest
from hypothesis import given

from suppliersel import InputError, Instance
from suppliersel.problem.data.rules import Rules
from support import instance, models


def test_a_field_repeats_along_its_missing_trailing_axes():
    made = instance(demand=[[1, 2, 3], [4, 5, 6]], price=[[1, None], [[2, 3, 4], 5]], capacity=[7, 8])
    assert made.shape == (2, 2, 3)
    assert made.price[1].tolist() == [[2, 3, 4], [5, 5, 5]]
    assert np.isnan(made.price[0, 1]).all()
    assert (made.capacity[1] == 8).all()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"demand": [[1, -2]]}, "demand, item 1, period 2: -2 is negative"),
        ({"demand": [[1, 2], [3]], "price": 1}, "demand, item 2: has 1 entries for 2 periods"),
        ({"demand": [[1, "2"]]}, "'2' is not a number"),
        ({"demand": [[1, True]]}, "True is not a number"),
        ({"demand": [[1, None]]}, "a value is missing"),
        ({"demand": [[1, 10**400]]}, "not a finite number"),
        ({"demand": []}, "at least one item"),
        ({"price": [[float("nan")]]}, "not a finite number"),
        ({"price": None}, "price: this field is required"),
        ({"defect_rate": 3}, "Write 3% as 0.03"),
        ({"holding_cost": [[1]]}, "found a list where one number belongs"),
        ({"capacty": 5}, "Did you mean 'capacity'"),
        ({"periods": ["May", "May"]}, "duplicate name 'May'"),
        ({"format": 4}, "Upgrade"),
        ({"rules": "clasic"}, "Did you mean 'classic'"),
        ({"demand": [[1] * 1000] * 1000, "price": 1, "order_cost": [1] * 11}, "above the limit of 10,000,000"),
    ],
)
def test_bad_fields_are_refused_by_place(fields, message):
    with pytest.raises(InputError, match=message):
        instance(**fields)


def test_all_problems_come_at_once_with_the_users_names():
    with pytest.raises(InputError) as caught:
        instance(items=["Bolt"], demand=[[-1, 2]], holding_cost="x", colour=1)
    assert len(caught.value.problems) == 3
    assert "item Bolt" in str(caught.value)


@given(models())
def test_plain_data_holds_the_whole_instance(model):
    again = Instance.from_dict(model.instance.to_dict())
    assert again == model.instance
    assert type(model).compile(again).digest == model.digest


def test_rules_print_as_they_parse():
    assert str(Rules.parse("published: max_order=380.0")) == "published:max_order=380"
    assert str(Rules.parse("printed:holding=every_period")) == "printed"


@pytest.mark.parametrize("text", ["printed:holding=never", "printed:hold=1", "printed:max_order=-1", "printed:x", ""])
def test_bad_rules_are_refused(text):
    with pytest.raises(InputError):
        Rules.parse(text)
