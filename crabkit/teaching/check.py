"""Checking an answer to one of the course's exercises, or to a teacher's own."""

import dataclasses
import functools
import importlib
import json
import pkgutil
from collections.abc import Callable

from ..core.errors import InputError, collect_warnings, unknown
from ..core.locations import shipped
from . import lessons
from .blanks import has_solution, without_marks
from .exercise import Exercise, Feedback, judge


def check(exercise: str | Exercise, answer: object) -> Feedback:
    """Say whether an answer is right and, if it is not, what probably went wrong.

    Parameters
    ----------
    exercise
        The number of one of the course's exercises, such as "01.2", or an `Exercise` of your own.
    answer
        While it is still `...`, the check only prompts.

    Returns
    -------
    Feedback
        It shows itself in a notebook, and is true when the answer is right. Its `status` is "unanswered",
        "right", "slip" (a mistake that the exercise knows) or "wrong".

    Examples
    --------
    >>> check("01.1", ...).status
    'unanswered'
    """
    if not isinstance(exercise, str | Exercise):
        raise InputError(
            f'The exercise is {exercise!r}, but its number comes first, in quotes: ck.check("01.2", x).'
        )
    return judge(find_exercise(exercise) if isinstance(exercise, str) else exercise, answer)


def lesson_numbers() -> list[str]:
    """The lessons that have exercises."""
    names = [module.name for module in pkgutil.iter_modules(lessons.__path__)]
    return [name.removeprefix("lesson_") for name in names if name.startswith("lesson_")]


def exercise_makers(lesson: str) -> dict[str, Callable[[], Exercise]]:
    """The function that makes each exercise of a lesson, by number."""
    if lesson not in lesson_numbers():
        raise unknown("lesson", lesson, lesson_numbers())
    members = vars(importlib.import_module(f"{lessons.__name__}.lesson_{lesson}"))
    return {
        f"{lesson}.{name.removeprefix('exercise_')}": make
        for name, make in members.items()
        if name.startswith("exercise_")
    }


@functools.cache
def find_exercise(number: str) -> Exercise:
    """One of the course's exercises, with the solution that its solved lesson gives."""
    makers = exercise_makers(number.partition(".")[0])
    if number not in makers:
        raise unknown("exercise", number, makers)
    with collect_warnings():
        exercise = makers[number]()
    return dataclasses.replace(exercise, solution=exercise.solution or _solution(number))


def _solution(number: str) -> str:
    """The last solved cell up to the one that checks this exercise."""
    solved = ""
    for path in (shipped("lessons") / "solutions").glob(f"{number.partition('.')[0]}-*.ipynb"):
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            source = "".join(cell["source"]) if cell["cell_type"] == "code" else ""
            solved = source if has_solution(source) else solved
            if f'ck.check("{number}"' in source:
                return without_marks(solved).partition("ck.check(")[0].strip()
    return ""
