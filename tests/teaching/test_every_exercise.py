"""What must hold of each exercise in `teaching/lessons/`. A new one is found by its name."""

import ast

import pytest

import crabkit as ck
from crabkit.teaching.check import exercise_makers, find_exercise, lesson_numbers

NUMBERS = [number for lesson in lesson_numbers() for number in exercise_makers(lesson)]


@pytest.mark.parametrize("number", NUMBERS)
def test_unanswered_right_and_each_slip(number):
    exercise = find_exercise(number)
    prompt = ck.check(number, ...)
    assert prompt.status == "unanswered"
    assert prompt.hint
    assert prompt.solution, "no cell of the solved lesson checks this exercise"
    ast.parse(prompt.solution)

    right = ck.check(number, exercise.answer)
    assert right.status == "right"
    assert right.message

    assert exercise.slips, "an exercise knows at least one usual slip"
    for message, slip in exercise.slips.items():
        feedback = ck.check(number, slip)
        assert (feedback.status, feedback.message) == ("slip", message)

    for nonsense in ("a kind of lobster", [[-1.5, 2e9], [3, 4]], object()):
        assert ck.check(number, nonsense).status == "wrong"
