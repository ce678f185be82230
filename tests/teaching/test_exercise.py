import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck


def says(given, **exercise):
    return ck.check(ck.Exercise(**exercise), given)


@pytest.mark.parametrize(
    ("answer", "right", "wrong"),
    [
        (12.5, xr.DataArray([[12.55]]), 12.7),
        (0, 0.0, 0.01),
        ([1, 2, 3], pd.Series([1.0, 2.0, 3.0]), [3, 2, 1]),
        ("Daily", " daily ", "threshold"),
        (True, np.True_, False),
        (("warm", 3.0), ["WARM", 3.01], ("warm", 4)),
        ({"a": 1, "b": 2}, pd.Series({"b": 2, "a": 1}), {"a": 2, "b": 1}),
        ({"a", "c"}, ["C", "a"], ["a"]),
        (pd.Timestamp("1996-11-01"), "1 November 1996", "1996-11-02"),
        (ck.MoltProcess(t_min=9), ck.MoltProcess(t_min=9.01), ck.MoltProcess(t_min=9, timing="threshold")),
    ],
)
def test_kinds_of_answer(answer, right, wrong):
    assert says(right, answer=answer)
    assert says(wrong, answer=answer).status == "wrong"


@given(st.floats(1e-3, 1e6), st.floats(-0.03, 0.03).filter(lambda error: abs(abs(error) - 0.01) > 1e-4))
def test_a_number_is_right_within_one_percent(answer, error):
    assert bool(says(answer * (1 + error), answer=answer)) == (abs(error) < 0.01)


def test_within_takes_the_place_of_the_relative_tolerance():
    assert not says(1002, answer=1000, within=1)
    assert says(0.9, answer=0, within=1)


@pytest.mark.parametrize("blank", [..., None, (..., 2), {"a": ...}])
def test_a_blank_only_prompts(blank):
    assert says(blank, answer=(1, 2)).status == "unanswered"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (34, "factor of 100"),
        (-0.34, "sign"),
        (0.5, "too high"),
        (0.1, "too low"),
        ([0.34, 0.34], "one number, but got 2 numbers."),
        (xr.DataArray(np.zeros((367, 1)), dims=["time", "scenario"]), "367 numbers, one for each `time`."),
        ("0.34", "got a str"),
        (np.nan, "NaN"),
    ],
)
def test_a_wrong_number_is_diagnosed(given, message):
    assert message in says(given, answer=0.34).message


def test_an_answer_that_is_not_on_offer_lists_the_choices():
    assert says("d", answer="a", choices="abc").message == "Choose from 'a', 'b', 'c'."


def test_functions_are_tried_out():
    def unfinished(x):
        return ...

    def forgetful(x):
        x * 2

    double = {"answer": lambda x: 2 * x, "probe": lambda f: f(3), "slips": {"Squared.": lambda x: x**2}}
    assert says(lambda x: x + x, **double)
    assert says(lambda x: x * x, **double).message == "Squared."
    assert says(unfinished, **double).status == "unanswered"
    assert "`return`" in says(forgetful, **double).message
    assert "`return`" in says(forgetful, answer=np.sqrt, probe=lambda f: [f(1), f(4)]).message
    assert "ZeroDivisionError" in says(lambda x: x / 0, **double).message
    assert "no brackets" in says(6, **double).message


def test_a_model_with_a_blank_method_only_prompts():
    class Mine(ck.Model):
        def grow(self, widths, water, rng):
            return ...

    def final(model):
        return ck.simulate(model, 30, 20, days=50).mean_size[-1]

    assert says(Mine(), answer=ck.MoltProcess(), probe=final).status == "unanswered"


def test_a_curve_with_a_blank_equation_only_prompts():
    class Mine(ck.Curve):
        def size_at(self, age):
            return ...

    assert says(Mine, answer=ck.Gompertz, probe=lambda curve: curve().size_at([1, 2])).status == "unanswered"


def test_feedback_keeps_text_as_text_and_folds_the_solution_inside_the_hint():
    page = says(2, answer=1, slips={"<b>no": 2}, hint="Use `a < b`.", solution="x = a < b")._repr_html_()
    assert "&lt;b&gt;no" in page
    assert (
        page.index("Hint")
        < page.index("<code>a &lt; b</code>")
        < page.index("Solution")
        < page.index("x = a")
    )
    assert "Hint" not in says(1, answer=1, hint="Use it.")._repr_html_()


def test_the_solution_comes_from_the_solved_lesson():
    assert ck.check("01.3", ...).solution == "tank = 16.0\ndays_to_wait = 256 / (tank - 10.8)"


@pytest.mark.parametrize(("number", "message"), [("01.9", "'01.1'"), ("1.1", "'01'"), (1.1, "in quotes")])
def test_an_unknown_exercise_is_refused(number, message):
    with pytest.raises(ck.InputError, match=message):
        ck.check(number, 1)


def test_a_teachers_slips_are_refused():
    with pytest.raises(ck.InputError, match="probe"):
        ck.Exercise(answer=np.sum)
    with pytest.raises(ck.InputError, match="message to a wrong answer"):
        ck.Exercise(answer=1, slips={2: "Too many."})


@pytest.mark.parametrize(
    ("answer", "given", "message"),
    [
        (2 / 15, 0.13, "one more digit"),
        (np.datetime64("2002-07-15"), "2002-07-20", "too late"),
        (np.datetime64("2002-07-15"), "2002-07-01", "too early"),
        (np.datetime64("2002-07-15"), "soon", "expected a date"),
    ],
)
def test_a_near_miss_is_told_which_way(answer, given, message):
    assert message in ck.check(ck.Exercise(answer=answer), given).message


def test_a_tuple_is_judged_part_by_part():
    pair = {"answer": (54.0, 42.0)}
    assert says((xr.DataArray([54.0]), 42), **pair)
    assert says((54, 50), **pair).message == "Look at part 2 of 2. 50 is too high."
    assert "part 1 of 2. I expected one number, but got 3" in says((np.ones(3), 42), **pair).message
    assert "part 1 of 2. I expected one number, but got a Dataset" in says((xr.Dataset(), 42), **pair).message
    assert says((54, 42, 1), **pair).message == "I expected 2 parts, but your answer has 3."


def test_nan_is_never_taken_for_a_slip():
    feedback = says(np.nan, answer=1, slips={"The wrong kind of error.": np.nan})
    assert (feedback.status, "NaN" in feedback.message) == ("wrong", True)


def test_a_slip_may_be_an_error():
    floor = {
        "answer": lambda x: np.maximum(x, 0),
        "probe": lambda f: f(np.array([-1.0, 2.0])),
        "slips": {"`max` takes single numbers.": lambda x: max(x, 0)},
    }
    assert says(lambda x: max(x - 1, 0), **floor).status == "slip"
    assert "ValueError" in says(lambda x: x.reshape(3), **floor).message


def test_a_step_that_rests_on_a_blank_only_prompts():
    def earlier(x):
        return ...

    def half_done(x):
        gain = ...
        return x if gain else 0

    double = {"answer": lambda x: 2 * x, "probe": lambda f: f(3)}
    assert "earlier answer" in says(lambda x: 2 * earlier(x), **double).message
    assert says(half_done, **double).status == "unanswered"


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("def f(x):\n    return x", "def f(x):\n    return x"),
        ("\n    def f(x):\n        return x\n    ", "def f(x):\n    return x"),
        ("x = 1\n        y = 2", "x = 1\ny = 2"),
    ],
)
def test_a_solution_can_be_pasted(written, shown):
    assert says(..., answer=1, solution=written).solution == shown


def test_a_librarys_object_is_never_taken_for_unfinished_code():
    cohort = ck.simulate(ck.MoltProcess(), 30, 20, days=5)
    for wrong in (cohort, cohort.mean_size, cohort.mean_size.to_pandas(), cohort.crab, ck.LifeHistory()):
        assert says(wrong, answer=127).status == "wrong"
    assert re.search(
        "got a Dataset. Pick one of its variables.*`mean_size`", says(cohort, answer=127).message
    )


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (lambda x: (x, x), "It returns too many numbers."),
        (lambda x: "wide", "It returns something other than the numbers asked for."),
        (lambda x: x, "Some of the values differ"),
    ],
)
def test_wrong_code_is_not_told_of_the_list_that_its_probe_makes(code, message):
    said = says(code, answer=lambda x: 2 * x, probe=lambda f: [f(1), f(2), f(3)]).message
    assert said.startswith(f"I tried your code on examples of my own. {message}")
