"""An exercise, and the feedback that it gives."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from inspect import cleandoc
from typing import Any, Literal

import numpy as np

from ..core.errors import InputError, collect_warnings, listing
from .answers import as_numbers, days_late, has_blank_code, is_blank, same, word

Status = Literal["unanswered", "right", "slip", "wrong"]
# The heading carries the verdict, so that it does not rest on colour alone.
_LOOKS = {
    "unanswered": ("Your turn.", "#56B4E9"),
    "right": ("✓ Right.", "#009E73"),
    "slip": ("✗ Not yet.", "#E69F00"),
    "wrong": ("✗ Not yet.", "#E69F00"),
}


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
        more = _folded("Hint", f"<div>{_prose(self.hint)}</div>{more}") if self.hint else more
        return (
            f'<div class="ck-check ck-{self.status} tex2jax_ignore mathjax_ignore" '
            f'style="border-left:4px solid {colour};padding:6px 12px">'
            f"<b>{heading}</b> {_prose(self.message)}{more}</div>"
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
        What to tell a student, mapped to the wrong answer that calls for it.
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

    answer: Any
    meaning: str = ""
    slips: Mapping[str, Any] = field(default_factory=dict)
    hint: str = ""
    solution: str = ""
    choices: Sequence[Any] = ()
    probe: Callable[[Any], Any] | None = None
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

    def _judge(self, given: Any) -> Feedback:
        with collect_warnings():
            status, message = self._verdict(given)
        if status == "right":
            return Feedback(status, message)
        return Feedback(status, message, self.hint, cleandoc(self.solution))

    def _verdict(self, given: Any) -> tuple[Status, str]:
        waiting: tuple[Status, str] = (
            "unanswered",
            "Put your answer in place of `...` and run the cell again.",
        )
        if is_blank(given):
            return waiting
        if callable(self.answer) and not callable(given):
            return "wrong", "Give the function or class itself: its name, with no brackets after it."
        try:
            outcome = self._outcome(given)
        except Exception as error:  # whatever the student's code raises is theirs to read
            if has_blank_code(given):
                return waiting
            return "wrong", f"Trying your answer out gave this {type(error).__name__}: {error}"
        if is_blank(outcome):
            return (
                waiting
                if has_blank_code(given)
                else ("wrong", "Your code gives nothing back. Add a `return`.")
            )
        expected = self._outcome(self.answer)
        if self._same(outcome, expected):
            return "right", self.meaning
        for message, slip in self.slips.items():
            if self._same(outcome, self._outcome(slip)):
                return "slip", message
        return "wrong", self._diagnose(outcome, expected)

    def _outcome(self, answer: Any) -> Any:
        return answer if self.probe is None else self.probe(answer)

    def _same(self, given: Any, expected: Any) -> bool:
        return same(given, expected, self.tolerance, self.within)

    def _diagnose(self, given: Any, expected: Any) -> str:
        """What can be said of a wrong answer that is not a known slip."""
        if self.choices and word(given) not in map(word, self.choices):
            return f"Choose from {listing(map(repr, self.choices), 20)}."
        if isinstance(expected, datetime.date | np.datetime64):
            late = days_late(given, expected)
            if np.isnan(late):
                return "I expected a date, such as '2002-07-15'."
            return f"That date is too {'late' if late > 0 else 'early'}."
        ours, theirs = as_numbers(expected), as_numbers(given)
        if ours is None or self.choices:
            return "Think it through again, or open the hint."
        wanted = "one number" if ours.size == 1 else f"{ours.size:,} numbers"
        if theirs is None:
            return f"I expected {wanted}, but got a {type(given).__name__}."
        if theirs.shape != ours.shape:
            return f"I expected {wanted}, but got {theirs.size:,}" + (
                " in another arrangement." if theirs.size == ours.size else "."
            )
        if np.isnan(theirs).any() and not np.isnan(ours).any():
            return "Your answer holds NaN, which marks a missing value. Find the step where it first appears."
        if self._same(theirs / 100, ours) or self._same(theirs, ours / 100):
            return "You are out by a factor of 100. Does the question ask for a share or a percentage?"
        if self._same(-theirs, ours):
            return "The size is right, but the sign is not."
        if ours.size == 1 and theirs == float(f"{ours:.2g}"):
            return "That is close, but rounded too far. Give one more digit."
        if ours.size == 1:
            return f"{theirs:.4g} is too {'high' if theirs > ours else 'low'}."
        return "Some of the values differ from mine. Try one of them by hand, or open the hint."


def _prose(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


def _folded(title: str, body: str) -> str:
    return (
        f'<details style="margin-top:4px"><summary style="cursor:pointer">{title}</summary>{body}</details>'
    )
