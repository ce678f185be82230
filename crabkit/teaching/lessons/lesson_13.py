"""Your data, your model."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ...core.model import Model
from ...core.parameters import parameter
from ...core.temperature import degree_days
from ...core.typing import Floats
from ...core.water import Water
from ...datasets import load, path
from ...engine.simulate import simulate
from ...fitting.curves.any_model import fit_model
from ...fitting.curves.at_age import fit_curve
from ...io.temperature import read_temperature
from ...models.curves.curve import Curve
from ..exercise import Exercise


def _pond() -> xr.DataArray:
    return read_temperature(path("synthetic_logger"))


def _crabs() -> pd.DataFrame:
    table = load("synthetic_measurements")
    return pd.DataFrame({"age": table["Age (days)"] / 365.25, "width": table["CW (mm)"]})


def _hill(
    width: Callable[..., Floats] = lambda t, top, half, m: top * t**m / (half**m + t**m),
) -> type[Curve]:
    """Hill's curve, or a slip in it."""

    class _Hill(Curve):
        l_inf: float = parameter(180.0, above=0)
        half: float = parameter(1.0, above=0)
        m: float = parameter(2.0, above=0)

        def size_at(self, age: ArrayLike) -> Floats:
            return width(np.asarray(age), self.l_inf, self.half, self.m)

    return _Hill


def _without_self(*_: object) -> Floats:
    """What Python says of an equation that begins with a bare `l_inf`."""
    raise NameError("name 'l_inf' is not defined")


def _thermal(
    clock: Callable[[Water, float], Floats] = Water.thermal_age,
    gap: Callable[[float, Floats], Floats] = lambda l_inf, widths: l_inf - widths,
    shape: tuple[int, ...] = (-1, 1),
) -> type[Model]:
    """Von Bertalanffy's growth on a clock of degree-days, or a slip in it."""

    class _Thermal(Model):
        l_inf: float = parameter(200.0, above=0)
        k: float = parameter(0.3, above=0)
        t_min: float = parameter(10.0, at_least=0, at_most=25)

        def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
            closed = -np.expm1(-self.k * clock(water, self.t_min).reshape(shape) / 1000)
            return widths + gap(self.l_inf, widths) * closed

    return _Thermal


def exercise_1(threshold: float = 10.8) -> Exercise:
    pond = _pond()
    first = pond.sel(time="2023")
    total = degree_days(first, threshold).sum().item()
    whole = degree_days(pond, threshold).sum().item()
    return Exercise(
        answer=total,
        meaning=(
            f"That is {total / whole:.0%} of the whole record's. A long pause "
            "lies between the two growing seasons: look for it in the crabs."
        ),
        slips={
            "That is the whole record. Keep 2023 only.": whole,
            "Cold days count as negative in your sum. They should add nothing.": (first - threshold)
            .sum()
            .item(),
            "That is 2024.": degree_days(pond.sel(time="2024"), threshold).sum().item(),
        },
        hint='`pond.sel(time="2023")` keeps that year, and `ck.degree_days` turns each day into degree-days.',
    )


def exercise_2() -> Exercise:
    return Exercise(
        answer=_hill(),
        probe=lambda curve: curve(l_inf=150, half=0.6, m=2.5).size_at(np.array([0.2, 0.6, 1.0, 2.0])),
        meaning="At the age `half` your curve gives half of `l_inf`, as it should. It is ready to fit.",
        slips={
            "Inside a class each parameter needs its `self.`, as in `self.l_inf`.": _hill(_without_self),
            "Raise `half` to the power m as well.": _hill(lambda t, top, half, m: top * t**m / (half + t**m)),
            "The whole sum goes below the line: put brackets around it.": _hill(
                lambda t, top, half, m: top * t**m / half**m + t**m
            ),
            "You multiplied by m. A power is written `**`.": _hill(
                lambda t, top, half, m: top * t / (half + t)
            ),
            "Those are the defaults. Write `self.half` and `self.m`, so that a fit can change them.": _hill(
                lambda t, top, half, m: top * t**2 / (1 + t**2)
            ),
        },
        hint="The parameters are `self.l_inf`, `self.half` and `self.m`: each needs its `self.`. "
        "A power is `age**self.m`, never `^`.",
    )


def exercise_3() -> Exercise:
    crabs = _crabs()
    fit = fit_curve(_hill(), crabs, error="multiplicative")
    return Exercise(
        answer=fit.params["l_inf"],
        meaning=(
            f"Yet the pond holds crabs of {crabs['width'].max():.0f} mm that are still growing. Your curve "
            "has mistaken the winter's pause for the approach to an asymptote."
        ),
        slips={
            "That is the default, from before the fit.": 180,
        },
        hint=(
            'Fit `Hill` with `error="multiplicative"`, give the fit to `put_to_work`, and read '
            '`.params["l_inf"]`. With additive errors the fit finds no asymptote, and gives NaN.'
        ),
    )


def exercise_4() -> Exercise:
    water = Water(np.repeat([25.0, 4.0, 18.0], 40))

    def probe(rule: Callable[..., Model]) -> Floats:
        return rule(l_inf=170, k=0.8, t_min=9).grow(np.array([20.0, 90.0]), water, np.random.default_rng(1))

    return Exercise(
        answer=_thermal(),
        probe=probe,
        meaning="Your crabs slow down as they grow, and stop in the cold. Neither parent model did both.",
        slips={
            "`k` is per 1,000 degree-days, so divide the degree-days by 1000.": _thermal(
                lambda water, t_min: 1000 * water.thermal_age(t_min)
            ),
            "Each crab closes its own gap, `self.l_inf - widths`, not the whole of `l_inf`.": _thermal(
                gap=lambda l_inf, widths: np.full_like(widths, l_inf)
            ),
            "Your threshold is always 10 °C. Write `self.t_min`, so that a fit can change it.": _thermal(
                lambda water, t_min: water.thermal_age(10)
            ),
            "Stand the degree-days up as a column, with `[:, None]`, as `Steady` does.": _thermal(
                shape=(-1,)
            ),
        },
        hint="Begin with the line for `warmth` from `Steady`. Then write the equation, with `np.exp`. "
        'If Python says that it "could not broadcast", the `[:, None]` is missing.',
    )


def exercise_5(warming: float = 2) -> Exercise:
    crabs, pond = _crabs(), _pond()
    start = crabs.query("age == age.min()")["width"]
    fit = fit_model(
        _thermal(), crabs, pond, start=start, start_age=crabs["age"].min(), error="multiplicative"
    )
    (usual, warm), unfitted = (
        simulate(model, start, {"usual": pond, "warm": pond + warming})["mean_size"].to_numpy()[-1]
        for model in (fit.model, _thermal()())
    )
    return Exercise(
        answer=warm - usual,
        within=0.3,
        meaning=(
            "Any curve would have said 0 mm, however well it fitted. Your rule can answer, but only by "
            "assuming that warmer is always faster. The energy budget of lesson 06 disagrees."
        ),
        slips={
            "That is the final width in the warmer pond. Subtract that in the pond as it was.": warm,
            "That is what a curve says, since it never reads the water. Simulate your fitted rule.": 0,
            "That is `Thermal()` with its defaults. Simulate the fit's `.model`.": np.ptp(unfitted),
        },
        hint="Fit `Thermal` as `Steady` was fitted. Simulate the fit's `.model`, from `released`, in `pond` "
        f"and in `pond + {warming:g}`.",
    )
