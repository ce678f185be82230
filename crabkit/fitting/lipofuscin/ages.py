"""What a lipofuscin calibration says about crabs of unknown age, and how far to believe it."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_array
from ...core.columns import Table, as_table, find_column, name_cells
from ...core.errors import InputError, collect_warnings, listing, warn
from ...core.typing import Bools, Floats, Ints
from ...io.counts import unused_counts
from ...models.curves.curve import Curve
from ...models.fishery import Fishery, in_force
from ...models.seasons import calendar, calendar_day
from ..common.dates import day_column
from ..common.intervals import Seed
from ..common.measurements import take_measurements
from ..common.result import Fit
from ..common.rows import refuse_rows
from .lines import Linear

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CLASSES = (0.5, 1.5)  # years: the thesis's limits between age classes
_FAR = np.geomspace(1, 1e3, 400)[1:]
_SPANS = np.r_[-1.5 * _FAR[::-1], np.linspace(-1.5, 1.5, 1500), 1.5 * _FAR]  # from the middle of the ages


def check_indices(indices: pd.Series) -> None:
    """Refuse what cannot be a lipofuscin index."""
    if len(bad := indices[(indices <= 0) | np.isinf(indices)]):
        raise InputError(
            f"The lipofuscin index is {name_cells(bad)}, but it must be above 0. If 0 means not measured, "
            "empty the cell. If these are logarithms, take np.exp of them first."
        )


def age_class(ages: ArrayLike, limits: Sequence[float]) -> pd.Categorical:
    """The class of each age. A class includes its upper limit."""
    cuts = np.atleast_1d(check_array("classes", limits))
    if cuts.ndim != 1 or not cuts.size or not np.isfinite(cuts).all() or (np.diff(cuts) <= 0).any():
        raise InputError(f"classes is {limits!r}, but it must be ages in rising order, such as (0.5, 1.5).")
    inner = [f"{low:g} to {high:g}" for low, high in pairwise(cuts)]
    codes = np.where(np.isnan(ages), -1, np.searchsorted(cuts, ages))
    return pd.Categorical.from_codes(
        codes, [f"up to {cuts[0]:g}", *inner, f"over {cuts[-1]:g}"], ordered=True
    )


class LipofuscinFit(Fit):
    """A `Fit` of lipofuscin on age. ``.predict(age)`` is the median index, and `age_at` turns that round."""

    _problem: Linear

    def __init__(self, problem: Linear, theta: Floats, warnings: list[str], rows: pd.DataFrame) -> None:
        super().__init__(
            problem, theta, warnings, None if "n" in rows else rows
        )  # a group's mean is no stray
        self._rows = rows.index

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ...plots.lipofuscin import finish_calibration

        figure = super()._plot(ax, band, level)
        finish_calibration(figure.axes[0] if ax is None else ax, self._problem.rows)
        return figure

    @property
    def r_squared(self) -> float:
        """The share of single crabs' variance in ln index that age explains."""
        problem = self._problem
        mean = np.average(problem.target, weights=problem.weights)
        return 1 - problem.rss(self._theta) / float(
            problem.weights @ (problem.target - mean) ** 2 + problem.within
        )

    def age_at(
        self, index: ArrayLike, *, level: float = 0.95, classes: Sequence[float] = CLASSES
    ) -> pd.DataFrame:
        """The `age` in years of single crabs from their lipofuscin index, with `lower` and `upper` limits.

        The limits are those of inverse prediction (Sokal & Rohlf 1995): every age whose prediction band holds
        the index. They are not cut off at 0, and are infinite where the calibration sets none. `extrapolated`
        flags an age outside those of the calibration. `classes` are the limits between age classes.
        """
        indices = pd.Series(
            np.ravel(check_array("index", index)), index.index if isinstance(index, pd.Series) else None
        )
        ages, beyond = self._ages(indices)
        known = self._problem.x["age"]
        grid = (known.min() + known.max()) / 2 + np.ptp(known) * _SPANS
        with np.errstate(all="ignore"):
            _, low, high = np.log(self._band({"age": grid}, "prediction", level))
        kept = np.isfinite(low) & np.isfinite(high)
        grid, low, high, logs = grid[kept], low[kept], high[kept], np.log(indices)
        lower = np.interp(logs, np.maximum.accumulate(high), grid, -np.inf, np.inf)
        upper = np.interp(logs, np.minimum.accumulate(low[::-1])[::-1], grid, -np.inf, np.inf)
        columns = {"age": ages, "lower": lower, "upper": upper, "age_class": age_class(ages, classes)}
        return pd.DataFrame({"lipofuscin": indices, **columns, "extrapolated": beyond})

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """As `Fit.confint`. A logistic whose asymptote has no upper limit has none for `ti` either."""
        limits = super().confint(level, method=method, n=n, seed=seed)
        if limits["upper"].get("asymptote") == np.inf:
            limits.loc["ti", "upper"] = np.inf  # only overflow would stop the search
        return limits

    def _ages(self, indices: pd.Series) -> tuple[Floats, Bools]:
        check_indices(indices)
        ends = self._problem.x["age"].min(), self._problem.x["age"].max()
        if not np.diff(np.log(self.predict(ends))).item() > 1e-9:
            raise InputError(
                "In this calibration the index does not rise with age, so it gives no age. Check its data."
            )
        with np.errstate(all="ignore"):
            ages = self._problem.age(self._theta, indices.to_numpy())
        return ages, (ages < ends[0]) | (ages > ends[1])

    def age_classes(
        self,
        data: Table,
        index: Hashable = "lipofuscin",
        size: Hashable = "width",
        *,
        date: Hashable | None = None,
        fishery: Fishery | None = None,
        classes: Sequence[float] = CLASSES,
    ) -> pd.DataFrame:
        """Count crabs by fishery category (rows) and by lipofuscin age class (columns), as in Table 3.8.

        A crab belongs to the sector with the highest size limit that it meets, or is "sublegal". The limits
        are Maryland's unless you give a `fishery`: those in force on each crab's `date`, or else the highest
        of the year. A slot limit adds a row, "oversize". The last column says how many of the row's
        ages are `extrapolated`.
        """
        table, fishery = as_table(data), Fishery() if fishery is None else fishery
        if not isinstance(fishery, Fishery):
            raise InputError(
                f"fishery is {fishery!r}, but it must be a ck.Fishery, which holds the size limits."
            )
        if date is not None:
            days, are_dates = day_column(table, date)
            if not are_dates:
                raise InputError(
                    f"Column {date!r} holds numbers, but size limits go by the calendar. Give dates."
                )
            table = table.copy()
            table[find_column(table, date)] = days.to_numpy()
        rows = _crabs(table, {"index": index, "width": size, "day": date})
        category, names = _categories(rows, fishery)
        ages, beyond = self._ages(rows["index"])
        found, labels = age_class(ages, classes), pd.Index(names, name="category")
        counts = np.zeros((len(labels), len(found.categories)), dtype=int)
        np.add.at(counts, (category, found.codes), 1)
        flagged = np.bincount(category[beyond], minlength=len(labels))
        return pd.DataFrame(counts, labels, found.categories).assign(extrapolated=flagged)

    def prediction_error(
        self,
        data: Table,
        curve: Curve,
        *,
        age: Hashable = "age",
        index: Hashable = "lipofuscin",
        size: Hashable = "width",
        classes: Sequence[float] = CLASSES,
    ) -> pd.DataFrame:
        """The mean absolute error in years of ages from `lipofuscin` and from `width`, by true age class.

        `data` holds crabs of known age, and `curve` turns a width into an age: the youngest, where a seasonal
        curve has that width more than once. Crabs that were also used to fit flatter both methods.
        """
        if not isinstance(curve, Curve):
            raise InputError(
                f"curve is a {type(curve).__name__}, but it must be a growth curve, such as a fit's .model."
            )
        rows = _crabs(data, {"age": age, "index": index, "width": size})
        with collect_warnings():
            ages = {
                "lipofuscin": self._ages(rows["index"])[0],
                "width": curve.age_at(rows["width"].to_numpy()),
            }
        errors = pd.DataFrame(ages, rows.index).sub(rows["age"], axis=0).abs()
        aged = np.isfinite(errors).all(axis=1).to_numpy()
        if not aged.all():
            warn(
                f"The crabs in row {listing(rows.index[~aged])} lie beyond the reach of a curve and get no "
                "age. They are left out of both errors, which flatters the method that failed on them."
            )
        groups = errors[aged].groupby(age_class(rows["age"][aged], classes), observed=True)
        overall = errors[aged].mean().to_frame("all").T.assign(n=aged.sum())
        return pd.concat([groups.mean().assign(n=groups.size()), overall]).rename_axis("true age")


def _categories(rows: pd.DataFrame, fishery: Fishery) -> tuple[Ints, list[str]]:
    """Each crab's place among the names of the categories, and those names."""
    rules = {sector.name: calendar(sector) for sector in in_force(fishery)}
    names = sorted(rules, key=lambda name: rules[name].size_limit.max())
    widths, category, reached = rows["width"].to_numpy(), np.zeros(len(rows), int), np.zeros(len(rows), bool)
    for code, name in enumerate(names, 1):
        limits = np.array([rules[name].size_limit, rules[name].too_large])
        low, high = limits[:, calendar_day(rows["day"].astype(int))] if "day" in rows else limits.max(axis=1)
        category[(low <= widths) & (widths < high)] = code
        reached |= low <= widths
    category[reached & (category == 0)] = len(names) + 1
    slot = any(np.isfinite(each.too_large).any() for each in rules.values())
    return category, ["sublegal", *names, *["oversize"] * slot]


def _crabs(data: Table, columns: dict[str, Hashable | None]) -> pd.DataFrame:
    table = as_table(data)
    rows, notes = take_measurements(table, columns, units={"width": "mm", "age": "yr"})
    notes += unused_counts(table, columns["width"], used=columns.values())
    if rows.empty:
        raise InputError("There are no crabs with every measurement. Check the rows that you selected.")
    refuse_rows(rows, "width", columns["width"], rows["width"] <= 0, "a width must be above 0 mm")
    for note in notes:
        warn(note)
    return rows
