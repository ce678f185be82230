"""An exercise, and the feedback that it gives."""

import ast
import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from inspect import cleandoc
from textwrap import dedent
from typing import Literal

import numpy as np
import xarray as xr

from ..core.errors import InputError, collect_warnings, listing
from ..core.typing import Floats
from .answers import as_numbers, days_late, has_blank_code, is_all_nan, is_blank, same, word

Status = Literal["unanswered", "right", "slip", "wrong"]
# The heading carries the verdict, so that it does not rest on colour alone.
_LOOKS = {
    "unanswered": ("Your turn.", "#56B4E9"),
    "right": ("✓ Right.", "#009E73"),
    "slip": ("✗ Not yet.", "#E69F00"),
    "wrong": ("✗ Not yet.", "#E69F00"),
}
_WAITING: tuple[Status, str] = ("unanswered", "Put your answer in place of `...` and run the cell again.")
_TRIED = "I tried your code on examples of my own."


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `ck.check` says. It is true when the answer is right."""

    status: Status
    message: str
    hint: str = ""
    solution: str = ""

    def __bool__(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{_LOOKS[self.status][0]} {self.message}".strip()

    def _repr_html_(self) -> str:
        heading, colour = _LOOKS[self.status]
        code = f'<pre style="margin:4px 0;white-space:pre-wrap">{escape(self.solution)}</pre>'
        more = _folded("Solution", code) if self.solution else ""
        more = _folded("Hint", f"<div>{prose(self.hint)}</div>{more}") if self.hint else more
        return (
            f'<div class="ck-check ck-{self.status} tex2jax_ignore mathjax_ignore" '
            f'style="border-left:4px solid {colour};padding:6px 12px">'
            f"<b>{heading}</b> {prose(self.message)}{more}</div>"
        )


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """A question's right answer and usual slips, for `ck.check`.

    Parameters
    ----------
    answer
        A number or array, a word, a date, a model, a function, or a tuple, set or dict of numbers and words.
    meaning
        What the right answer tells us about crabs.
    slips
        What to tell a student, mapped to the wrong answer that calls for it. If the probe meets an error in
        a slip, a student whose code gives the same error has made that slip.
    hint, solution
        One click away, and two.
    choices
        The answers on offer, if the question is multiple choice.
    probe
        For a function, class or model: how to try it out, as in ``lambda f: f(20)``. It is applied to the
        student's answer, to `answer` and to each slip, and what it returns is compared.
    tolerance, within
        How far off a number may be: as a share of the answer, or else in its own unit (days for a date).

    Examples
    --------
    >>> import crabkit as ck
    >>> molt = ck.Exercise(answer=50 * 1.2, slips={"That is the gain, not the new width.": 50 * 0.2})
    >>> ck.check(molt, 10)
    ✗ Not yet. That is the gain, not the new width.
    """

    answer: object
    meaning: str = ""
    slips: Mapping[str, object] = field(default_factory=dict)
    hint: str = ""
    solution: str = ""
    choices: Sequence[object] = ()
    probe: Callable[..., object] | None = None
    tolerance: float = 0.01
    within: float | None = None

    def __post_init__(self) -> None:
        if callable(self.answer) and self.probe is None:
            raise InputError("The answer is a function, so say how to try it out: add probe=lambda f: f(20).")
        for message in self.slips:
            if not isinstance(message, str):
                raise InputError(
                    f"slips has the key {message!r}, but it maps each message to a wrong answer."
                )


def judge(exercise: Exercise, given: object) -> Feedback:
    """The feedback on one answer."""
    with collect_warnings():
        status, message = _verdict(exercise, given)
    if status == "right":
        return Feedback(status, message)
    return Feedback(status, message, exercise.hint, _flush_left(exercise.solution))


def _verdict(exercise: Exercise, given: object) -> tuple[Status, str]:
    if is_blank(given):
        return _WAITING
    if callable(exercise.answer) and not callable(given):
        return "wrong", "Give the function or class itself: its name, with no brackets after it."
    outcome = _outcome(exercise, given)
    expected = exercise.answer if exercise.probe is None else exercise.probe(exercise.answer)
    if _agree(exercise, outcome, expected):
        return "right", exercise.meaning
    if has_blank_code(given):
        return _WAITING
    if isinstance(outcome, Exception) and "ellipsis" in str(outcome):
        return "unanswered", "This uses an earlier answer that is still `...`. Finish that one first."
    if is_blank(outcome):
        return "wrong", "Your code gives nothing back. Add a `return`."
    # Many mistakes end in NaN, so it points to no slip in particular.
    if not is_all_nan(outcome):
        for message, slip in exercise.slips.items():
            if _agree(exercise, outcome, _outcome(exercise, slip)):
                return "slip", message
    return "wrong", _diagnose(exercise, outcome, expected)


def _outcome(exercise: Exercise, answer: object) -> object:
    """What the probe makes of an answer, or the error that it meets."""
    try:
        return answer if exercise.probe is None else exercise.probe(answer)
    except Exception as error:  # whatever the student's code raises is theirs to read
        return error


def _agree(exercise: Exercise, given: object, expected: object) -> bool:
    return same(given, expected, exercise.tolerance, exercise.within)


def _diagnose(exercise: Exercise, given: object, expected: object) -> str:
    """What can be said of a wrong answer that is not a known slip."""
    if isinstance(given, Exception):
        return f"{_TRIED} It stopped with this {type(given).__name__}: {given}"
    if exercise.choices and word(given) not in map(word, exercise.choices):
        return f"Choose from {listing(map(repr, exercise.choices), 20)}."
    if isinstance(expected, datetime.date | np.datetime64):
        late = days_late(given, expected)
        if np.isnan(late):
            return "I expected a date, such as '2002-07-15'."
        return f"That date is too {'late' if late > 0 else 'early'}."
    if exercise.probe is None and isinstance(expected, tuple) and isinstance(given, tuple | list):
        if len(given) != len(expected):
            return f"I expected {len(expected)} parts, but your answer has {len(given)}."
        for place, pair in enumerate(zip(given, expected, strict=True), 1):
            if not _agree(exercise, *pair):
                return f"Look at part {place} of {len(given)}. {_diagnose(exercise, *pair)}"
    ours = as_numbers(expected)
    if ours is None or exercise.choices:
        return "Think it through again, or open the hint."
    theirs = as_numbers(given)
    if theirs is None or theirs.shape != ours.shape:
        return (
            _diagnose_form(given, theirs, ours) if exercise.probe is None else _diagnose_return(theirs, ours)
        )
    said = _diagnose_values(exercise, theirs, ours)
    return said if exercise.probe is None else f"{_TRIED} {said}"


def _diagnose_form(given: object, theirs: Floats | None, ours: Floats) -> str:
    said, kind = f"I expected {_count(ours)}, but", type(given).__name__
    if isinstance(given, xr.Dataset):
        variables = listing((f"`{name}`" for name in given.data_vars), 20) or "none"
        return f"{said} got a Dataset. Pick one of its variables first. It has {variables}."
    if theirs is None:
        if isinstance(given, tuple | list):
            return f"{said} some parts of your {kind} are not single numbers."
        return f"{said} got {'an' if kind[0] in 'aeiouAEIOU' else 'a'} {kind}."
    if theirs.size == ours.size:
        return f"{said} got {_count(theirs)} in another arrangement."
    if ours.size == 1 and isinstance(given, xr.DataArray):
        sides = " and ".join(f"`{side}`" for side in given.squeeze().dims)
        return f"{said} got {_count(theirs)}, one for each {sides}. Pick the one that you want with `.sel`."
    return f"{said} got {_count(theirs)}."


def _diagnose_return(theirs: Floats | None, ours: Floats) -> str:
    """No counts: a probe pools the results of several calls, which the student never sees."""
    if theirs is None:
        returned = "something other than the numbers asked for"
    elif theirs.size == ours.size:
        returned = "its numbers in another arrangement"
    else:
        returned = f"too {'many' if theirs.size > ours.size else 'few'} numbers"
    return f"{_TRIED} It returns {returned}. Call it yourself, and compare its result with the question."


def _diagnose_values(exercise: Exercise, theirs: Floats, ours: Floats) -> str:
    if np.isnan(theirs).any() and not np.isnan(ours).any():
        return "Your answer holds NaN, which marks a missing value. Find the step where it first appears."
    if _agree(exercise, theirs / 100, ours) or _agree(exercise, theirs, ours / 100):
        return "You are out by a factor of 100. Does the question ask for a share or a percentage?"
    if _agree(exercise, -theirs, ours):
        return "The size is right, but the sign is not."
    if ours.size == 1 and theirs == float(f"{ours:.2g}"):
        return "That is close, but rounded too far. Give one more digit."
    if ours.size == 1:
        value = f"{theirs:.4g}" if exercise.probe is None else "Its result"
        return f"{value} is too {'high' if theirs > ours else 'low'}."
    return "Some of the values differ from mine. Try one of them by hand, or open the hint."


def _count(numbers: Floats) -> str:
    return "one number" if numbers.size == 1 else f"{numbers.size:,} numbers"


def _flush_left(code: str) -> str:
    """Code without the margin of the string that held it, but with a function's body still indented."""
    try:
        ast.parse(dedent(code))
    except SyntaxError:  # its first line began right after the quotes
        return cleandoc(code)
    return dedent(code).strip()


def prose(text: str) -> str:
    """A message as HTML, with what is in backticks set as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


def _folded(title: str, body: str) -> str:
    return (
        f'<details style="margin-top:4px"><summary style="cursor:pointer">{title}</summary>{body}</details>'
    )
