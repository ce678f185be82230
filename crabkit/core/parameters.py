"""A parameter is declared once. Validation, tables, sliders and fit bounds all read that declaration."""

import dataclasses
from typing import Any

from .checks import check_count, check_number
from .errors import unknown


@dataclasses.dataclass(frozen=True, kw_only=True)
class Parameter:
    """What `parameter` declared."""

    default: Any
    unit: str
    meaning: str
    above: float | None
    at_least: float | None
    at_most: float | None
    slider: tuple[float, float] | None
    choices: tuple[Any, ...] | None
    whole: bool
    hint: str

    @property
    def bounds(self) -> tuple[float, float]:
        """The ends of the valid range, infinite where none was declared."""
        low = self.above if self.above is not None else self.at_least
        return (
            float("-inf") if low is None else low,
            float("inf") if self.at_most is None else self.at_most,
        )

    def check(self, name: str, value: Any) -> Any:
        """The value as a plain Python one, or an InputError."""
        if value is None and self.default is None:
            return None
        if self.choices is not None:
            if value not in self.choices:
                raise unknown(name, value, self.choices)
            return self.choices[self.choices.index(value)]
        number = check_number(
            name,
            value,
            above=self.above,
            at_least=self.at_least,
            at_most=self.at_most,
            unit=self.unit,
            hint=self.hint,
        )
        return check_count(name, number, at_least=int(number) - 1) if self.whole else number


def parameter(
    default: Any,
    *,
    unit: str = "",
    meaning: str = "",
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    slider: tuple[float, float] | None = None,
    choices: tuple[Any, ...] | None = None,
    whole: bool = False,
    hint: str = "",
) -> Any:
    """Declare a parameter of a model.

    Parameters
    ----------
    default
        The value when none is given. With None, the parameter is off until it is given a number.
    unit, meaning
        Shown in the model's table and beside its slider.
    above, at_least, at_most
        The valid range. A value outside it is refused, and a fit stays inside it.
    slider
        The ends of the slider. Without it, a range around the value is used.
    choices
        The allowed values of a parameter that is not a quantity. True or False as default implies both.
    whole
        Whether the value must be a whole number.
    hint
        The remedy that ends the error message for a bad value.
    """
    declared = Parameter(
        default=default,
        unit=unit,
        meaning=meaning,
        above=above,
        at_least=at_least,
        at_most=at_most,
        slider=slider,
        choices=(False, True) if isinstance(default, bool) else None if choices is None else tuple(choices),
        whole=whole,
        hint=hint,
    )
    return dataclasses.field(default=default, metadata={"parameter": declared})


def declaration(field: dataclasses.Field[Any]) -> Parameter:
    """What `parameter` declared for a field."""
    return field.metadata["parameter"]
