import dataclasses
import json
import pickle

import pytest

import crabkit as ck
from crabkit.core.declared import describe


class Tank(ck.Model):
    equation = "a < b"
    rate: float = ck.parameter(1.0, unit="mm/<day>", above=0, at_most=5)
    count = ck.parameter(2, whole=True)
    fed = ck.parameter(True)


def test_a_model_is_frozen_and_changes_by_copy():
    model = Tank()
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.rate = 2
    assert (model.replace(rate=2).rate, model.rate) == (2, 1)
    assert model == Tank() != Tank(count=3)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rate": 0}, "rate is 0, but it must be above 0 and at most 5 mm/<day>"),
        ({"rate": float("nan")}, "finite"),
        ({"rate": "1"}, "finite number"),
        ({"rate": None}, "finite number"),
        ({"count": 2.5}, "whole number"),
        ({"fed": "yes"}, "Choose from False, True"),
        ({"Rates": 1}, "Did you mean 'rate'"),
    ],
)
def test_values_are_checked_when_made_and_when_changed(values, message):
    for make in (Tank, Tank().replace):
        with pytest.raises(ck.InputError, match=message):
            make(**values)


def test_arguments_must_be_named():
    with pytest.raises(ck.InputError, match=r"Tank\(rate=\.\.\.\)"):
        Tank(2)


def test_the_repr_is_the_call_that_makes_it():
    model = ck.MoltProcess(t_min=9, increment=ck.MoltIncrement(sd=1))
    assert eval(repr(model), {"MoltProcess": ck.MoltProcess, "MoltIncrement": ck.MoltIncrement}) == model
    assert pickle.loads(pickle.dumps(model)) == model
    assert json.loads(json.dumps(describe(model)))["parameters"]["increment"]["parameters"]["sd"] == 1


def test_the_notebook_table_shows_text_as_text():
    html = Tank()._repr_html_()
    assert "a &lt; b" in html
    assert "mm/&lt;day&gt;" in html


def test_a_published_set_keeps_its_citation_only_while_unchanged():
    measured = ck.MoltProcess.published("brylawski_2006_measured")
    assert "variation seen" in measured.citation
    assert "variation seen" not in measured.replace(t_min=9).citation
    assert "Brylawski" in ck.MoltProcess.published_sets().loc["brylawski_2006", "citation"]
    with pytest.raises(ck.InputError, match="Did you mean 'brylawski_2006'"):
        ck.MoltProcess.published("brylawski2006")
