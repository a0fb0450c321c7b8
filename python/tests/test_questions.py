"""The questions after the count, as Python values."""

import itertools
import pickle
from fractions import Fraction

import pytest

import vssdd


@pytest.fixture
def phone(project):
    return vssdd.compile(project / "samples/camera.uvl")


def test_costs_keep_their_kind_of_number(phone):
    prices = phone.attributes["price"]
    expected = sorted(sum(price for name, price in prices.items() if model[name]) for model in phone.models())
    for costs in prices, "price":
        totals = [cost for _, cost in phone.cheapest(costs)]
        assert totals == expected and {type(cost) for cost in totals} == {int}
        assert phone.count_by_cost(costs) == {total: expected.count(total) for total in expected}
    assert next(phone.cheapest({"GPS": 0.1, "camera": 0.2}, assume="GPS camera"))[1] == 0.3
    assert next(phone.cheapest({"-GPS": Fraction(-1, 3)}))[1] == Fraction(-1, 3)
    assert next(phone.cheapest({"Phone": 10**30 + 1}))[1] == 10**30 + 1
    with pytest.raises(TypeError):
        phone.cheapest([1, 2])


def test_a_ranking_is_lazy_and_outlives_its_diagram():
    ranking = vssdd.Manager(300).constant(True).annotate(probabilities={1: 0.9, 2: 0.25}).likeliest()
    assert [(model[:2], weight) for model, weight in itertools.islice(ranking, 3)] == [([1, -2], 0.675)] * 3


def test_attributes_go_with_the_diagram(phone):
    assert phone.attributes["abstract"] == {"Phone": True}
    manager = vssdd.Manager(list(reversed(phone.names.values())))
    for other in pickle.loads(pickle.dumps(phone)), manager.adopt(phone), phone & phone.manager.literal("GPS"), ~phone:
        assert other.attributes == phone.attributes
    assert phone.concrete().projection == list(range(2, 12))


def test_a_core_names_lines_or_positions(project, phone):
    core = vssdd.core(project / "samples/camera.uvl", "Radio Basic Video")
    assert (core.lines, core.literals.named(), core.imported) == ([21], {"Basic": True, "Video": True}, [])
    assert phone.conflict("Radio Basic Video") == core.literals and phone.conflict("Radio") is None
    assert vssdd.core([[1, 2], [3], [-1], [-2, -3]]) == ([1, 2, 3, 4], [], [])
    assert vssdd.core([[1, 2]], [-1]) is None
    assert vssdd.core(vssdd.parse("a | b\n\n2*a + 3*b >= 4"), "-a").lines == [3]


def test_versions_are_compared_in_one_manager():
    old, new = (vssdd.compile(vssdd.parse(text)) for text in ("radio | tape", "music | radio"))
    added, removed = vssdd.compare(old, new)
    assert added.manager is removed.manager and added.names == {1: "music", 2: "radio", 3: "tape"}
    assert sorted((added | removed).models()) == [[-1, -2, 3], [-1, 2, 3], [1, -2, -3], [1, 2, -3]]
    assert [side.model_count() for side in vssdd.compare(old, new, assume="tape")] == [0, 2]


def test_text_imports_only_from_a_folder_that_it_is_given(project):
    text = "imports\n camera as c\nfeatures\n kit\n  optional\n   c.Phone"
    with pytest.raises(ValueError, match="cannot import `camera`"):
        vssdd.parse(text)
    kit = vssdd.parse(text, folder=project / "samples")
    assert vssdd.compile(kit).model_count() == 47
    with pytest.raises(TypeError, match="imports"):
        pickle.dumps(kit)
