"""One result of a paper, and the verdicts that it can get."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

REPRODUCED = "reproduced"
CLOSE = "close, on stand-in data"
MISPRINT = "misprint"
WORDING = "wording or rounding"
METHOD = "flaw of method"
NOT_CHECKABLE = "not checkable"

VERDICTS = {
    REPRODUCED: "computed from the paper's own numbers, within what their rounding allows",
    CLOSE: "computed with other real data in place of records that are not published",
    MISPRINT: "two things in the paper cannot both be right, as when a digit or a sign has slipped",
    WORDING: "the result stands, but its words or its rounding could mislead",
    METHOD: "a step, as the paper describes it, does not do what it is meant to",
    NOT_CHECKABLE: "what it rests on is not published, or not legible in our copy; the note says which",
}
READ = "Read from the paper, not computed."


class Row(NamedTuple):
    """A line of the table."""

    paper: str
    where: str
    quantity: str
    printed: str
    computed: str
    verdict: str
    holds: bool
    note: str


@dataclass(frozen=True)
class Paper:
    """Makes the rows of one paper. Values may be numbers or sequences of numbers."""

    name: str

    def reproduced(
        self,
        where: str,
        quantity: str,
        printed: ArrayLike,
        computed: ArrayLike,
        *,
        within: float,
        note: str = "",
    ) -> Row:
        """Computed from the paper's own numbers. `within` is what their rounding allows, in their unit."""
        return self._compared(where, quantity, printed, computed, within, REPRODUCED, note)

    def close(
        self, where: str, quantity: str, printed: ArrayLike, computed: ArrayLike, *, within: float, note: str
    ) -> Row:
        """Computed with real data in place of the paper's. The note names them and explains `within`."""
        return self._compared(where, quantity, printed, computed, within, CLOSE, note)

    def shown(
        self,
        verdict: str,
        where: str,
        quantity: str,
        printed: object,
        computed: object,
        *,
        holds: bool,
        note: str,
    ) -> Row:
        """A verdict that a calculation shows. `holds` says whether it still does."""
        return Row(self.name, where, quantity, _text(printed), _text(computed), verdict, bool(holds), note)

    def read(self, verdict: str, where: str, quantity: str, printed: str, *, note: str) -> Row:
        """A verdict from reading the paper. Nothing is computed, so nothing can fail."""
        return Row(self.name, where, quantity, printed, "", verdict, True, f"{note} {READ}")

    def not_checkable(
        self, where: str, quantity: str, printed: object, computed: object = "", *, missing: str
    ) -> Row:
        """What the result rests on is not published. `computed` may give the kit's nearest figure."""
        return Row(self.name, where, quantity, _text(printed), _text(computed), NOT_CHECKABLE, True, missing)

    def _compared(
        self,
        where: str,
        quantity: str,
        printed: ArrayLike,
        computed: ArrayLike,
        within: float,
        verdict: str,
        note: str,
    ) -> Row:
        theirs, ours = np.ravel(printed).astype(float), np.ravel(computed).astype(float)
        holds = theirs.shape == ours.shape and bool(np.all(np.abs(theirs - ours) <= within))
        note = f"{note} Allowed: ±{within:g}.".strip()
        return Row(self.name, where, quantity, _text(theirs, 7), _text(ours), verdict, holds, note)


def _text(value: object, digits: int = 5) -> str:
    if isinstance(value, str):
        return value
    return ", ".join(f"{number:.{digits}g}" for number in np.ravel(np.asarray(value, dtype=float)))


MOLT_PROCESS = Paper("Brylawski & Miller 2006")
BIOENERGETICS = Paper("Brylawski & Miller 2003")
SNOW_CRAB = Paper("Taylor & Hoenig 1990")
SCHNUTE = Paper("Ortega-Lizárraga et al. 2016")
THESIS = Paper("Puckett 2006")
