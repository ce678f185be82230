"""The problem that fits at age and fits to increments share: one curve, or one for each group."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.declared import declarations
from ...core.errors import InputError, collect_warnings
from ...core.typing import Bools, Floats
from ...models.curves.curve import Curve
from ...models.curves.schnute import CASES, Schnute
from ...models.curves.starts import AGE_UNITS, Sample, scatter_defaults
from ..common.free import FreeParameter, bounds
from ..common.least_squares import LeastSquares
from ..common.marquardt import marquardt
from .diagnosis import diagnose
from .request import Request

MOST_RANKED = 1000  # rows on which hundreds of candidate starts are tried; all rows then refine the best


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
        self.kinds: list[str] = []  # the curve's parameter behind each unknown
        self.slots: dict[str, list[int]] = {}  # for each parameter, its place in theta for each group
        for name in request.free:
            scale = self.sample.scale(declared[name].unit, getattr(self.curve, name))
            apart = self.groups and name not in request.shared
            names = [f"{name}[{group}]" for group in self.groups] if apart else [name]
            self.slots[name] = list(range(len(parameters), len(parameters) + len(names)))
            parameters |= dict.fromkeys(names, FreeParameter.declared(declared[name], scale))
            self.kinds += [name] * len(names)
        self.parameters, self.converged, self.ran_away = parameters, True, False
        self.df = self.n - len(parameters)
        self.is_ours = type(self.curve).__module__.startswith("crabkit.")
        self.broadcasts = self._broadcasts()

    def observe(self, curve: Curve, x: Mapping[str, Floats]) -> Floats:
        """What this curve predicts at these inputs."""
        raise NotImplementedError

    def sketch(self) -> Sample:
        """Rough sizes at age, from which the curve takes its starting values."""
        raise NotImplementedError

    def _broadcasts(self) -> bool:
        """Whether an equation gives for an array of parameters what it gives for each alone."""
        if self.is_ours:
            return True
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

    def values(self, theta: Any, group: int = 0) -> dict[str, Any]:
        """The free parameters of one group."""
        return {name: theta[slots[group % len(slots)]] for name, slots in self.slots.items()}

    def _one_curve(self, values: Mapping[str, Any], x: Mapping[str, Floats]) -> Floats:
        if self.broadcasts:
            return self.observe(self.curve._trial(values), x)
        try:
            with collect_warnings():
                curve = self.curve.replace(**values)
        except InputError:  # values that the curve refuses
            return np.full(len(next(iter(x.values()))), np.nan)
        return self.observe(curve, x)

    def predict(self, theta: Any, group: Floats | None = None, **x: Floats) -> Floats:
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

    def model(self, theta: Floats) -> Any:
        if not self.groups:
            return self.curve.replace(**self.values(theta))
        return {group: self.curve.replace(**self.values(theta, i)) for i, group in enumerate(self.groups)}

    @property
    def color(self) -> str:
        from ...plots.style import SCHNUTE_COLORS, model_color

        if isinstance(self.curve, Schnute):
            held = {name: getattr(self.curve, name) for name in ("a", "b") if name not in self.slots}
            for case, color in SCHNUTE_COLORS.items():
                if CASES[case] == held:
                    return color
        return model_color(self.curve)

    def steps(self, theta: Floats) -> Floats:
        """A user's K that has sunk towards 0 has no declared bound, and a usual step would cross it."""
        steps = super().steps(theta)
        if self.is_ours:
            return steps
        signed = np.array([each.unit in AGE_UNITS for each in self.parameters.values()]) | (theta == 0)
        return np.where(signed, steps, np.minimum(steps, 1e-4 * np.abs(theta)))

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        return diagnose(self, self.request, self.kinds, self.converged, theta, stderr, loose)

    @np.errstate(all="ignore")
    def search(self) -> Floats:
        """The best values anywhere."""
        starts = self._group_starts() if self.groups else self._starts()
        if len(starts) > 1:
            found = self.solve(starts, iterations=40)
            starts = found.theta[[found.rss.argmin()]]
        found = self.solve(starts)
        if not np.isfinite(found.rss[0]):
            raise InputError(
                f"{type(self.curve).__name__} gives no {'positive ' * self.log}size for some of these rows, "
                "whatever its parameters. Check the equation, any fixed values, and the units of the data."
            )
        self.converged, theta = bool(found.converged[0]), found.theta[0]
        for group in range(len(self.groups) or 1):
            for name, value in self.curve._trial(self.values(theta, group))._tidy().items():
                if name in self.slots:
                    theta[self.slots[name][group % len(self.slots[name])]] = value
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

    def _starts(self) -> Floats:
        """The most promising of the curve's candidates, a row each."""
        if len(self.cell_means) > MOST_RANKED:
            some = np.random.default_rng(0).choice(len(self.observed), MOST_RANKED, replace=False)
            return type(self)(self.request.only(some))._starts()
        candidates = self.curve._starts(self.sample)
        rows = self._ranked(candidates)
        # With only a rate to search, the grid has found the valley. Otherwise there may be several.
        on_grid = len(candidates) == len(self.slots) <= 3 and len(self.x) == 1 and not self.log
        if len(rows) and on_grid and self.is_ours:
            return rows[:1]
        if not len(rows) or len(self.x) > 1 or len(candidates) > len(self.slots):
            cloud = self._ranked(scatter_defaults(self.curve, self.sample))[:2]
            rows = np.vstack([rows[:1], cloud, rows[1:], [getattr(self.curve, name) for name in self.slots]])
        ranks = np.array([0, 1, 2, 4, 7, 12, 20, 35] if self.broadcasts else [0, 2, 7])
        rows = rows[ranks[ranks < len(rows)]]
        if self.is_ours:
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

    def _ranked(self, candidates: Mapping[str, Floats]) -> Floats:
        """The candidates that are possible, from the best."""
        low, high = bounds(self.parameters.values())
        rows = np.empty((len(next(iter(candidates.values()))), len(self.slots)))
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
