"""The ration, p, that explains how an animal grew or how much it ate."""

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import check_number
from ..core.columns import Table, as_table, find_column
from ..core.declared import declarations
from ..core.errors import InputError, collect_warnings, listing, warn
from ..core.temperature import as_water
from ..core.typing import Floats
from ..core.water import Water
from ..io.counts import unused_counts
from ..models.energy.bioenergetics import Bioenergetics
from ..models.energy.budget import Temperature
from ..models.energy.checks import check_weight, warn_if_small, warn_of_conditions, warn_of_starving
from ..models.energy.run import Trajectories
from .common.dates import EPOCH, day_column, day_warnings, days_since, duration_column
from .common.drawing import band_label
from .common.free import FreeParameter, room
from .common.least_squares import LeastSquares, is_multiplicative
from .common.measurements import take_measurements
from .common.result import Fit
from .common.rows import refuse_rows
from .common.search import maximize

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RATION_SCAN = np.linspace(0, 5, 251)  # every p that a model may have, in small steps


def fit_ration(
    model: Bioenergetics,
    temperature: Temperature,
    *,
    start_weight: float,
    final_weight: float | None = None,
    total_food: float | None = None,
    data: Table | pd.Series | None = None,
    day: str | tuple[str, str] = "day",
    weight: str = "weight",
    days: int | None = None,
    error: str = "additive",
) -> Fit:
    """The constant share of maximum consumption, p, that matches what was observed.

    Give one of `final_weight`, `total_food` and `data`. The first two are matched exactly, and leave nothing
    from which to estimate an error. p is sought from 0 to 5; one above 1 comes with a warning.

    Parameters
    ----------
    model
        A `Bioenergetics` or `WisconsinModel`. Its own p is ignored.
    temperature, days
        One series of daily °C, or one number with `days`, as for `simulate`.
    start_weight, final_weight
        Wet weight in g at the start and at the end of the run.
    total_food
        Wet weight of prey eaten in the whole run, in g.
    data, day, weight
        A table of weighings and the names of its columns. `day` holds dates, or the time since the start as
        days or timedeltas; it may also name two columns of dates, the start's and the weighing's. `weight` is
        in g. A Series of weights indexed by day or date will do too.
    error
        For `data`: "additive", or "multiplicative" if heavier animals scatter more.

    Returns
    -------
    Fit
        `.model` has the fitted p. `.predict` takes days or dates and gives weight, or the food eaten so far
        for `total_food`.

    Examples
    --------
    >>> import crabkit as ck
    >>> fit = fit_ration(ck.Bioenergetics(), 25, days=30, start_weight=10, final_weight=17.6)
    >>> round(fit.model.p, 2)
    0.5

    References
    ----------
    Brylawski & Miller (2003), Bull. Mar. Sci., who fit p to a final size.
    """
    if not isinstance(model, Bioenergetics):
        raise InputError(f"model is {model!r}, but it must be an energy model, such as ck.Bioenergetics().")
    log = is_multiplicative(error)
    targets = {"final_weight": final_weight, "total_food": total_food, "data": data}
    if len(given := [name for name, value in targets.items() if value is not None]) != 1:
        raise InputError(
            f"fit_ration got {listing(given) or 'nothing to match'}, but it needs exactly one of "
            f"{listing(targets)}."
        )
    if isinstance(temperature, Mapping):
        raise InputError("temperature is a dict, but a ration is fitted to one series. Fit each on its own.")
    water, start = as_water(temperature, days), check_weight(start_weight, "start_weight")
    rows, notes = None, list[str]()
    if data is not None:
        rows, notes = _weighings(data, day, weight, water)
        times, observed = rows["day"].to_numpy(), rows["weight"].to_numpy()
        if model.shell_loss and len(times) > 1:
            notes.append("With shell_loss, weight jumps at each molt, so the standard error is only rough.")
    elif final_weight is not None:
        times, observed = np.array([water.days]), np.array([check_weight(final_weight, "final_weight")])
    else:
        times = np.array([water.days])
        observed = np.array([check_number("total_food", total_food, at_least=0, unit="g")])
    problem = _Ration(model, water, start, times, observed, total_food is not None, log)
    p = problem.match() if len(observed) == 1 else problem.search()
    with collect_warnings() as cautions:
        run = Trajectories(
            model, [Water(water.temperature[: int(np.ceil(times.max()))], water.first_date)], start, p
        )
        warn_if_small(model, start)
        warn_of_conditions(run)
        warn_of_starving(run)
    for caution in cautions:
        warn(caution)
    return _RationFit(problem, np.array([p]), notes + cautions, rows)


class _Ration(LeastSquares):
    broadcasts = True
    x_label = "Days since the start"

    def __init__(
        self,
        model: Bioenergetics,
        water: Water,
        start: float,
        times: Floats,
        y: Floats,
        food: bool,
        log: bool,
    ) -> None:
        self.base, self.water, self.start, self.food = model, water, start, food
        self.y_label = "Food eaten so far (g)" if food else "Weight (g)"
        parameters = {"p": FreeParameter.declared(declarations(model)["p"])}
        title = f"Ration from {'food eaten' if food else 'weight'}"
        super().__init__(title, parameters, {"day": times.astype(float)}, y, log=log and len(y) > 1)

    def predict(self, theta: Floats, day: Floats) -> Floats:
        if not ((day >= 0) & (day <= self.water.days)).all():
            raise InputError(
                f"The days run from {day.min():g} to {day.max():g}, but the temperatures cover 0 to "
                f"{self.water.days}. For other days, use fit.model.budget with their temperatures."
            )
        run = Trajectories(self.base, [self.water], self.start, np.ravel(theta[0]))
        paths = np.cumsum(np.pad(run.food, [(1, 0), (0, 0)]), axis=0) if self.food else run.weight
        before = np.minimum(day.astype(int), self.water.days - 1)
        part = day - before
        values = paths[before].T * (1 - part) + paths[before + 1].T * part
        return values if np.ndim(theta[0]) else values[0]

    def encode(self, name: str, value: ArrayLike) -> ArrayLike:
        return days_since(self.water.first_date, value)

    def model(self, theta: Floats) -> Bioenergetics:
        return self.base.replace(p=theta[0])

    def steps(self, theta: Floats) -> Floats:
        usual = super().steps(theta)
        if not self.base.shell_loss:
            return usual
        # Each shed shell puts a tooth in weight against p. Wide steps take the slope across the teeth.
        return np.where(usual > 0, 0.1 * room(self.parameters.values(), theta), 0.0)

    def match(self) -> float:
        """The least p that gives the one observation."""
        from scipy.optimize import brentq

        target = self.observed[0]
        reach = functools.cache(lambda p: self.predict(np.array([p]), self.x["day"])[0])
        if abs(reach(0.0) - target) <= 1e-12 * target:
            return 0.0
        # Cube roots of weight rise with p in nearly a straight line, which halves the search.
        return brentq(lambda p: np.cbrt(reach(p)) - np.cbrt(target), *self._bracket(reach), xtol=1e-13)

    def _bracket(self, reach: Callable[[float], float]) -> tuple[float, float]:
        """Rations on either side of the target. Too large a meal can be wasted, so 5 may not be the best."""
        target, day = self.observed[0], self.x["day"]
        for high in (1.0, 2.0, 5.0):
            if reach(0.0) < target <= reach(high):
                return 0.0, high
        best = RATION_SCAN[self.predict(RATION_SCAN[None, :, None], day).argmax()]
        (best,) = maximize(lambda p: reach(p[0]), [best], self.parameters.values(), simplex=RATION_SCAN[1:2])
        if reach(0.0) < target <= reach(best):
            return 0.0, best
        raise InputError(
            f"No ration gives {target:g} g by day {day[0]:g}. From {self.start:g} g the animal "
            f"{'eats' if self.food else 'reaches'} between {reach(0.0):.6g} g (fasting) and "
            f"{reach(best):.6g} g (p = {best:.3g}). Check the weights and their unit, the temperatures and "
            "the energy of the prey."
        )

    def search(self) -> float:
        """The p that fits several weighings best."""
        scan = RATION_SCAN[:, None]
        return float(self.maximize(scan[self.sums_of_squares(scan).argmin()])[0])


class _RationFit(Fit):
    _problem: _Ration

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ..plots.fits import Series, fit_plot
        from ..plots.style import model_color, month_axis, panels

        problem = self._problem
        day = np.arange(np.ceil(problem.x["day"].max()) + 1)
        series = Series("", problem.x["day"], problem.observed, day, *self._band({"day": day}, band, level))
        about = band_label(problem, band, level)
        title = f"{problem.title}: p = {self.params['p']:.3g}"
        figure, (ax,) = panels(1, ax)
        fit_plot([series], problem.x_label, problem.y_label, title, about, model_color(problem.base), ax)
        if problem.water.first_date is not None:
            limits = ax.get_xlim()
            month_axis(ax, int(day[-1]), problem.water.first_date)
            ax.set_xlim(limits)  # or the last weighing would be cut in half
        return figure


def _weighings(
    data: Table | pd.Series, day: str | tuple[str, str], weight: str, water: Water
) -> tuple[pd.DataFrame, list[str]]:
    """The days and weights of a table, and sentences about its units and any rows left out."""
    if isinstance(data, pd.Series):
        weight = data.name if isinstance(data.name, str) and data.name != day else weight
        data = pd.DataFrame({day: data.index, weight: data.to_numpy()})
    table, units, notes = as_table(data).copy(), {"weight": "g"}, []
    if duration_column(table, day) is not None:
        units["day"] = "day"
    else:
        when, notes = find_column(table, day), day_warnings(table, day)
        days, dated = day_column(table, when)
        if dated:
            if water.first_date is None:
                raise InputError(
                    f"Column {when!r} holds dates, but the temperatures have none. Give dated temperatures, "
                    "or days since the start."
                )
            table[when] = days.to_numpy() - (water.first_date - EPOCH).days
    rows, about_rows = take_measurements(table, {"day": day, "weight": weight}, units=units)
    covered = f"the temperatures cover only the days from 0 to {water.days}"
    refuse_rows(rows, "day", day, ~rows["day"].between(0, water.days), covered)
    refuse_rows(rows, "weight", weight, rows["weight"] <= 0, "a weight must be above 0 g")
    if not (rows["day"] > 0).any():
        raise InputError("No weighing is later than the start, so none says anything about p. Add one.")
    return rows, notes + about_rows + unused_counts(table, weight, used=[day])
