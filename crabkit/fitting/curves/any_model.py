"""Fitting any model of growth, through the water that its crabs lived in."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...core.checks import check_number
from ...core.columns import Table, as_table
from ...core.declared import parameters as parameters_of
from ...core.errors import InputError, collect_warnings
from ...core.model import Model, typical
from ...core.scenarios import as_model
from ...core.sizes import Sizes
from ...core.starts import Start, as_sizes
from ...core.temperature import as_water
from ...core.typing import Bools, Floats, Temperature
from ...core.water import DAYS_PER_YEAR, Water
from ...engine.expected import expected_cohort
from ...io.counts import unused_counts
from ..common.free import FreeParameter
from ..common.least_squares import LeastSquares, is_multiplicative
from ..common.measurements import take_measurements
from ..common.model_parameters import free_parameters
from ..common.result import Fit
from ..common.rows import refuse_rows

_SLACK = 1 / DAYS_PER_YEAR  # ages are rounded, so one may lie up to a day outside the water


def fit_model(
    model: Model | type[Model],
    data: Table,
    temperature: Temperature,
    *,
    start: Start,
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
        The parameters to estimate; the others keep the model's values. One of a part is named by its path,
        such as "increment.b". The default is the model's own continuous ones, if there are at most four.
    error
        "additive" if all sizes scatter alike; "multiplicative" if the scatter grows with size.

    Returns
    -------
    Fit
        Its `.model` has the estimates, and `predict` gives the mean width at any age that the water covers.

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
    parameters, water = free_parameters(model, free), as_water(temperature, days)
    first = check_number("start_age", start_age, at_least=0, unit="yr")
    last = first + water.years[-1]
    rows, notes = take_measurements(data, {"age": age, "size": size}, units={"age": "yr", "size": "mm"})
    notes += unused_counts(as_table(data), size, used=[age])
    ages, sizes = rows["age"].to_numpy(), rows["size"].to_numpy()
    covered = f"from start_age, the temperatures cover only the ages {first:.3g} to {last:.3g} years"
    covered += "".join(f". {note}" for note in notes if "says that it is in" in note)
    refuse_rows(rows, "age", age, (ages < first - _SLACK) | (ages > last + _SLACK), covered)
    refuse_rows(rows, "size", size, sizes <= 0, "a size must be positive")
    if len(sizes) <= len(parameters):
        raise InputError(
            f"There are {len(sizes)} usable rows, but estimating {len(parameters)} parameters and their "
            f"errors takes at least {len(parameters) + 1}. Add data, or name fewer in free=."
        )
    problem = _Simulated(model, parameters, as_sizes(start), water, first, ages, sizes, log)
    own = np.array([parameters_of(model)[name][1] for name in parameters])
    steps = np.eye(len(own))
    starts = own * 2.0 ** np.vstack([np.zeros(len(own)), steps, -steps])
    # Every trial is a simulation, so only the best start is followed far, and none for long along a ridge.
    rough = problem.solve(starts[np.isfinite(problem.sums_of_squares(starts))], iterations=20)
    best = problem.solve(rough.theta[[rough.rss.argmin()]], iterations=60)
    theta = best.theta[0]
    if not best.converged[0]:
        notes.append(
            "The search was still creeping along a ridge of almost equally good values when it stopped, so "
            "the single estimates mean little. Name fewer in free=."
        )
    with collect_warnings() as found:
        problem.means(problem.model(theta), water.days)
    return Fit(problem, theta, notes + found, rows)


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
        title = f"{type(typical(model)).__name__}, simulated size at age"
        super().__init__(title, parameters, {"age": ages}, sizes, log=log)
        self.given, self.start, self.water, self.ages = model, start, water, start_age + water.years
        with collect_warnings():  # a fault in the model itself is raised, not taken for an impossible trial
            days, whole = self._days(ages), self.means(model, water.days)
            # A user's rule may look ahead, as to the mean of all its water.
            self.looks_ahead = not np.allclose(self.means(model, days), whole[: days + 1], rtol=1e-6)

    def _days(self, ages: Floats) -> int:
        """The days of water that it takes to reach these ages."""
        return int(np.clip(np.searchsorted(self.ages, np.nanmax(ages, initial=0)), 1, self.water.days))

    def model(self, theta: Floats) -> Model:
        return self.given.replace(**dict(zip(self.parameters, theta.tolist(), strict=True)))

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        """An estimate that its standard error swamps tenfold is as little known as one on a flat ridge."""
        size = np.maximum(np.abs(theta), [each.scale for each in self.parameters.values()])
        return super().diagnose(theta, stderr, loose | (stderr > 10 * size))

    def means(self, model: Model, days: int) -> Floats:
        """The mean width at each time from 0 to `days`."""
        water = replace(self.water, temperature=self.water.temperature[:days])
        return expected_cohort(model, self.start, water).moments[1]

    def predict(self, theta: Floats, age: Floats) -> Floats:
        days = self.water.days if self.looks_ahead else self._days(age)
        try:
            with collect_warnings():
                widths = np.interp(age, self.ages[: days + 1], self.means(self.model(theta), days))
        except InputError:
            return np.full(len(age), np.nan)
        return np.where((age < self.ages[0] - _SLACK) | (age > self.ages[-1] + _SLACK), np.nan, widths)
