"""The problem that fits at age and fits to increments share: one curve, or one for each group."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...core.declared import declarations
from ...core.errors import InputError, collect_warnings, unknown
from ...core.typing import Bools, Floats
from ...core.units import as_duration, relabel
from ...models.curves.curve import Curve
from ...models.curves.equation import with_values
from ...models.curves.schnute import CASES, Schnute
from ...models.curves.seasonal import undated
from ...models.curves.starts import AGE_UNITS, Sample, scatter_defaults
from ..common.free import FreeParameter, bounds
from ..common.least_squares import LeastSquares
from ..common.marquardt import marquardt
from .diagnosis import diagnose
from .request import Request

MOST_RANKED = 1000  # rows on which hundreds of candidate starts are tried; all rows then refine the best
THOROUGH = 10  # so many guesses of a curve's own are taken to cover its family
_BROADCASTS: dict[tuple[type, type, tuple[str, ...]], bool] = {}  # testing takes a fifth as long as a fit


class CurveProblem(LeastSquares):
    """A subclass says how a curve gives the observations (`observe`), and sketches size at age (`sketch`)."""

    about = ""  # ends the title

    def __init__(self, request: Request) -> None:
        self.request, self.curve, self.groups = request, request.curve, list(request.groups)
        self.x_label, self.y_label = request.labels
        errors = ", with multiplicative errors" if request.log else ""
        title = f"{type(self.curve).__name__} fitted to {self.about}{errors}"
        super().__init__(title, {}, request.x, request.y, weights=request.weights, log=request.log)
        self.sample, declared = self.sketch(), declarations(self.curve)
        parameters: dict[str, FreeParameter] = {}
        self.slots: dict[str, list[int]] = {}  # for each parameter, its place in theta for each group
        for name in request.free:
            scale = self.sample.scale(declared[name].unit, getattr(self.curve, name))
            apart = self.groups and name not in request.shared
            names = [f"{name}[{group}]" for group in self.groups] if apart else [name]
            self.slots[name] = list(range(len(parameters), len(parameters) + len(names)))
            free = FreeParameter.declared(declared[name], scale)
            parameters |= dict.fromkeys(names, free._replace(unit=relabel(free.unit, request.units)))
        self.parameters, self.converged, self.ran_away = parameters, True, False
        self.kinds, self.df = request.kinds, self.n - len(parameters)
        self.is_age = np.array([declared[name].unit in AGE_UNITS for name in self.kinds])
        key = (type(self), type(self.curve), request.free)
        if key not in _BROADCASTS:
            _BROADCASTS[key] = self._broadcasts()
        self.broadcasts = _BROADCASTS[key]

    def observe(self, curve: Curve, x: Mapping[str, Floats]) -> Floats:
        """What this curve predicts at these inputs."""
        raise NotImplementedError

    def sketch(self) -> Sample:
        """Rough sizes at age, from which the curve takes its starting values."""
        raise NotImplementedError

    def _broadcasts(self) -> bool:
        """Whether an equation gives for an array of parameters what it gives for each alone."""
        own = np.array([getattr(self.curve, kind) for kind in self.kinds])
        thetas = np.clip(own * np.array([[1.0], [1.01], [0.97]]), *bounds(self.parameters.values()))
        with np.errstate(all="ignore"):
            self.broadcasts = False
            alone = self.at_cells(thetas)  # a mistake in the user's equation surfaces here
            self.broadcasts = True
            try:
                together = self.at_cells(thetas)
            except (TypeError, ValueError, AttributeError, IndexError):
                return False
        return together.shape == alone.shape and np.allclose(together, alone, rtol=1e-10, equal_nan=True)

    def values(self, theta: Floats, group: int = 0) -> dict[str, Floats]:
        """The free parameters of one group."""
        return {name: theta[slots[group % len(slots)]] for name, slots in self.slots.items()}

    def _one_curve(self, values: Mapping[str, Floats], x: Mapping[str, Floats]) -> Floats:
        with collect_warnings():
            try:
                curve = with_values(self.curve, values) if self.broadcasts else self.curve.replace(**values)
            except InputError:  # values that the curve refuses
                return np.full(len(next(iter(x.values()))), np.nan)
            return self.observe(curve, x)

    def encode(self, name: str, value: ArrayLike) -> ArrayLike:
        duration = as_duration(value, self.request.units["yr"]) if name in ("age", "elapsed") else None
        return value if duration is None else duration

    def sharing(self, names: tuple[str, ...]) -> Self:
        """The same problem, with more parameters common to the groups."""
        return type(self)(replace(self.request, shared=self.request.shared + names))

    def predict(self, theta: Floats, group: Floats | None = None, **x: Floats) -> Floats:
        if group is None:
            return self._one_curve(self.values(theta), x)
        sizes = np.empty((*np.shape(theta[0])[:-1], len(group)))
        for code in range(len(self.groups)):
            rows = group == code
            if rows.any():
                sizes[..., rows] = self._one_curve(
                    self.values(theta, code), {n: v[rows] for n, v in x.items()}
                )
        return sizes

    def model(self, theta: Floats) -> Curve | dict[Hashable, Curve]:
        curves = [self.curve.replace(**self.values(theta, group)) for group in range(len(self.groups) or 1)]
        for group, birthday in enumerate(self.request.birthdays):
            curves[group] = curves[group].replace(birthday=birthday) if birthday else undated(curves[group])
        return dict(zip(self.groups, curves, strict=True)) if self.groups else curves[0]

    @property
    def color(self) -> str:
        from ...plots.style import SCHNUTE_COLORS, model_color

        if isinstance(self.curve, Schnute):
            held = {name: getattr(self.curve, name) for name in ("a", "b") if name not in self.slots}
            for case, color in SCHNUTE_COLORS.items():
                if CASES[case] == held:
                    return color
        return model_color(self.curve)

    @np.errstate(all="ignore")
    def steps(self, theta: Floats) -> Floats:
        """A K with no declared bound may have sunk towards 0, and a usual step would then cross it."""
        steps = super().steps(theta)
        short = np.where(self.is_age | (theta == 0), steps, np.minimum(steps, 1e-4 * np.abs(theta)))
        if (short == steps).all():
            return steps
        sizes = self.link.invert(self.at_cells(np.vstack([theta, theta - np.sign(theta) * np.diag(steps)])))
        gentle = np.abs(sizes[1:] - sizes[0]).max(axis=1) < 1e-3 * np.abs(sizes[0]).max()
        return np.where(gentle, steps, short)

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        return diagnose(self, self.request, theta, stderr, loose, converged=self.converged)

    @np.errstate(all="ignore")
    def search(self) -> Floats:
        """The best values anywhere."""
        starts = self._group_starts() if self.groups else self.starts()
        if len(starts) > 1:
            found = self.solve(starts, iterations=40)
            starts = found.theta[[found.rss.argmin()]]
        found = self.solve(starts)
        if not np.isfinite(found.rss[0]):
            raise InputError(
                f"{type(self.curve).__name__} gives no {'positive ' * self.log}size for some of these rows, "
                "whatever its parameters. Check the equation, any fixed values, and the units of the data."
            )
        self.converged = bool(found.converged[0])
        return self.tidy(found.theta[0])

    def tidy(self, theta: Floats) -> Floats:
        """The same curve, with the timing of its seasons brought within the first year."""
        if self.curve.follows_calendar:
            for index in np.flatnonzero(self.is_age & (theta // 1 != 0)):
                within = np.where(np.arange(len(theta)) == index, theta % 1, theta)
                sizes = self.at_cells(np.array([theta, within]))
                if np.allclose(sizes[0], sizes[1], rtol=1e-9):
                    theta = within
        return theta

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        """Far out on a ridge a local search gets lost, so a profile from there searches afresh."""
        if held is None or not self.ran_away or self.groups or len(start) == 1:
            return super().maximize(start, held)
        name = self.kinds[held]
        others = tuple(kind for kind in self.kinds if kind != name)
        try:
            request = replace(self.request, curve=self.curve.replace(**{name: start[held]}), free=others)
            fresh = np.insert(type(self)(request).search(), held, start[held])
        except InputError:
            return start
        return super().maximize(np.array([start, fresh]), held)

    def _guesses(self) -> Mapping[str, ArrayLike]:
        guesses = self.curve.guess(*self.sample)
        if not isinstance(guesses, Mapping) or len({np.size(each) for each in guesses.values()} - {1}) > 1:
            raise InputError(
                f"{type(self.curve).__name__}.guess must return a dict with a number for each parameter, or "
                "with arrays of one length, as in {'l_inf': sizes.max(), 'k': 1.0}."
            )
        for name in guesses.keys() - self.curve.__dataclass_fields__.keys():
            raise unknown(f"{type(self.curve).__name__} parameter", name, declarations(self.curve))
        return guesses

    @np.errstate(all="ignore")
    def candidates(self) -> Floats:
        """The curve's guesses that are possible, a row each, from the best."""
        return self._ranked(self._guesses())

    def starts(self) -> Floats:
        """The most promising of the curve's candidates, a row each."""
        if len(self.cell_means) > MOST_RANKED:
            some = np.random.default_rng(0).choice(len(self.observed), MOST_RANKED, replace=False)
            return type(self)(self.request.only(some)).starts()
        candidates = self._guesses()
        rows, count = self._ranked(candidates), max(map(np.size, candidates.values()), default=0)
        thorough = type(self.curve).guess is not Curve.guess and count >= THOROUGH
        # With only a rate to search, the grid has found the valley. Otherwise there may be several.
        on_grid = len(candidates) == len(self.slots) <= 3 and len(self.x) == 1 and not self.log
        if len(rows) and on_grid and thorough:
            return rows[:1]
        if not len(rows) or len(self.x) > 1 or len(candidates) != len(self.slots) or count < THOROUGH:
            cloud = self._ranked(scatter_defaults(self.curve, self.sample))[:2]
            rows = np.vstack([rows[:1], cloud, rows[1:], [getattr(self.curve, name) for name in self.slots]])
        ranks = np.array([0, 1, 2, 4, 7, 12, 20, 35] if self.broadcasts else [0, 2, 7])
        rows = rows[ranks[ranks < len(rows)]]
        if thorough:
            return rows
        # A student's L∞ and K are seldom declared positive, but their ridge is straight only on a log scale.
        logged = [
            each._replace(low=0.0, open=True) if each.low == -np.inf and positive else each
            for each, positive in zip(self.parameters.values(), (rows > 0).all(axis=0), strict=True)
        ]
        found = marquardt(
            self.at_cells, self.cell_means, self.cell_weights, rows, logged, floor=self.floor, iterations=60
        )
        return np.vstack([found.theta, rows[:2]])

    def _ranked(self, candidates: Mapping[str, ArrayLike]) -> Floats:
        """The candidates that are possible, from the best."""
        low, high = bounds(self.parameters.values())
        rows = np.empty((max(map(np.size, candidates.values()), default=0), len(self.slots)))
        for column, name in enumerate(self.slots):
            rows[:, column] = candidates.get(name, getattr(self.curve, name))
        rows = rows[((rows >= low) & (rows <= high) & np.isfinite(rows)).all(axis=1)]
        if not self.broadcasts:
            rows = rows[:100]  # each costs a call
        if not len(rows):
            return rows
        sums = self.sums_of_squares(rows)
        return rows[np.argsort(sums)[: np.isfinite(sums).sum()]]

    def _group_starts(self) -> Floats:
        """One curve for all, and each group's own curve with the shared values of each fit in turn."""
        parts = [slice(None), *(self.x["group"] == code for code in range(len(self.groups)))]
        pooled, *own = (type(self)(self.request.only(rows)).search() for rows in parts)
        starts = np.empty((len(parts) + 1, len(self.parameters)))
        for i, slots in enumerate(self.slots.values()):
            apart = [each[i] for each in own]
            starts[0, slots] = pooled[i]
            starts[1:, slots] = apart if len(slots) > 1 else np.array([pooled[i], *apart])[:, None]
        return starts if self.request.shared else starts[:2]
