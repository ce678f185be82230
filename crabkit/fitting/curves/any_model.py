"""Fitting any model of growth, through the water that its crabs lived in."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ...core.checks import check_number
from ...core.columns import take_columns
from ...core.declared import declarations
from ...core.errors import InputError, collect_warnings, listing, unknown
from ...core.model import Model
from ...core.sizes import Sizes
from ...core.starts import as_sizes
from ...core.temperature import as_water
from ...core.typing import Floats
from ...core.water import DAYS_PER_YEAR, Water
from ...engine.expected import expected_cohort
from ...engine.scenarios import as_model
from ..common.free import FreeParameter
from ..common.least_squares import LeastSquares, is_multiplicative
from ..common.result import Fit
from ..common.rows import refuse_rows

MOST_BY_DEFAULT = 4  # free parameters; with more, the search wanders along ridges for minutes
_SLACK = 1 / DAYS_PER_YEAR  # ages are rounded, so one may lie up to a day outside the water


def fit_model(
    model: Any,
    data: Any,
    temperature: Any,
    *,
    start: Any,
    start_age: float = 0.0,
    age: Hashable = "age",
    size: Hashable = "width",
    free: str | Iterable[str] | None = None,
    days: int | None = None,
    error: str = "additive",
) -> Fit:
    """Fit any model to one cohort's widths at known ages, by least squares on its simulated mean.

    The fit can be ranked by `compare` against `fit_curve`'s on the same table. The search is local: it sets
    out from the model's own values, and from each halved and doubled. The start is taken as known.

    Parameters
    ----------
    model
        A model that runs in `simulate`, your own included, or its class.
    data, age, size
        A table with a row for each crab, and its columns: age in years, and width in mm.
    temperature, days, start
        The water that the cohort lived in, and its widths on the first day, as for `simulate`.
    start_age
        The cohort's age in years on that day.
    free
        The parameters to estimate; the others keep the model's values. The default is all that are
        continuous, if there are no more than four.
    error
        "additive" if all sizes scatter alike; "multiplicative" if the scatter grows with size.

    Examples
    --------
    >>> import crabkit as ck
    >>> crabs = {"age": [0.1, 0.2, 0.3, 0.4], "width": [37, 46, 60, 75]}
    >>> fit = ck.fit_model(ck.MoltProcess, crabs, 24, days=150, start=30, free="growth_per_molt")
    >>> round(fit.model.growth_per_molt, 1)
    1.2
    """
    model = as_model(model() if isinstance(model, type) and issubclass(model, Model) else model)
    log = is_multiplicative(error)
    parameters, water = _free_parameters(model, free), as_water(temperature, days)
    first = check_number("start_age", start_age, at_least=0, unit="yr")
    last = first + water.years[-1]
    rows, notes = take_columns(data, {"age": age, "size": size})
    ages, sizes = rows["age"].to_numpy(), rows["size"].to_numpy()
    covered = f"from start_age, the temperatures cover only the ages {first:.3g} to {last:.3g} years"
    refuse_rows(rows, "age", age, (ages < first - _SLACK) | (ages > last + _SLACK), covered)
    refuse_rows(rows, "size", size, sizes <= 0, "a size must be positive")
    if len(sizes) <= len(parameters):
        raise InputError(
            f"There are {len(sizes)} usable rows, but estimating {len(parameters)} parameters and their "
            f"errors takes at least {len(parameters) + 1}. Add data, or name fewer in free=."
        )
    problem = _Simulated(model, parameters, as_sizes(start), water, first, ages, sizes, log)
    with collect_warnings():
        problem.means(model)  # a fault in the model itself is raised, not taken for an impossible trial
    own = np.array([getattr(model, name) for name in parameters])
    steps = np.eye(len(own))
    starts = own * 2.0 ** np.vstack([np.zeros(len(own)), steps, -steps])
    theta = problem.maximize(starts[np.isfinite(problem.sums_of_squares(starts))])
    with collect_warnings() as doubts:
        problem.means(problem.model(theta))
    return Fit(problem, theta, notes + doubts, rows)


def _free_parameters(model: Model, free: str | Iterable[str] | None) -> dict[str, FreeParameter]:
    continuous = {
        name: FreeParameter.declared(declared, abs(value) or 1.0)
        for name, declared in declarations(model).items()
        if isinstance(value := getattr(model, name), float) and declared.choices is None
    }
    if free is None and len(continuous) > MOST_BY_DEFAULT:
        raise InputError(
            f"{type(model).__name__} has {len(continuous)} parameters, more than one cohort's widths can "
            f"tell apart. Name those to estimate with free=, from {listing(continuous, 30)}."
        )
    names = list(continuous if free is None else [free] if isinstance(free, str) else free)
    for name in names:
        if name not in continuous:
            raise unknown("continuous parameter with a value", name, continuous)
    if not names:
        raise InputError(
            f"{type(model).__name__} has nothing to estimate. Declare a ck.parameter, or name one in free=."
        )
    return {name: continuous[name] for name in names}


class _Simulated(LeastSquares):
    x_label, y_label = "Age (years)", "Carapace width (mm)"

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, FreeParameter],
        start: Sizes,
        water: Water,
        start_age: float,
        ages: Floats,
        sizes: Floats,
        log: bool,
    ) -> None:
        title = f"{type(model).__name__}, simulated size at age"
        super().__init__(title, parameters, {"age": ages}, sizes, log=log)
        self.given, self.start, self.water, self.ages = model, start, water, start_age + water.years

    def model(self, theta: Floats) -> Model:
        return self.given.replace(**dict(zip(self.parameters, theta.tolist(), strict=True)))

    def means(self, model: Model) -> Floats:
        """The mean width at each time."""
        return expected_cohort(model, self.start, self.water).moments[1]

    def predict(self, theta: Floats, age: Floats) -> Floats:
        try:
            with collect_warnings():
                widths = np.interp(age, self.ages, self.means(self.model(theta)))
        except InputError:
            return np.full(len(age), np.nan)
        return np.where((age < self.ages[0] - _SLACK) | (age > self.ages[-1] + _SLACK), np.nan, widths)
