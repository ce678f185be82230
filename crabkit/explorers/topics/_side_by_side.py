"""Several cohorts in one picture: widths through time, widths on one day, and the share of legal size."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ...core.model import Model, typical
from ...core.temperature import as_water
from ...core.typing import Floats
from ...models.curves.curve import Curve
from ...plots.style import BLACK, GREY, WIDTH_LABEL, month_axis, plain
from ..open_topic import OpenTopic, first_date, slot_ends
from ..picture import PINNED, width_top
from ..script import Outcome, Values
from ..spelling import literal


class Entry(NamedTuple):
    """A model on offer. `key` names it in the controls, and `label` in the picture and the result."""

    key: str
    label: str
    model: Model
    color: str


class Grown(NamedTuple):
    """An entry's cohort, with the mean and SD of its widths and the percentage that is legal."""

    entry: Entry
    cohort: xr.Dataset
    mean: Floats
    sd: Floats
    legal: Floats

    @property
    def half_legal(self) -> int | None:
        return int((self.legal >= 50).argmax()) if (self.legal >= 50).any() else None


class SideBySide(OpenTopic):
    """The code runs all the models in one call. The picture has a call for each, which a slider may skip."""

    entries: Sequence[Entry]
    strips: Sequence[str] = ("Legal (%)",)  # the labels of the panels under the widths
    cold: float | None = None  # °C; colder days are shaded
    tallest = np.inf  # mm; wider crabs leave the picture
    which_day = "last day"
    columns = 1.0  # the share of the right-hand panel that the cohorts have

    @abstractmethod
    def model_code(self, entry: Entry, values: Values) -> str:
        """The call that makes an entry's model."""

    def shown(self, values: Values) -> list[Entry]:
        return list(self.entries)

    def day(self, run: Outcome) -> int:
        """The time whose widths are drawn on the right."""
        return self.grown(run)[0].mean.size - 1

    def simulate_code(self, values: Values, *first_lines: str) -> str:
        return self.join(
            *first_lines,
            f"{self.water} = {self.water_code(values)}",
            f"fishery = {self.fishery_code(values)}" if self.given.fishery or values.get("mortality") else "",
            "models = {",
            *(f"    {literal(each.label)}: {self.model_code(each, values)}," for each in self.shown(values)),
            "}",
            f"result = ck.simulate(models, start, {self.water}{self.arguments(values)})",
        )

    def plot_code(self, values: Values) -> str:
        return "result.crab.plot_growth()"

    def shortcut(self, values: Values) -> str:
        lines = []
        for each in self.shown(values):
            place, model = self.entries.index(each), f"{literal(each.label)}: {self.model_code(each, values)}"
            ignores_warming = type(typical(each.model)).grow is Curve.grow
            water = self.water_code({**values, "warming": 0}) if ignores_warming else self.water
            lines += [
                f"_cohort_{place} = ck.simulate({{{model}}}, start, {water}{self.arguments(values)})",
                f"_legal_{place} = {self.legal_code(f'_cohort_{place}', each.model, values)}",
            ]
        return "\n".join(lines)

    def grown(self, run: Outcome) -> list[Grown]:
        found = []
        for each in self.shown(run.values):
            cohort, legal = (
                run.variables[f"_{name}_{self.entries.index(each)}"] for name in ("cohort", "legal")
            )
            mean, sd = (cohort.variables[name].values[:, 0] for name in ("mean_size", "sd_size"))
            found.append(Grown(each, cohort, mean, sd, 100 * legal.to_numpy().ravel()))
        return found

    def shares(self, grown: Grown) -> list[Floats]:
        """The percentages in each of the `strips`."""
        return [grown.legal]

    def runs(self, run: Outcome) -> list[tuple[Model, xr.Dataset]]:
        return [(each.entry.model, each.cohort) for each in self.grown(run)]

    def axes(self, figure: Figure) -> list[Axes]:
        ratios = {"width_ratios": [2.8, 1], "height_ratios": [3] + [1] * len(self.strips)}
        (growth, sizes), *rows = figure.subplots(1 + len(self.strips), 2, gridspec_kw=ratios)
        growth.set(ylabel=WIDTH_LABEL, xticks=[])
        sizes.set(xlim=(0, 1), xticks=[], yticks=[])
        for (strip, beside), label in zip(rows, self.strips, strict=True):
            strip.set(ylabel=label, ylim=(-6, 106), xticks=[], yticks=[0, 50, 100])
            strip.axhline(50, color=GREY, linestyle=":", linewidth=1)
            beside.set_axis_off()
        about = [
            f"↑ Widths on the {self.which_day}",
            "Lines and bands: mean ± SD",
            *([] if self.cold is None else [f"Shaded: water below {self.cold:g} °C"]),
            "Dotted: the size limit, and half",
        ]
        rows[0][1].text(0, 1.1, "\n".join(about), va="top", size=8.5, linespacing=1.4, in_layout=False)
        return [growth, sizes, *(strip for strip, _ in rows)]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        growth, sizes, *strips = axes
        cohorts, day = self.grown(run), self.day(run)
        time, colors = np.arange(cohorts[0].mean.size), [each.entry.color for each in cohorts]
        limits = [run.values["limit"], *slot_ends(self.given.fishery)]
        widest = max(np.nanmax(each.mean + each.sd) for each in cohorts)
        top = min(width_top(max([widest, *(limits if self.fishery else [])]), usual=200), self.tallest)
        for ax in (growth, sizes):
            ax.set_ylim(0, top)
        for ax in (growth, *strips):
            ax.set_xlim(0, time[-1])
        month_axis(strips[-1], time[-1], first_date(cohorts[0].cohort))

        # A collection of lines or areas is drawn several times as fast as an artist for each.
        if self.cold is not None:
            cold = as_water(run.variables[self.water], int(time[-1])).temperature < self.cold
            spells = np.flatnonzero(np.diff(cold, prepend=False, append=False)).reshape(-1, 2)
            _areas(
                growth, [_outline(ends, np.zeros(2), np.full(2, top)) for ends in spells], ["black"], 0.063
            )
        _areas(
            growth,
            [_outline(time, each.mean - each.sd, each.mean + each.sd) for each in cohorts],
            colors,
            0.13,
        )
        _areas(sizes, self._shapes(cohorts, day), colors, 1, linewidth=0.3)
        _lines(growth, [([day, day], [0, top])], colors=GREY, linewidths=1)
        self._draw_lines(cohorts, axes, linewidths=1.8)
        for ax, end in [(growth, time[-1]), (sizes, self.columns)]:
            _lines(ax, [([0, end], [mm, mm]) for mm in limits], colors=GREY, linewidths=1, linestyles=":")
        for each in cohorts:
            dot = ([], []) if each.half_legal is None else ([each.half_legal], [50])
            label = plain(each.entry.label)
            strips[-1].add_artist(Line2D(*dot, marker="o", color=each.entry.color, linewidth=2, label=label))

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        """Each model's pinned lines, dashed in its own colour."""
        cohorts = self.grown(run)
        axes[0].add_artist(Line2D([], [], **PINNED))
        dashed = {"linestyles": [PINNED["linestyle"]], "zorder": PINNED["zorder"]}
        self._draw_lines(cohorts, axes, linewidths=1.3, **dashed)
        shapes = self._shapes(cohorts, self.day(run))
        _lines(axes[1], [shape.T for shape in shapes], colors=BLACK, linewidths=0.8, **dashed)

    def _draw_lines(self, cohorts: list[Grown], axes: list[Axes], **style: object) -> None:
        time, colors = np.arange(cohorts[0].mean.size), [each.entry.color for each in cohorts]
        panels = zip(*([each.mean, *self.shares(each)] for each in cohorts), strict=True)
        for ax, lines in zip([axes[0], *axes[2:]], panels, strict=True):
            _lines(ax, [(time, line) for line in lines], colors=colors, **style)

    def _shapes(self, cohorts: list[Grown], day: int) -> list[Floats]:
        """The outline of each distribution in its own column, widest where most crabs are."""
        shapes = []
        for each in cohorts:
            lower, upper = (each.cohort.variables[name].values for name in ("size_lower", "size_upper"))
            shares = each.cohort.variables["abundance"].values[day, :, 0]
            # Giants beyond the picture leave the shape thinner.
            seen, density = shares[lower + upper < 2 * self.tallest].sum(), shares / (upper - lower)
            half = 0.45 * density / density.max() * seen / shares.sum() if seen else 0 * density
            held = np.flatnonzero(half > 0.002)
            rows = slice(held[0], held[-1] + 1) if held.size else slice(1)
            widths = np.r_[lower[rows][0], (lower + upper)[rows] / 2, upper[rows][-1]]
            sides = self.entries.index(each.entry) + 0.5 + np.outer([-1, 1], np.pad(half[rows], 1))
            shapes.append(_outline(widths, *(sides * self.columns / len(self.entries)))[:, ::-1])
        return shapes


def _lines(ax: Axes, lines: Sequence[Sequence[ArrayLike] | Floats], **style: Any) -> None:
    ax.add_collection(
        LineCollection([np.transpose(np.asarray(line)) for line in lines], **style), autolim=False
    )


def _areas(ax: Axes, outlines: list[Floats], colors: list[str], alpha: float, linewidth: float = 0) -> None:
    faces = [to_rgba(color, alpha) for color in colors]
    known = [outline[~np.isnan(outline).any(axis=1)] for outline in outlines]  # no width once all are dead
    ax.add_collection(PolyCollection(known, color=faces, linewidths=linewidth, closed=False), autolim=False)


def _outline(x: np.ndarray, lower: Floats, upper: Floats) -> Floats:
    return np.column_stack([np.append(x, x[::-1]), np.append(lower, upper[::-1])])
